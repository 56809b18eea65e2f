"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.release.interface import interface

NEEDED = "needed: "
RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.fixture(scope="module")
def today():
    return set(interface(ROOT))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(release, today):
    released = set(release.read_text(encoding="utf-8").splitlines())
    assert sorted(line for line in released - today if not line.startswith(NEEDED)) == []

    def owner(line):
        return line.removeprefix(NEEDED).partition("(")[0].partition(" -")[0]

    newly_needed = [line for line in today - released if line.startswith(NEEDED)]
    assert sorted(line for line in newly_needed if owner(line) in released) == []
