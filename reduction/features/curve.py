"""Splitting a points table into curves, and one curve as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reduction.points.flags import FLAGS, split_flags
from rig.common.arrays import Array, Indices, Mask
from rig.common.errors import InputError
from rig.common.frames import clusters, grouped, numbers, words

_DENSE = 100  # points; more than anyone steps through by hand
_MOST_BLOCKS = 1000
_SAME_GAP, _SAME_PRESSURE_IN_A_RUN = 0.03, 0.15
_FEWEST_FOR_A_CURVE = 3


def gaps(points: pd.DataFrame) -> Array:
    """The gap in m, NaN in an open pool."""
    gap = numbers(points, "gap_m")
    return np.where(np.isfinite(gap) & (gap > 0), gap, np.nan)


def median(values: Array) -> float:
    """Of the values that are there, or NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def combined(*uncertainties: float) -> float:
    """The root of the sum of the squares of those that are known, or NaN if none is."""
    known = [u for u in uncertainties if np.isfinite(u)]
    return float(np.linalg.norm(known)) if known else np.nan


def split_curves(points: pd.DataFrame) -> list[Indices]:
    """The rows of each curve: one run, surface, fluid, gap and pressure.

    Runs of only a point or two, as when each step has its own file, are joined in table order.
    """
    run = words(points, "run")
    short = run.map(run.value_counts()) < _FEWEST_FOR_A_CURVE
    gap = clusters(gaps(points), _SAME_GAP)
    pressure = numbers(points, "p_Pa")
    curves = []
    for rows in grouped(run.mask(short, ""), words(points, "surface"), words(points, "fluid"), gap):
        parts = grouped(clusters(pressure[rows], _SAME_PRESSURE_IN_A_RUN))
        # In a closed vessel the pressure may rise with every step.
        wandering = 2 * len(parts) > len(rows)
        curves += [rows] if wandering else [rows[part] for part in parts]
    return curves


@dataclass(frozen=True)
class Curve:
    """The readable points of one curve in time order, a ramp's as means over blocks of rows.

    `rows` are their positions in `table`, and `block` says which block each fell in. Where only
    the wall's temperature is known, `dT` counts from a guess, and `true_superheat` is False.

    A block that is not `usable` shows only which way the flux went. It has no regime and supports
    no feature. `used` says the same of each of `rows`, and `left_out` counts the others by reason.
    """

    table: pd.DataFrame
    rows: Indices
    block: Indices
    q: Array
    dT: Array
    random_dT: Array  # the stated uncertainty that differs from point to point; 0 if none is
    true_superheat: bool
    dense: bool
    usable: Mask
    used: Mask
    left_out: dict[str, int]

    def __len__(self) -> int:
        return len(self.q)

    def stated(self, name: str, index: int) -> float:
        """A column's value at one block, or NaN."""
        return median(numbers(self.table, name)[self.rows[self.used & (self.block == index)]])

    def superheat(self, index: int) -> float:
        return float(self.dT[index]) if self.true_superheat else np.nan

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Curve":
        q, dT = numbers(table, "q_W_m2"), numbers(table, "dT_K")
        true_superheat = bool(np.isfinite(dT).any())
        dT = dT if true_superheat else numbers(table, "T_wall_C")
        readable = np.isfinite(q) & np.isfinite(dT)
        rows = np.flatnonzero(readable)
        used, left_out = _usable(table, readable)
        used = used[rows]
        q, dT = q[rows], dT[rows]
        if len(rows) and not true_superheat:
            # Thresholds need only a rough superheat: some 5 K at a tenth of the highest flux.
            dT = dT - dT[np.argmax(q >= 0.1 * q.max())] + 5
        random = numbers(table, "u_dT_K")[rows]
        if np.isfinite(share := numbers(table, "u_alpha_random_W_m2K")).any():
            random = np.abs(share[rows] * dT**2 / np.where(q == 0, np.nan, q))
        transient = words(table[:1], "flags").str.contains("transient").any()
        # Our own tables say what they are. Of others, only the length tells.
        dense = transient or ("t_start_s" not in table and len(rows) > _DENSE)
        block = np.arange(len(rows)) // (len(rows) // (_MOST_BLOCKS + 1) + 1 if dense else 1)
        usable = np.bincount(block, used) > 0
        counted = used | ~usable[block]
        count = np.bincount(block, counted)
        q, dT, random = (
            np.bincount(block, counted * np.nan_to_num(x)) / count for x in (q, dT, random)
        )
        random = random / np.sqrt(count)
        return cls(
            table, rows, block, q, dT, random, true_superheat, bool(dense), usable, used, left_out
        )


def _usable(table: pd.DataFrame, readable: Mask) -> tuple[Mask, dict[str, int]]:
    """The rows that can support a feature, and a count of the rest, each under its first fault."""
    faults = {
        "no_result": ~readable,
        "negative_flux": numbers(table, "q_W_m2") <= 0,
        "negative_superheat": numbers(table, "dT_K") <= 0,
    }
    cells = words(table, "flags")
    for cell in cells.unique():
        for flag in split_flags(cell):
            if flag in FLAGS and FLAGS[flag].unusable:
                faults[flag] = faults.get(flag, False) | (cells == cell).to_numpy()
    usable, left_out = np.ones(len(table), bool), {}
    for flag, faulty in faults.items():
        if count := int((usable & faulty).sum()):
            left_out[flag] = count
        usable &= ~faulty
    return usable, left_out


def require_curve_columns(points: pd.DataFrame) -> None:
    if "q_W_m2" not in points or not {"dT_K", "T_wall_C"} & set(points):
        raise InputError("A boiling curve needs the columns q_W_m2, and dT_K or T_wall_C.")
