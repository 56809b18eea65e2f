"""The recorder's end of the guard. If the guard dies or hangs, its work is taken over here."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rig.channels import Channel
from rig.control.guard import Guard, Report
from rig.control.supply import Ceilings, Supply
from rig.drivers.base import Driver, Identity, LinkError, Reading
from rig.drivers.supply.driver import supply_readings
from rig.drivers.supply.settings import SupplySettings
from rig.runfile.run import Status

_CONFIRMING_SECONDS = 10.0
_SLOWEST_RETRY = 15.0  # s, beyond the watchdog's delay
_GUARD_LOST = "The guard process died, or it or the supply stopped answering."

# Neither Ctrl-C nor a closed console window may reach the guard.
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART = {"start_new_session": True}


def patience_for(period: float) -> float:
    """The guard's wait for a heartbeat, which leaves it time to act within 3 periods and 2 s."""
    return 2.5 * period + 1.5


class GuardProcess:
    """One life of the guard. Making it prepares the supply, or raises LinkError."""

    def __init__(self, settings: SupplySettings, ceilings: Ceilings, period: float) -> None:
        self.latest = Report()
        self._supply, self._period = Supply(settings, ceilings), period
        self._watchdog = settings.dialect.watchdog
        self._stand_in: Guard | None = None
        self._closed = False
        self._lock, self._reported = threading.RLock(), threading.Condition()
        apart: dict[str, Any] = _APART
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {Guard.__module__} import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
            **apart,
        )
        self.send(settings, ceilings, patience_for(period))
        answer = self._receive()
        if not isinstance(answer, Identity):
            self._bury()
            raise LinkError(answer or "the guard process could not be started.")
        self.identity = replace(answer, text=f"{answer.text}, in guard process {self.process.pid}")
        self._listener = threading.Thread(target=self._listen, name="guard", daemon=True)
        self._listener.start()

    def send(self, *message: Any) -> None:
        assert self.process.stdin
        with self._lock, suppress(OSError, ValueError):  # the listener deals with a dead guard
            if self._stand_in:
                self._stand_in.hear(*message)
            else:
                self.process.stdin.write(pickle.dumps(message))
                self.process.stdin.flush()

    def ask(self) -> Report | None:
        """A fresh report. A guard that gives none in time is ended, and so replaced."""
        limit = patience_for(self._period) - self._period
        if self.latest.reason:
            limit = self._supply.ceilings.silence + _SLOWEST_RETRY
        before = self.latest
        self.send("read")
        with self._reported:
            if not self._reported.wait_for(
                lambda: self.latest is not before or self._closed, limit
            ):
                self.process.kill()
        return None if self.latest is before else self.latest

    def close(self) -> None:
        """Switch off, and wait to hear it. Failing that, the guard goes on trying by itself."""
        if self._closed:
            return
        self.send("off", "The recording has ended.")
        for limit in (patience_for(0), _CONFIRMING_SECONDS):
            with self._reported:
                self._reported.wait_for(lambda: self.latest.off, limit)
            if not self.latest.reason:
                self.ask()
        with self._reported:
            self._closed = True
            self._reported.notify_all()
        self.send("end", "")
        if self.latest.off:
            self._listener.join(_CONFIRMING_SECONDS)

    def _listen(self) -> None:
        while report := self._receive():
            self._take(report)
        self._bury()
        with self._lock:
            if self._closed:
                return
            self._supply.watchdog = self._watchdog
            self._stand_in = Guard(self._supply, 0.0, self._take)
            self._stand_in.hear("off", self.latest.reason or _GUARD_LOST)
            self._stand_in.hear("read")
        self._stand_in.run()

    def _take(self, report: Report) -> None:
        with self._reported:
            self.latest = report
            self._reported.notify_all()

    def _receive(self) -> Any:
        assert self.process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            return pickle.load(self.process.stdout)
        return None

    def _bury(self) -> None:
        self.process.kill()
        with self._lock, suppress(OSError), self.process:  # closes the pipes, and waits
            pass


class GuardedSupply(Driver):
    """The heater's supply as an instrument, read through the guard that owns its port."""

    def __init__(
        self,
        name: str,
        settings: SupplySettings,
        channels: Mapping[str, Channel],
        ceilings: Ceilings,
        period: float,
    ) -> None:
        super().__init__(name, settings, channels)
        self.port, self.ceilings = settings.port_key, ceilings
        self.guard: GuardProcess | None = None
        self._arguments = settings, ceilings, period

    def open(self) -> Identity:
        """The recorder never reconnects by this, since `read` does not raise."""
        try:
            self.guard = GuardProcess(*self._arguments)
        except LinkError as error:
            raise LinkError(f"{self.name}: {error}") from None
        return self.guard.identity

    def read(self) -> dict[str, Reading]:
        if not (report := self.guard and self.guard.ask()):
            return self.all_failed(Status.TIMEOUT, "the guard gave no reading")
        if not (measured := report.measured):
            return self.all_failed(Status.DISCONNECTED, report.trouble)
        return supply_readings(self.channels, measured.volts, measured.amps)

    def close(self) -> None:
        if self.guard:
            self.guard.close()
