"""The reasons to switch the heater off that the sensors and the recorder give."""

import math
import time
from collections.abc import Mapping, Sequence

from rig.common.wording import listed
from rig.recording.alarms import Alarms

# By the first word of an alarm's key: a limit, a runaway, a run that is not being saved, and a
# failure in checking the limits.
_TRIPPING = ("limit", "runaway", "disk", "watcher")


class Interlock:
    """Watches the alarms, and that each of `sensors` is read at least every `patience` seconds."""

    def __init__(self, alarms: Alarms, sensors: Sequence[str], patience: float) -> None:
        self._alarms, self._sensors, self._patience = alarms, sensors, patience
        self._unread = set(sensors)  # since the last heartbeat
        self._missing: list[str] = []
        self._last_beat = math.inf

    def fresh(self, values: Mapping[str, float]) -> bool:
        """Take in a row. True each time that every sensor has been read anew."""
        self._missing = [name for name in self._sensors if not math.isfinite(values[name])]
        self._unread.intersection_update(self._missing)
        self._last_beat = min(self._last_beat, time.monotonic())
        if self._unread:
            return False
        self._unread, self._last_beat = set(self._sensors), time.monotonic()
        return True

    def reason(self) -> str:
        """Why the heater may not be on, or ""."""
        for alarm in self._alarms.standing():
            kind, _, name = alarm.key.partition(" ")
            # A sensor can go from below its limit to beyond its range within one period.
            if alarm.active and (kind in _TRIPPING or (kind == "range" and name in self._sensors)):
                return f"{alarm.title}: {alarm.text}"
        # A little ahead of the guard, which could not name the sensor.
        if self._missing and time.monotonic() - self._last_beat > 0.8 * self._patience:
            return f"No reading from {listed(self._missing)}, which must guard the heater."
        return ""
