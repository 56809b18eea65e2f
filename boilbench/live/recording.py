"""Logging from a script."""

from collections.abc import Callable, Mapping
from pathlib import Path

from boilbench.live.session import Session
from reduction.bench.file import Bench
from rig.recording.sampling import Sampler
from rig.runfile.layout import Rows
from rig.runfile.reading import read_run
from rig.runfile.run import Run
from rig.simulator import VirtualBench


class Recording:
    """What an operator can do, in a script's hands. `time` is that of the last row, in s."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.time = 0.0

    def set(self, key: str, value: str) -> None:
        """Type a manual reading ("P", "250 W") or a condition ("gap", "2 mm")."""
        self._session.operator.act("set", key, value)

    def note(self, text: str) -> None:
        self._session.operator.act("note", "", text)

    def mark(self) -> None:
        """Say that the bench has been steady up to now."""
        self._session.operator.act("mark", "", "")

    def stop(self) -> None:
        self._session.recorder.stop()


def record(
    bench: Bench | VirtualBench,
    path: str | Path,
    *,
    duration: float | None = None,
    values: Mapping[str, str] | None = None,
    on_row: Callable[[Recording], None] | None = None,
) -> Run:
    """Log to a new run file, as `boilbench log --no-page` does, and give the run.

    It ends after `duration` seconds, at Ctrl-C, or when `on_row`, which is called after each
    row, stops it. `values` are set at the start. A virtual bench is logged on its own fast clock.
    """
    speed = 1.0
    if isinstance(bench, VirtualBench):
        speed = bench.speed
        bench = Bench.parse(bench.bench_text)
    with Session(bench, Sampler(bench, speed), Path(path), values=values, page=False) as session:
        recording = Recording(session)

        def after(rows: Rows) -> None:
            recording.time = float(rows["time_s"][-1])
            if on_row:
                on_row(recording)

        session.recorder.row_watchers.append(after)
        session.run(duration)
    return read_run(Path(path))
