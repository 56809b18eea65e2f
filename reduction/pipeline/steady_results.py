"""Steadiness judged on the results, for plateaus on which a sensor still creeps."""

import numpy as np

from reduction.pipeline.measurement import SETTLING, section_remaining
from reduction.pipeline.stages import Modelled
from reduction.uncertainty.linear import propagate
from rig.common.arrays import Mask


def results_hold(last: Modelled) -> Mask:
    """Where q and ΔT keep within their own standard uncertainty of their means.

    They must do so over a `window`, and through the part of the settling that is sure to come.
    """
    model, windows, half = last.model, last.windows, last.bench.steady.window.value / 2
    over_a_window = {name: half * drift for name, drift in windows.drift.items()}
    sure_to_come = {
        name: np.copysign(np.maximum(np.abs(rest) - 2 * windows.u_remaining[name], 0), rest)
        for name, rest in section_remaining(last.bench, windows).items()
    }
    results, own = propagate(model), [source.label != SETTLING for source in model.sources]
    hold = np.ones(len(windows), bool)
    for shifts in (over_a_window, sure_to_come):
        moved = model.evaluate({name: model.inputs[name] + each for name, each in shifts.items()})
        for name in ("q", "dT"):
            u = np.linalg.norm(results[name].components[own], axis=0)
            hold &= np.abs(moved[name] - results[name].value) <= u
    return hold
