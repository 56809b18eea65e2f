"""Which points can be held against correlations, and what is doubtful about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from fitting.correlations.correlation import Correlation
from fitting.correlations.variables import ALPHA, FLUX, PRESSURE, SUPERHEAT, SURFACE
from fitting.model.conditions import Conditions
from fitting.model.names import Names
from fitting.regression.selection import meets
from reduction.points.flags import FLAGS, split_flags
from reduction.points.table import point_labels, usable
from reduction.properties.fluids import canonical_name
from rig.common.arrays import Mask
from rig.common.errors import InputError
from rig.common.frames import numbers, words

# The correlations are for a saturated pool in a steady state.
_FLAGS_WORTH_A_WARNING = ("subcooled", "drift", "transient")


def comparable(
    points: pd.DataFrame, where: Iterable[str], candidates: list[Correlation]
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The points to use, and the labels of the others by reason."""
    if ALPHA.key not in points and {FLUX.key, SUPERHEAT.key} <= set(points.columns):
        points = points.assign(**{ALPHA.key: Conditions(points)[ALPHA.key]})
    results = [key for key in dict.fromkeys(c.output.key for c in candidates) if key in points]
    if not results:
        raise InputError(
            "The points hold nothing to compare. They need the columns fluid, p_Pa, q_W_m2 and "
            f"dT_K, but have: {', '.join(map(str, points.columns[:12]))}."
        )
    kept, left_out = usable(points)
    wanted = {f"no {' or '.join(results)}": partial(_has_any, columns=results)}
    wanted |= {f"not selected by {text.strip()}": partial(_meets, condition=text) for text in where}
    tests: dict[str, Callable[[pd.DataFrame], Mask]] = {
        **wanted,
        "no fluid or pressure": _has_state,
    }
    for reason, test in tests.items():
        if len(kept) and not (passes := test(kept)).all():
            kept, left_out[reason] = kept[passes], point_labels(kept[~passes])
    if kept.empty:
        reasons = "; ".join(f"{len(labels)}, {reason}" for reason, labels in left_out.items())
        raise InputError(f"There is no point to compare. Left out: {reasons or 'none'}.")
    if "fluid" in kept:
        kept = kept.assign(fluid=[name and canonical_name(name) for name in words(kept, "fluid")])
    return kept, left_out


def _has_any(points: pd.DataFrame, columns: list[str]) -> Mask:
    return np.asarray(np.any([numbers(points, column) > 0 for column in columns], axis=0))


def _meets(points: pd.DataFrame, condition: str) -> Mask:
    return meets(points, condition, Names(list(points.columns)))


def _has_state(points: pd.DataFrame) -> Mask:
    """Where no row has a fluid and a pressure, the points are not of boiling, and all stay."""
    known = (words(points, "fluid") != "").to_numpy(bool) & np.isfinite(
        numbers(points, PRESSURE.key)
    )
    if not known.any():
        return ~known
    # An impossible pressure is an error, not one more reason why a correlation does not apply.
    Conditions(points[known]).fluid("T")
    return np.asarray(known)


def warnings_of_points(points: pd.DataFrame) -> Iterator[str]:
    flags = Counter(flag for cell in words(points, "flags") for flag in split_flags(cell))
    for flag in filter(flags.get, _FLAGS_WORTH_A_WARNING):
        yield (
            f"{flags[flag]} of the {len(points)} points are flagged '{flag}', whereas the "
            f"correlations are for a steady, saturated pool. {FLAGS[flag].meaning}"
        )
    for variable in SURFACE:
        cells = numbers(points, variable.key)
        # Zero is how a plain surface's thickness and porosity are often typed.
        wrong = cells[np.isfinite(cells) & (cells != 0) & ~variable.possible(cells)]
        if wrong.size:
            yield (
                f"{variable.key} {variable.requirement()}, but is {wrong[0]:g} at {wrong.size} "
                "points. Correlations that need it have no value there."
            )
