"""A sweep in progress: from step to step on steadiness, and the trip."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from statistics import mean
from typing import Protocol

from rig.common.errors import InputError
from rig.control.heaters import HandHeater, Heater, SuppliedHeater
from rig.control.plan import Plan, Step
from rig.control.trip import Interlock
from rig.recording.recorder import Recorder
from rig.wiring.sweep import read_load

_VERDICTS_PER_WINDOW = 12
_VERDICTS_IN_A_ROW = 5  # so that a step which has only just passed leaves no doubtful point
_ROWS_TO_REACH = 15  # and as many seconds, before a power that is not reached raises an alarm
_CONFIRMING_SECONDS = 3.0
_REMINDING_SECONDS = 30.0
_MAY_BE_ON = (
    "THE HEATER MAY STILL BE ON: switch it off by hand. "
    "The guard process may go on trying to, for an hour."
)


class TripError(RuntimeError):
    """A sweep was tripped, or its heater is not known to be off. The run file is whole.

    The message gives the cause. A search for the critical flux ends so by design.

    Examples
    --------
    >>> try:
    ...     raise TripError("The sweep was tripped. Runaway: T1 rises by 14 K/s.")
    ... except TripError as error:
    ...     print(error)
    The sweep was tripped. Runaway: T1 rises by 14 K/s.
    """


class Verdict(Protocol):
    @property
    def steady(self) -> bool: ...

    @property
    def wait(self) -> float:
        """Seconds until steady, or NaN."""


class Sweep:
    """`check` is called after each row that was held against the limits, and drives it all.

    `judge(since)` says whether the rows from that time on are steady. After a trip the recording
    goes on for `cooling` seconds. The operator's methods suit any thread, and say what was done.
    """

    def __init__(
        self,
        plan: Plan,
        heater: Heater,
        recorder: Recorder,
        interlock: Interlock,
        judge: Callable[[float], Verdict],
    ) -> None:
        self.plan, self.heater = plan, heater
        self.cooling = plan.settings.cooling.value
        self.place = 0  # of the present step
        self.step: Step | None = None  # that is being held
        self.paused = self.by_hand = self._closed = False
        self.tripped = ""  # the latch
        self.unsettled: list[Step] = []
        self._recorder, self._interlock, self._judge = recorder, interlock, judge
        self._now = self._began = self._next_verdict = 0.0
        self._steady_at = self._reached = self._stopped = math.nan
        self._rows_astray, self._held_at, self._remind_at = 0, 0.0, math.inf
        self._steady_verdicts = 0
        self._lasted: list[float] = []
        self._lock, self._resetting = threading.RLock(), threading.Lock()

    @property
    def finished(self) -> bool:
        return self.place == len(self.plan.steps)

    @property
    def title(self) -> str:
        return "Set by hand" if self.by_hand else f"Step {self.place + 1} of {len(self.plan.steps)}"

    @property
    def last_word(self) -> str:
        """After `close`: how the heater was left."""
        if self.heater.is_off:
            return "The heater is off."
        return _MAY_BE_ON if self._is_supplied else "Turn the heater off."

    @property
    def failure(self) -> str:
        """After `close`: why nobody should go on to another sweep without looking, or ""."""
        failure = self.tripped and f"The sweep was tripped. {self.tripped}"
        if self._is_supplied and not self.heater.is_off:
            failure += f" {_MAY_BE_ON}"
        return failure.strip()

    @property
    def reached(self) -> bool:
        """Whether the present step's power has been reached."""
        return not math.isnan(self._reached)

    def check(self, now: float, values: Mapping[str, float]) -> None:
        with self._lock:
            self._now, fresh = now, self._interlock.fresh(values)
            fault = self.heater.follow(now * self._recorder.source.haste, values)
            if not (self.tripped or self.finished) and (why := self._interlock.reason() or fault):
                self.trip(why)
            if self.tripped or self.finished:
                self._wind_down()
                return
            if not fresh:  # no step begins or ends unseen
                return
            self.heater.beat()
            if self.step:
                self._hold(self.step)
            elif not self.paused:
                self._begin()

    def close(self) -> None:
        """The recording ends: switch off, and record whether that was confirmed."""
        heater = self.heater
        if isinstance(heater, SuppliedHeater) and heater.report.reason and not self.finished:
            self.trip(heater.report.reason)  # the guard acted after the last row
        self.heater.switch_off("The recording has ended.")
        self.heater.close()
        with self._lock:
            if not (self.tripped or self.finished):
                advice = " Turn the heater off." * (not self._is_supplied)
                self._say(f"Stopped in step {self.place + 1} of {len(self.plan.steps)}.{advice}")
                self.step, self._stopped = None, math.nan
            self._remind_at, self._closed = 0.0, True
            self._wind_down()

    def trip(self, reason: str) -> str:
        self.heater.switch_off(reason)  # ahead of the lock, and of anything that writes a file
        with self._lock:
            if not self.tripped:
                self.tripped = reason
                self._stop_heating(reason)
                advice = " Turn the heater off now." * (not self._is_supplied)
                self._recorder.alarms.sound("trip", "Heater tripped", reason + advice)
        return "The heater is being switched off."

    def switch_off(self) -> str:
        """The operator's own trip. After the last step there is nothing left to trip."""
        if not self.finished:
            return self.trip("Switched off by the operator.")
        self.heater.switch_off("The sweep is over.")
        return "The sweep is over." + " Turn the heater off." * (not self._is_supplied)

    def reset(self) -> str:
        with self._resetting:
            if not self.tripped or self.finished:
                raise InputError("There is no trip to reset.")
            if cause := self._interlock.reason():
                raise InputError(f"The trip cannot be reset yet. {cause}")
            if self._is_supplied and not self.heater.is_off:
                raise InputError("The trip cannot be reset until the supply confirms it is off.")
            self._stopped, self._remind_at = math.inf, math.inf
            self.heater.rearm()  # takes seconds, during which rows must go on
            with self._lock:
                self.tripped, self.paused = "", True
                self._recorder.alarms.clear("trip", latch=False)
                return self._say("Trip reset. The heater stays off until the sweep is resumed.")

    def pause(self) -> str:
        with self._lock:
            self._require_running()
            self.paused = True
            return self._say("Paused: the power is held.")

    def resume(self) -> str:
        with self._lock:
            self._require_running()
            said, self.paused = self._say("Resumed."), False
            if self.by_hand:
                self._begin()
            return said

    def skip(self) -> str:
        with self._lock:
            self._require_running()
            said = self._say(f"Skipped step {self.place + 1}.")
            self._move_on()
            return said

    def set_power(self, text: str) -> str:
        """Hold a power or a flux of the operator's own, until the sweep is resumed."""
        step = Step(self.plan.watts(read_load(text)))
        with self._lock:
            self._require_running()
            self.paused = True
            return self._begin(step)

    def confirm(self) -> str:
        """The operator has turned the variac as told."""
        if not isinstance(self.heater, HandHeater):
            raise InputError("The supply sets the power by itself.")
        self.heater.confirm()
        return "Noted."

    def seconds_left(self) -> tuple[float, float]:
        """The likely time to the end of this step, and of the sweep."""
        if not (step := self.step):
            return math.nan, math.nan
        usual = mean(self._lasted) if self._lasted else None
        own = usual if math.isnan(self._steady_at) else self._steady_at - self._began
        left = max(self._began + self.plan.seconds(step, own) - self._now, 0.0)
        return left, left + self.plan.likely_seconds(self.place + 1, usual)

    def _begin(self, own: Step | None = None) -> str:
        self.step, self.by_hand = own or self.plan.steps[self.place], own is not None
        self._began = self._next_verdict = self._held_at = self._now
        self._steady_at, self._reached, self._rows_astray = math.nan, math.nan, 0
        self._steady_verdicts = 0
        self.heater.aim(self.step.watts)
        if self._is_supplied:
            return self._say(f"{self.title}: {self.step}")
        return self._say(
            f"{self.title}: turn the heater to {self.step}. It begins once the power reads so, "
            "or on `done`."
        )

    def _hold(self, step: Step) -> None:
        if not self._watch_power(step) or self._now < self._next_verdict:
            return
        self._next_verdict = self._now + self.plan.window / _VERDICTS_PER_WINDOW
        lasted = self._now - self._began
        if step.kind == "degassing":
            if lasted >= self.plan.seconds(step) and not self.paused:
                self._move_on()
            return
        verdict = self._judge(self._reached)
        self._steady_at = self._now + verdict.wait
        self._steady_verdicts = self._steady_verdicts + 1 if verdict.steady else 0
        steady = self._steady_verdicts >= _VERDICTS_IN_A_ROW
        if self.by_hand and steady:
            self._recorder.add_event("mark", f"{step}, set by hand", "sweep")
            self._next_verdict = math.inf
        if self.paused or lasted < self.plan.settings.min_time.value:
            return
        if steady or lasted >= self.plan.settings.max_time.value:
            self._end(step, lasted, verdict.steady)

    def _watch_power(self, step: Step) -> bool:
        """Whether the step may be judged: its power is held, or an alarm says that it is not."""
        heater, alarms = self.heater, self._recorder.alarms
        if heater.holding:
            self._rows_astray, self._held_at = 0, self._now
            alarms.clear("power", latch=False)
        elif isinstance(heater, HandHeater):
            return self.reached
        else:
            self._rows_astray += 1
            if min(self._rows_astray, self._now - self._held_at) < _ROWS_TO_REACH:
                return False
            text = f"{heater.measured:.4g} W in place of {step}: the supply may be at a limit."
            alarms.sound("power", "Power not held", text)
        if not self.reached:
            self._began = self._reached = self._now
        return True

    def _end(self, step: Step, lasted: float, steady: bool) -> None:
        if not steady:
            self.unsettled.append(step)
            self._say(f"Step {self.place + 1} did not settle within its max_time.")
        if step.gives_point:
            self._lasted.append(lasted)
            remark = "" if steady else ", which did not settle"
            self._recorder.add_event("mark", f"step {self.place + 1}, {step}{remark}", "sweep")
        self._move_on()

    def _move_on(self) -> None:
        self.place += 1
        if self.finished:
            self._stop_heating("The sweep is over.")
            in_vain = ", and no critical flux was met" * (self.plan.crisis is not None)
            advice = " Turn the heater off." * (not self._is_supplied)
            self._say(f"The sweep is over{in_vain}.{advice}")
        elif self.step:
            self._begin()

    @property
    def _is_supplied(self) -> bool:
        return isinstance(self.heater, SuppliedHeater)

    def _stop_heating(self, reason: str) -> None:
        self.heater.switch_off(reason)
        self.step, self.by_hand, self._stopped = None, False, math.nan
        self._remind_at = time.monotonic() + _CONFIRMING_SECONDS
        self._recorder.alarms.clear("power", latch=False)

    def _wind_down(self) -> None:
        heater, alarms = self.heater, self._recorder.alarms
        if heater.is_off:
            alarms.clear("heater on")
            if math.isnan(self._stopped):
                self._stopped = self._now
                self._say(f"The heater is off{', as the supply confirms' * self._is_supplied}.")
                if self.tripped and 0 < self.cooling < math.inf and not self._closed:
                    span = self.cooling / 60
                    self._say(f"Logging goes on for {span:.3g} min, or until you stop it.")
            if self._now - self._stopped >= (self.cooling if self.tripped else 0.0):
                self._recorder.stop()
        elif time.monotonic() >= self._remind_at and isinstance(heater, SuppliedHeater):
            self._remind_at = time.monotonic() + _REMINDING_SECONDS
            why = heater.report.trouble or "no reply"
            text = f"Switch it off by hand. The supply has not confirmed that it is off: {why}"
            alarms.sound("heater on", "The heater may be on", text, again=True)

    def _require_running(self) -> None:
        if self.tripped or self.finished:
            raise InputError("The sweep is over." if self.finished else "Reset the trip first.")

    def _say(self, text: str) -> str:
        self._recorder.add_event("system", text, "sweep")
        return text
