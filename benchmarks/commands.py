"""`report` against importing its libraries, and `demo` against that of the first release."""

import compileall
import io
import os
import shutil
import subprocess
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

from benchmarks.processes import best_of, python

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "5101f4c"


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        return {"report_over_imports": report(Path(name)), "demo_over_release": demo(Path(name))}


def report(folder: Path) -> float:
    words = ["report", ROOT / "data" / "campaign.csv", "--model", "confined", "--force"]
    ours, theirs = best_of(
        5,
        lambda: python("-m", "boilbench", *words, "-o", folder / "report.html").seconds,
        lambda: python("-c", "import pandas, matplotlib.pyplot").seconds,
    )
    return ours / theirs


def demo(folder: Path) -> float:
    """NaN without the repository's history."""
    command = ["git", "archive", "--format=zip", FIRST_RELEASE]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        return float("nan")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder / "release")
    compileall.compile_dir(folder / "release", quiet=1)

    def run(source: Path) -> float:
        """The fluids' tables stay from the first turn, and the reduced runs do not."""
        cache = folder / "cache" / source.name
        os.environ["BOILBENCH_CACHE"] = str(cache)
        for old in [folder / "demo", *cache.glob("*/runs")]:
            shutil.rmtree(old, ignore_errors=True)
        with chdir(source):
            return python("-m", "boilbench", "demo", "-o", folder / "demo").seconds

    ours, theirs = best_of(4, lambda: run(ROOT), lambda: run(folder / "release"))
    return ours / theirs
