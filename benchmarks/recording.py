"""Rows a second of 12 channels, each row flushed, against QCoDeS (`pip install qcodes`).

Both take one reading per channel from memory and hand it to the operating system before the next.
boilbench's figure includes its schedule, the status of each reading, the limits and the history
behind the page, and a sync to the disk twice a second. QCoDeS would sync at every row; that is
switched off, so that the ratio does not measure the disk.
"""

import importlib.util
import io
import math
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

from boilbench.live.monitor import Monitor
from reduction.bench.file import Bench
from rig.recording.recorder import Recorder
from rig.recording.sampling import Sampler
from rig.runfile.summary import summarize_run

NAMES = [f"T{number}" for number in range(12)]
SECONDS = 2.0
REPEATS = 3


def boilbench_rate(folder: Path) -> float:
    channels = "".join(f'{name} = {{ instrument = "hand", unit = "degC" }}\n' for name in NAMES)
    bench = Bench.parse(f'[instruments.hand]\ndriver = "manual"\n[channels]\n{channels}')
    source, path = Sampler(bench, speed=1e5), folder / "run.h5"
    with Recorder(bench, source, path) as recorder:
        Monitor(bench, recorder)
        for name in NAMES:
            source.type_value(name, "100.25")
        recorder.begin()
        start = time.perf_counter()
        recorder.run(SECONDS)
        elapsed = time.perf_counter() - start
    return summarize_run(path).rows / elapsed


def qcodes_rate(folder: Path) -> float:
    from qcodes.dataset import Measurement, connect, new_experiment

    connection = connect(folder / "run.db")
    connection.execute("PRAGMA synchronous = OFF")
    measurement = Measurement(exp=new_experiment("boiling", "sample", conn=connection))
    measurement.register_custom_parameter("t")
    for name in NAMES:
        measurement.register_custom_parameter(name)
    rows = 0
    with redirect_stdout(io.StringIO()), measurement.run() as saver:
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < SECONDS:
            saver.add_result(("t", elapsed), *((name, 100.25) for name in NAMES))
            saver.flush_data_to_database(block=True)
            rows += 1
    connection.close()
    return rows / elapsed


def measure() -> dict[str, float]:
    """The best of three turns each. The ratio is NaN where QCoDeS is not installed."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            ours.append(boilbench_rate(Path(folder)))
            installed = importlib.util.find_spec("qcodes")
            theirs.append(qcodes_rate(Path(folder)) if installed else math.nan)
    return {"rate_over_qcodes": max(ours) / max(theirs)}
