"""Conditions that change during a run, such as the gap, and the surface columns they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reduction.bench.surface import Surface
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.runfile.run import Run
from rig.signals.calibrated import Signals

_SMALLEST_GAP_CHANGE = 0.02  # relative
_JUMP_IN_TYPICAL_STEPS = 10


@dataclass(frozen=True)
class SurfaceHistory:
    """`surfaces[i + 1]` holds from `changes[i]` on."""

    changes: list[float]
    surfaces: list[Surface]

    @classmethod
    def of(cls, run: Run, surface: Surface) -> "SurfaceHistory":
        events = sorted((e for e in run.events if e.kind == "condition"), key=lambda e: e.time)
        surfaces = [surface]
        for event in events:
            try:
                surfaces.append(surfaces[-1].changed(event.name, event.text))
            except InputError as error:
                raise InputError(f"the run '{run.name}' records the condition {error}") from None
        return cls([event.time for event in events], surfaces)

    def breaks(self, signals: Signals) -> list[float]:
        """Times that no steady window may span."""
        gap = self.surfaces[0].gap
        jumps = _jumps(signals.time, signals[gap]) if isinstance(gap, str) else []
        return sorted(time for time in [*self.changes, *jumps] if time > signals.time[0])

    def columns(self, times: Array, fluid: str, T_sat: Array, gaps: Array) -> pd.DataFrame:
        """The surface at each of `times`. `gaps` is the gap's channel there, if it is one."""
        period = np.searchsorted(self.changes, times, side="right")
        parts = []
        for index in np.unique(period):
            rows = np.flatnonzero(period == index)
            columns = {"gap_m": gaps[rows]} | self.surfaces[index].columns(fluid, T_sat[rows])
            parts.append(pd.DataFrame(columns, index=rows))
        return pd.concat(parts).sort_index()


def _jumps(time: Array, gap: Array) -> list[float]:
    known = np.flatnonzero(np.isfinite(gap))
    if len(known) < 2:
        return []
    gap = gap[known]
    steps = np.abs(np.diff(gap))
    least = np.maximum(_SMALLEST_GAP_CHANGE * gap[:-1], _JUMP_IN_TYPICAL_STEPS * np.median(steps))
    return [float(moment) for moment in time[known[1:][steps > least]]]
