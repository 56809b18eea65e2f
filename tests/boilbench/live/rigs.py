"""Recordings for the tests of the page and the terminal."""

import threading
import time
from contextlib import contextmanager

import numpy as np

from boilbench.live.monitor import Monitor
from reduction.bench.file import Bench
from rig.recording.recorder import Recorder
from rig.recording.replay import Replay
from rig.runfile.reading import read_run
from rig.runfile.run import Run, Trace
from rig.runfile.writing import rows_of

TYPED_BENCH = """
[instruments.hand]
driver = "manual"
[log]
period = "20 ms"
[channels]
"Т стінки" = { instrument = "hand", unit = "degC" }
P = { instrument = "hand", unit = "W" }
"""


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@contextmanager
def running(session):
    """The session recording in another thread."""
    with session:
        thread = threading.Thread(target=lambda: (session.run(), session.sum_up()))
        thread.start()
        try:
            wait_for(lambda: session.recorder.rows)
            yield session
        finally:
            session.recorder.stop()
            thread.join()


def run_of(times, **values):
    times = np.asarray(times, float)
    traces = {
        name: Trace("", np.asarray(one, float), np.isnan(one).astype(np.uint8))
        for name, one in values.items()
    }
    return Run("made", times, np.full(len(times), np.nan), traces)


def monitor_of(bench, run, path):
    """A recorder that will replay `run` at once, and its monitor."""
    recorder = Recorder(bench, Replay(run, 1e12), path)
    return Monitor(bench, recorder)


def alarms_of(bench_text, run, path):
    """The texts of the alarms that a run raises when its rows come one by one."""
    monitor = monitor_of(Bench.parse(bench_text), run, path)
    with monitor.recorder as recorder:
        recorder.begin()
        for row in range(len(run)):
            monitor.add_rows(rows_of(run, slice(row, row + 1)))
            monitor.catch_up()
    return [event.text for event in read_run(path).events if event.kind == "alarm"]
