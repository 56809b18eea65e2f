import gc
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from boilbench.cli import main
from reduction.campaign import cache

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
PUBLIC = Path(os.environ.get("BOILBENCH_PUBLIC_DATA", ROOT.parent / "shared"))
NO_PUBLIC_DATA = "the public data sets are absent; see docs/contributing.md"

gc.set_threshold(200_000)  # as the command does: at the default, a tenth of the time goes there


def pytest_collection_modifyitems(items):
    """The manual's examples take longest. Started last, they would leave other workers idle."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything, so there any skip but for the public data hides a test."""
    report = yield
    excused = NO_PUBLIC_DATA in str(report.longrepr) and not (PUBLIC / "data").is_dir()
    if report.skipped and os.environ.get("BOILBENCH_NO_SKIPS") and not excused:
        report.outcome = "failed"
        report.longrepr = f"Skipped under BOILBENCH_NO_SKIPS: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_campaign_cache(tmp_path_factory):
    """Fluids' tables still come from the user's cache, since each takes seconds to make."""
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cache, "_folder", lambda: folder)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data sets (`data/`) and their bench files (`benches/`)."""
    if not (PUBLIC / "data").is_dir():
        pytest.skip(NO_PUBLIC_DATA)
    return PUBLIC


@pytest.fixture(scope="session")
def chromium():
    """The path of a Chromium for Playwright to drive."""
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if found is None:
        pytest.skip("Chromium is not on PATH")
    return found


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `boilbench ARGUMENTS...` in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
