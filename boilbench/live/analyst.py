"""Keeps the live reduction up to date, at a cost that does not grow with the run."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from boilbench.live.findings import Findings, Point
from boilbench.live.monitor import Monitor
from rig.runfile.run import Run

_MOST_ROWS = 3600
_STRIDE = 1200
_MOST_POINTS = 300
_PAUSE_SECONDS = 1.0
_STALE_SECONDS = 15.0

_log = logging.getLogger(__name__)


class Analyst:
    """Reduces only the rows after the last finished point. Earlier points are kept as found."""

    def __init__(self, monitor: Monitor, analyse: Callable[[Run], Findings]) -> None:
        self.findings = Findings()
        self._monitor, self._analyse = monitor, analyse
        self._finished: list[Point] = []
        self._since = -math.inf
        self._seen: object = None
        self._updated = time.monotonic()

    @property
    def stale(self) -> bool:
        return time.monotonic() - self._updated > _STALE_SECONDS

    def keep_up(self, stop: threading.Event) -> None:
        """A thread's work. It rests between updates, unless it has fallen behind."""
        pause = 0.2
        while not stop.wait(pause):
            started, behind = time.monotonic(), False
            try:
                behind = self.update()
            except Exception as error:
                _log.debug("the live reduction failed", exc_info=True)
                self.findings = Findings(points=self._finished, fault=f"{error!r:.300}")
            spent = min(time.monotonic() - started, _PAUSE_SECONDS)
            pause = 0.0 if behind else max(_PAUSE_SECONDS - spent, spent)

    def update(self) -> bool:
        """Take in what is new. True if more rows are waiting, as in a fast replay."""
        monitor = self._monitor
        news = (monitor.recorder.rows, len(monitor.marks), len(monitor.conditions), self._since)
        run = monitor.recent(self._since, _MOST_ROWS)
        if len(run) and (news != self._seen or self.findings.fault):
            found = self._analyse(run)
            self.findings = replace(found, points=(self._finished + found.points)[-_MOST_POINTS:])
            self._seen = news
            self._move_on(run, found.points)
        self._updated = time.monotonic()
        return len(run) == _MOST_ROWS

    def _move_on(self, run: Run, points: list[Point]) -> None:
        """A point is finished once a later one exists, or its rows are about to be left behind."""
        finished = points[:-1]
        if len(run) == _MOST_ROWS:
            self._since = float(run.time[_STRIDE])
            finished += [point for point in points[-1:] if point.end < run.time[-_STRIDE]]
        self._since = max([self._since, *(point.end + 1e-6 for point in finished)])
        self._finished = (self._finished + finished)[-_MOST_POINTS:]
