"""A stored run played back through the recorder."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from rig.common.errors import InputError
from rig.recording.source import Pace, Source
from rig.runfile.layout import ChannelLabel, Rows
from rig.runfile.run import Event, Run
from rig.runfile.writing import rows_of

_MOST_ROWS_AT_ONCE = 500


class Replay(Source):
    """Rows keep the times that they have in `run`, so the copy reduces to the same points."""

    def __init__(self, run: Run, speed: float = 1.0) -> None:
        if not len(run):
            raise InputError(f"{run.name} has no rows to replay.")
        self._run, self._row = run, 0
        self._events = deque(sorted(run.events, key=lambda event: event.time))
        self.pace = Pace(speed)
        self.period = float(np.median(np.diff(run.time[:1000]))) if len(run) > 1 else 1.0
        self.channels = [ChannelLabel(name, c.unit, c.column) for name, c in run.channels.items()]
        self.simulated, self.warnings = run.simulated, run.warnings

    def open(self) -> list[Event]:
        start, utc = self.now()
        about = f"Replay of {self._run.name} at {self.pace.speed:g} times its speed."
        return [Event(start, "system", about, utc=utc), *self._events_until(start)]

    def now(self) -> tuple[float, float]:
        """The moment of the latest row."""
        return float(self._run.time[self._row]), float(self._run.utc[self._row])

    def stream(self, duration: float | None) -> Iterator[Rows | Event]:
        times, start = self._run.time, 0
        self.pace.start(float(times[0]), duration)
        while start < len(times) and self.pace.reach(times[start]):
            due = int(np.searchsorted(times, min(self.pace.now(), self.pace.end), side="right"))
            stop = min(max(due, start + 1), start + _MOST_ROWS_AT_ONCE)
            self._row = stop - 1
            yield from self._events_until(times[stop - 1] if stop < len(times) else np.inf)
            yield rows_of(self._run, slice(start, stop))
            start = stop

    def _events_until(self, moment: float) -> Iterator[Event]:
        while self._events and self._events[0].time <= moment:
            yield self._events.popleft()
