"""One refresh of the live page after 1 million rows, against one after 1000.

A refresh is all that the computer does for it: one new row, the live reduction, the page's state
for the whole run, and its JSON. The rows are simulated: one a second, in steps of 15 minutes.
"""

import gc
import json
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np

from boilbench.demo.live import demo_bench
from boilbench.live.analysis import analyse
from boilbench.live.analyst import Analyst
from boilbench.live.monitor import Monitor
from boilbench.live.state import page_state
from reduction.bench.file import Bench
from rig.recording.recorder import Recorder
from rig.recording.sampling import Sampler
from rig.runfile.layout import reading_type

STEP_ROWS = 900
REFRESHES = 30
SPARE_CHANNELS = 6  # twelve in all
DEPTHS = np.array([0.035, 0.025, 0.015, 0.005])


class Page:
    """The page's machinery, fed with rows directly."""

    def __init__(self, folder: Path) -> None:
        spare = "".join(f'X{n} = {{ unit = "degC" }}\n' for n in range(SPARE_CHANNELS))
        bench = Bench.parse(demo_bench().text.replace("\n[section]\n", f"{spare}\n[section]\n"))
        self.recorder = Recorder(bench, Sampler(bench), folder / "unused.h5")
        self.monitor = Monitor(bench, self.recorder)
        self.analyst = Analyst(self.monitor, partial(analyse, bench=bench))
        self._noise = np.random.default_rng(1)

    def feed(self, count: int) -> None:
        t = np.arange(self.recorder.rows, self.recorder.rows + count, dtype=float)
        step, age = np.divmod(t, STEP_ROWS)
        level, before = (1e5 * (1 + abs((step - back + 6) % 12 - 6)) for back in (0, 1))
        q = level + (before - level) * np.exp(-age / 60)
        wall = 100 + (q / 100) ** (1 / 3)
        rows = np.zeros(count, reading_type(6 + SPARE_CHANNELS))
        rows["time_s"], rows["value"] = t, 100 + self._noise.normal(0, 0.02, rows["value"].shape)
        rows["value"][:, :4] += wall[:, None] - 100 + q[:, None] * DEPTHS / 390
        rows["value"][:, 5] = level * np.pi * 0.01**2
        self.recorder.rows += count
        self.monitor.add_rows(rows)

    def run_for(self, rows: int) -> None:
        for start in range(0, rows, 10_000):
            self.feed(min(10_000, rows - start))
            while self.analyst.update():
                pass

    def refresh(self) -> float:
        self.feed(1)
        start = time.perf_counter()
        self.analyst.update()
        json.dumps(page_state(self.monitor, self.analyst, "all"), allow_nan=False)
        return time.perf_counter() - start


def held_bytes(page: Page) -> int:
    """The size of all that can be reached from the page's machinery, code apart."""
    sizes: dict[int, int] = {}
    waiting: list[object] = [page]
    while waiting:
        item = waiting.pop()
        if id(item) not in sizes and not isinstance(item, type | ModuleType | FunctionType):
            sizes[id(item)] = sys.getsizeof(item)
            waiting += gc.get_referents(item)
            waiting += [item.base] if isinstance(item, np.ndarray) else []
    return sum(sizes.values())


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        short, long = Page(Path(folder)), Page(Path(folder))
        short.run_for(1000)
        long.run_for(1_000_000)
        pairs = [(short.refresh(), long.refresh()) for _ in range(REFRESHES)]
    assert short.analyst.findings.points, "the reduction must have had work to do"
    assert len(long.analyst.findings.points) >= 300
    early, late = map(statistics.median, zip(*pairs, strict=True))
    return {
        "refresh_ratio": late / early,
        "memory_ratio": held_bytes(long) / held_bytes(short),
    }
