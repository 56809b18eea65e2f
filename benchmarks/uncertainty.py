"""Linear uncertainty of 100 000 points of a rod, against GTC with the same results."""

import numpy as np
from GTC import type_b, ureal

from benchmarks.processes import seconds
from reduction.bench.file import Bench
from reduction.pipeline.measurement import measurement_model
from reduction.pipeline.one_run import average_windows, calibrate_readings, cut_into_windows
from reduction.steady import find_windows
from reduction.uncertainty.linear import propagate
from rig.common.arrays import Array
from rig.runfile.run import Run, Trace

POINTS, AT_ONCE = 100_000, 8192
DEPTHS = {"T1": 0.05, "T2": 0.04, "T3": 0.03, "T4": 0.02, "T5": 0.01}
BENCH = "\n".join(
    [
        'fluid = "Water"\nsteady = { mode = "transient" }\npool = { liquid = "L" }\n[channels]',
        *(f'{name} = {{ unit = "K", u = "0.2 K" }}' for name in [*DEPTHS, "L"]),
        '[section]\nkind = "rod"\ndiameter = "10 mm"\nconductivity = "390 W/(m*K) +- 2 %"',
        "[section.depths]",
        *(f'{name} = "{depth} m +- 0.2 mm"' for name, depth in DEPTHS.items()),
    ]
)


def by_gtc(readings: Array) -> list[tuple[float, float, float]]:
    depths, k = [ureal(depth, 2e-4) for depth in DEPTHS.values()], ureal(390, 7.8)
    found = []
    for *rod, liquid in readings.tolist():
        wall, gradient = type_b.line_fit(depths, [ureal(T, 0.2) for T in rod]).a_b
        q, superheat = k * gradient, wall - ureal(liquid, 0.2)
        found.append((q.u, superheat.u, (q / superheat).u))
    return found


def measure() -> dict[str, float]:
    q = np.linspace(2e4, 8e5, POINTS)
    values = {name: 378 + q / 5e4 + q * depth / 390 for name, depth in DEPTHS.items()}
    values["L"] = np.full(POINTS, 373.15)
    traces = {name: Trace("K", v, np.zeros(POINTS, np.uint8)) for name, v in values.items()}
    time, bench = np.arange(float(POINTS)), Bench.parse(BENCH)
    calibrated = calibrate_readings(Run("simulated", time, time, traces), bench)
    windows = find_windows(time, {}, bench.steady)
    model = measurement_model(average_windows(cut_into_windows(calibrated, windows))).model
    ours: list[Array] = []
    theirs: list[tuple[float, float, float]] = []

    def by_boilbench() -> None:
        ours.clear()
        for first in range(0, POINTS, AT_ONCE):
            results = propagate(model.part(slice(first, first + AT_ONCE)))
            ours.append(np.array([results[name].u for name in ("q", "dT", "alpha")]).T)

    own = min(seconds(by_boilbench) for _ in range(3))
    other = seconds(lambda: theirs.extend(by_gtc(np.array(list(values.values())).T)))
    assert np.allclose(np.vstack(ours), theirs, rtol=1e-6, atol=0), "the results must be the same"
    return {"times_faster": other / own}
