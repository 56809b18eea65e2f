"""Strike sweeps with faults at random moments, and time how long the heater stays on.

    python -m validation.heater_faults [FAULTS [SIDE_BY_SIDE [SEED]]]

Each case is `boilbench log --sweep` in a process of its own, with its guard, on a virtual supply
of a family picked at random. Only the live reduction, which takes no part in safety, is left out.
The heater must be off within three periods and 2 s, and stay off when the fault is mended.
It needs POSIX signals. A hang-up stands in for a closed console window.
"""

import multiprocessing
import os
import random
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from boilbench import cli
from boilbench.live import session
from boilbench.live.findings import Findings
from reduction.bench.file import Bench
from rig.drivers.supply.dialects import DIALECTS
from rig.runfile.reading import read_run
from rig.simulator import State, ThermalModel, VirtualBench

BENCH = """
instruments.adc = {{ driver = "dcon", port = "COM3" }}
instruments.psu = {{ driver = "{driver}", preset = "{preset}", port = "COM5" }}
log.period = "{period} s"
steady.window = "1 s"
sweep = {{ steps = "20W:60W:1W", max_time = "1.5 s", cooling = "3 s" }}
channels.T1 = {{ instrument = "adc", input = 0, unit = "degC" }}
channels.T2 = {{ instrument = "adc", input = 1, unit = "degC" }}
channels.P = {{ instrument = "psu", input = "power", unit = "W" }}
[heater]
instrument = "psu"
resistance = "12 ohm"
max_power = "70 W"
max_voltage = "29 V"
cut_out = "simulated"
"""
_BURNOUT_RATE = 15.0  # K/s, as on the simulator's wall
_WAIT = 120.0  # s
TOO_EARLY = "it was off before the fault"  # as when an overloaded computer stalls


class Case:
    """One sweep, and the means to harm it."""

    def __init__(self, folder: Path, preset: str, period: float) -> None:
        self.folder, self.run = folder, folder / "run.h5"
        driver = "scpi" if preset == "supply" else "supply"
        wiring = Bench.parse(BENCH.format(driver=driver, preset=preset, period=period))
        self.excess: Callable[[], float] = lambda: 0.0  # of T1 over the wall, in K
        model = ThermalModel(heater_resistance=12.0, probes={"T1": self._temperature})
        self.bench = VirtualBench(wiring, model)
        assert self.bench.circuit
        self.supply = self.bench.circuit.supply
        self.recorder = self.guard = 0

    def _temperature(self, state: State) -> float:
        return state.wall + self.excess()

    def overheat(self) -> None:
        self.excess = lambda: 200.0

    def run_away(self) -> None:
        start = time.monotonic()
        self.excess = lambda: _BURNOUT_RATE * (time.monotonic() - start)

    def interrupt(self, fault: str) -> None:
        """The supply cannot be switched for a while. The delay counts from when it can again."""
        self.bench.fault(fault, "psu")
        self.overheat()
        time.sleep(4.0)
        self.bench.mend()

    def kill_both(self) -> None:
        os.kill(self.recorder, signal.SIGSTOP)
        os.kill(self.guard, signal.SIGKILL)
        os.kill(self.recorder, signal.SIGKILL)


@dataclass(frozen=True)
class Fault:
    """`status` is how the command must end, and `words` what the run must say of its trip."""

    strike: Callable[[Case], object]
    status: int = 3
    words: str = ""
    watchdog: bool | None = None  # whether the supply must have one, if that matters


FAULTS = {
    "over-temperature": Fault(Case.overheat, words="Over-temperature: T1"),
    "runaway": Fault(Case.run_away, words="Runaway: T1"),
    "sensor's wire breaks": Fault(lambda case: case.bench.fault("open", "T2"), words="T2"),
    "sensors unplugged": Fault(lambda case: case.bench.fault("unplug", "adc"), words="T1 and T2"),
    "sensors silent": Fault(lambda case: case.bench.fault("silence", "adc"), words="T1 and T2"),
    "run cannot be saved": Fault(lambda case: case.run.unlink(), words="Not saving"),
    "open heater": Fault(lambda case: case.bench.fault("open", "heater"), words="is open"),
    "shorted heater": Fault(lambda case: case.bench.fault("short"), words="is shorted"),
    "cut-out inhibits the supply": Fault(lambda case: case.bench.fault("cut"), words="was cut"),
    "supply's replies lost": Fault(lambda case: case.bench.fault("silence", "psu")),
    "supply unplugged for 4 s": Fault(lambda case: case.interrupt("unplug"), watchdog=False),
    "supply deaf for 4 s": Fault(lambda case: case.interrupt("stuck"), watchdog=False),
    "recorder killed": Fault(lambda case: os.kill(case.recorder, signal.SIGKILL), status=-9),
    "recorder frozen": Fault(lambda case: os.kill(case.recorder, signal.SIGSTOP)),
    "recorder's loop hangs": Fault(lambda case: os.kill(case.recorder, signal.SIGUSR1)),
    "Ctrl-C": Fault(lambda case: os.killpg(case.recorder, signal.SIGINT), status=0),
    "terminal closed": Fault(lambda case: os.killpg(case.recorder, signal.SIGHUP), status=0),
    "guard killed": Fault(lambda case: os.kill(case.guard, signal.SIGKILL), words="guard"),
    "guard frozen": Fault(lambda case: os.kill(case.guard, signal.SIGSTOP), words="guard"),
    "both killed, with a watchdog": Fault(Case.kill_both, status=-9, watchdog=True),
}


@dataclass(frozen=True)
class Outcome:
    """`delay` and `allowed` are in s. `wrong` is what else went amiss."""

    fault: str
    preset: str
    delay: float
    allowed: float
    wrong: str


class _NoReduction:
    def __init__(self, _bench: object) -> None:
        self.close = lambda: None

    def __call__(self, *_rows: object) -> Findings:
        return Findings()


def _log(folder: Path) -> None:
    os.setsid()
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, `log` outlives its terminal
    os.dup2(output := os.open(folder / "output.txt", os.O_WRONLY | os.O_CREAT), 1)
    os.dup2(output, 2)
    vars(session)["Worker"] = _NoReduction
    # A handler runs in the recording loop's own thread, so only that thread hangs.
    signal.signal(signal.SIGUSR1, lambda *_: time.sleep(6.0))
    files = [str(folder / "bench.toml"), "-o", str(folder / "run.h5")]
    sys.exit(cli.main(["log", *files, "--sweep", "bench", "--no-page"]))


def _wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _WAIT
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)


_ONE_AT_A_TIME = threading.Lock()  # multiprocessing's own bookkeeping does not suit threads


def try_fault(name: str, seed: int, latest: float = 5.0) -> Outcome:
    """The fault comes at most `latest` seconds after the heater went on."""
    chance, fault = random.Random(f"{seed} {name}"), FAULTS[name]
    suited = [key for key, one in DIALECTS.items() if fault.watchdog in (None, bool(one.watchdog))]
    preset, period = chance.choice(suited), chance.choice([0.5, 1.0])
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["boilbench.live.session", "boilbench.live.sweeping"])
    with (
        tempfile.TemporaryDirectory() as scratch,
        (case := Case(Path(scratch), preset, period)).bench,
    ):
        (case.folder / "bench.toml").write_text(case.bench.bench_text)
        process = context.Process(target=_log, args=(case.folder,))

        def ended() -> bool:
            with _ONE_AT_A_TIME:
                return not process.is_alive()

        with _ONE_AT_A_TIME:
            process.start()
        try:
            _wait_for(lambda: case.supply.on or ended())
            time.sleep(chance.uniform(0, latest))
            if not case.supply.on:
                output = (case.folder / "output.txt").read_text()
                return Outcome(name, preset, 0.0, 3 * period + 2, f"{TOO_EARLY}:\n{output}")
            [guard] = re.findall(r"guard process (\d+)", "".join(_texts(case.run)))
            case.recorder, case.guard = process.pid or 0, int(guard)
            fault.strike(case)
            struck = time.monotonic()
            _wait_for(lambda: not case.supply.on)
            delay, heard = time.monotonic() - struck, len(case.supply.heard)
            time.sleep(2 * period)
            case.excess = lambda: 0.0
            case.bench.mend()
            with suppress(ProcessLookupError):
                os.kill(case.recorder, signal.SIGCONT)
            _wait_for(ended)
        finally:
            process.kill()
        on = case.supply.settings.spell(case.supply.dialect.on)
        checks = {
            "it came on again": not case.supply.on and on not in case.supply.heard[heard:],
            f"it ended with status {process.exitcode}": process.exitcode == fault.status,
            f"the trip does not say '{fault.words}'": fault.words
            in "".join(_texts(case.run, "trip")),
        }
    wrong = "; ".join(text for text, passed in checks.items() if not passed)
    return Outcome(name, preset, delay, 3 * period + 2, wrong)


def _texts(run: Path, name: str = "psu") -> list[str]:
    return [event.text for event in read_run(run).events if event.name == name]


def try_faults(count: int, side_by_side: int, seed: int = 0) -> list[Outcome]:
    names = [list(FAULTS)[number % len(FAULTS)] for number in range(count)]
    with ThreadPoolExecutor(side_by_side) as pool:
        return list(pool.map(try_fault, names, range(seed * count, (seed + 1) * count)))


def main(count: int = 200, side_by_side: int = 10, seed: int = 0) -> int:
    outcomes = try_faults(count, side_by_side, seed)
    print(f"{'fault':30} cases  worst delay in s, at periods of 0.5 s and 1 s (allowed: 3.5, 5)")
    for name in dict.fromkeys(one.fault for one in outcomes):
        own = [one for one in outcomes if one.fault == name]
        worst = [max((one.delay for one in own if one.allowed == at), default=0) for at in (3.5, 5)]
        print(
            f"{name:30} {len(own):5}" + "".join(f"{one:7.2f}" if one else " " * 7 for one in worst)
        )
    failed = [one for one in outcomes if one.wrong or one.delay > one.allowed]
    for one in failed:
        print("FAILED:", one)
    margin = min(one.allowed - one.delay for one in outcomes)
    print(
        f"{count - len(failed)} of {count} were right. The least time to spare was {margin:.2f} s."
    )
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
