"""Steadiness judged on the results, for plateaus on which a sensor still creeps."""

import numpy as np

from reduction.pipeline.measurement import SETTLING
from reduction.pipeline.stages import Modelled
from reduction.uncertainty.linear import propagate
from rig.common.arrays import Mask


def results_hold(last: Modelled) -> Mask:
    """Where q and ΔT keep within their own standard uncertainty of their means over a `window`."""
    model, half = last.model, last.bench.steady.window.value / 2
    results = propagate(model)
    moved = model.evaluate(
        {name: model.inputs[name] + half * drift for name, drift in last.windows.drift.items()}
    )
    own = [source.label != SETTLING for source in model.sources]
    hold = np.ones(len(last.windows), bool)
    for name in ("q", "dT"):
        u = np.linalg.norm(results[name].components[own], axis=0)
        hold &= np.abs(moved[name] - results[name].value) <= u
    return hold
