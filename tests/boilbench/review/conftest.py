from tests.reduction.campaign.conftest import cache_folder  # noqa: F401
