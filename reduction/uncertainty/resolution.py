"""The error of a logger's last digit, which averaging removes only where noise exceeds it."""

from collections.abc import Mapping

import numpy as np

from reduction.uncertainty.model import ErrorSource
from rig.common.arrays import Array
from rig.signals.calibrated import Signals

_ROWS_LOOKED_AT = 5000
_FEWEST_LEVELS = 6
_COARSEST_STEP = 1.01  # K


def resolution_sources(signals: Signals, scatters: Mapping[str, Array]) -> list[ErrorSource]:
    """For temperatures whose `scatters`, one for each window, are less than half their step."""
    rows = slice(None, None, len(signals.time) // _ROWS_LOOKED_AT + 1)
    levels = {name: np.unique(signals.read(name, rows)) for name in scatters}
    gaps = {name: np.diff(each[np.isfinite(each)]) for name, each in levels.items()}
    # Evenly spaced plateaus of a clean record are no grid: that shows in the levels between them.
    steps = {name: _step(gaps[name], max(_FEWEST_LEVELS, 2 * len(scatters[name]))) for name in gaps}
    coarsest = max(steps.values(), default=0.0)
    sources = []
    for name, scatter in scatters.items():
        # A sensor that hardly moves does not show its grid, and is taken to have the others'.
        step = steps[name] or (coarsest if coarsest and _on_grid(gaps[name], coarsest) else 0.0)
        if (undithered := scatter < step / 2).any():
            shift = undithered * step / np.sqrt(12)
            sources.append(ErrorSource("resolution", {name: shift}, rectangular=True))
    return sources


def _step(gaps: Array, fewest: int) -> float:
    if len(gaps) < fewest:
        return 0.0
    step = float(gaps.min())
    return step if 1e-6 < step <= _COARSEST_STEP and _on_grid(gaps, step) else 0.0


def _on_grid(gaps: Array, step: float) -> bool:
    return bool(np.allclose(gaps / step, np.maximum(np.round(gaps / step), 1), rtol=0, atol=0.01))
