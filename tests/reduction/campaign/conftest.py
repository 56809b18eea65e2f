import pytest

from reduction.campaign import cache
from tests.reduction.campaign.lab import Lab


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
