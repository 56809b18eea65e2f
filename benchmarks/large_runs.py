"""`import` and `reduce` of long runs as whole processes, against one that only reads the CSV."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import best_of, python
from reduction.bench.file import Bench
from rig.runfile.run import Run, Trace
from rig.runfile.writing import write_run

ROWS, MANY_ROWS = 1_000_000, 10_000_000
ROWS_PER_STEP, PERIOD = 3600, 0.5
DEPTHS = {f"T{number}": 0.005 * number for number in range(1, 9)}
BENCH = "\n".join(
    [
        'simulated = true\nfluid = "Water"\n[channels]',
        *(f'{name} = {{ unit = "degC", u = "0.1 K" }}' for name in [*DEPTHS, "L1", "L2"]),
        'p = { unit = "kPa", u = "0.3 %" }\nW = { unit = "W", u = "1 %" }',
        '[pool]\nliquid = ["L1", "L2"]\npressure = "p"',
        '[section]\nkind = "rod"\ndiameter = "20 mm"\nconductivity = "390 W/(m*K) +- 2 %"',
        'power = "W"\n[section.depths]',
        *(f'{name} = "{depth} m +- 0.1 mm"' for name, depth in DEPTHS.items()),
    ]
)


def stepped_run(rows: int, seed: int = 0) -> Run:
    """Simulated: twelve channels, with a new step of power every half hour."""
    noise, row = np.random.default_rng(seed), np.arange(rows)
    levels = 40e3 + 50e3 * np.abs(np.arange(rows // ROWS_PER_STEP + 2) % 14 - 7)
    step, since = np.divmod(row, ROWS_PER_STEP)
    q = levels[step + 1] + (levels[step] - levels[step + 1]) * np.exp(-since / 120)
    wall = 99.974 + q**0.3 / 2.8
    traces = {}
    for name, channel in Bench.parse(BENCH).channels.items():
        steady = {"p": 101.325, "W": q * np.pi * 1e-4}.get(name, 99.974)
        truth = wall + q * DEPTHS[name] / 390 if name in DEPTHS else steady
        values = np.round(truth + noise.normal(0, 0.02, rows), 3)
        traces[name] = Trace(channel.unit, values, np.zeros(rows, np.uint8))
    time = PERIOD * row.astype(float)
    return Run("long", time, 1.7e9 + time, traces, bench_text=BENCH, simulated=True)


def write_inputs(folder: Path) -> None:
    run = stepped_run(ROWS)
    table = pd.DataFrame({name: trace.values for name, trace in run.channels.items()})
    stamps = (1000 * run.utc).astype("datetime64[ms]").astype(str)
    for name, time in (("seconds", {"time_s": run.time}), ("stamps", {"time": stamps})):
        pd.DataFrame(time).join(table).to_csv(folder / f"{name}.csv", index=False)
    write_run(run, folder / "long.h5")
    write_run(stepped_run(MANY_ROWS), folder / "longer.h5")


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
            apart.submit(write_inputs, folder).result()
        peaks = []

        def read_csv(table: str) -> float:
            return python(
                "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", folder / table
            ).seconds

        def import_(table: str) -> float:
            (folder / "new.h5").unlink(missing_ok=True)
            return python(
                "-m", "boilbench", "import", folder / table, "-o", folder / "new.h5"
            ).seconds

        def reduce(run: str, rows: int) -> float:
            cost = python(
                "-m", "boilbench", "reduce", folder / run, "-o", folder / "p.csv", "--force"
            )
            found = len(pd.read_csv(folder / "p.csv"))
            assert abs(found - rows / ROWS_PER_STEP) <= 1, "each step must give its point"
            peaks.append(cost.peak_bytes)
            return cost.seconds

        plain, stamped, imported, imported_stamps, reduced = best_of(
            5,
            lambda: read_csv("seconds.csv"),
            lambda: read_csv("stamps.csv"),
            lambda: import_("seconds.csv"),
            lambda: import_("stamps.csv"),
            lambda: reduce("long.h5", ROWS),
        )
        (longer,) = best_of(2, lambda: reduce("longer.h5", MANY_ROWS))
    return {
        "reduce_over_read_csv": reduced / plain,
        "ten_times_the_rows": longer / reduced,
        "memory_over_readings": max(peaks) / (MANY_ROWS * 12 * 8),
        "import_over_read_csv": imported / plain,
        "import_stamps_over_read_csv": imported_stamps / stamped,
    }
