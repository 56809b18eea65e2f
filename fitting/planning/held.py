"""Settings that the model does not name are held, since varying them would only add scatter."""

import numpy as np
import pandas as pd

from fitting.model.conditions import FLUID, GAP, HEAT, PRESSURE
from fitting.model.tree import columns_read
from fitting.planning.settings import SAME_SETTING
from fitting.regression.study import Study
from rig.common.arrays import Mask
from rig.common.frames import numbers, words

_NAMES = {FLUID: "fluid", "surface": "sample", PRESSURE: "pressure", GAP: "gap"}


def hold_unnamed(possible: Study, measured: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The candidates' steps at one value of each such setting, and which settings those are.

    That is the value measured most; or else the first fluid or sample, the highest pressure and
    the widest gap.
    """
    read = {*columns_read(possible.model.sides.values(), possible.conditions)}
    read |= set(filter(None, [possible.options.constant_per]))
    if read - {*HEAT, *_NAMES, "heater_size_m"}:
        read.add("surface")
    steps, held = possible.points, []
    for column in (name for name in _NAMES if name not in read):
        values = steps[column].fillna(np.inf).unique().tolist()
        if len(values) > 1:
            offered = values if isinstance(values[0], str) else sorted(values, reverse=True)
            value = max(offered, key=lambda each: int(_at(measured, column, each).sum()))
            steps = steps[steps[column].fillna(np.inf) == value]
            held.append(_NAMES[column])
    return steps, held


def _at(points: pd.DataFrame, column: str, value: str | float) -> Mask:
    if isinstance(value, str):
        return np.asarray(words(points, column) == value)
    values = numbers(points, column)
    return np.asarray(
        np.isclose(np.where(np.isnan(values), np.inf, values), value, SAME_SETTING, 0)
    )
