"""How long a point's error bars are."""

import numpy as np
import pandas as pd

from reduction.sections.base import Output
from rig.common.arrays import Array
from rig.common.frames import numbers

MOST_BARS = 300  # more would hide the points


def reach(
    points: pd.DataFrame, output: Output, *, coverage: float = 2, endless: float = 1
) -> Array:
    """How far the band goes below and above each value: to its own ends, or else `coverage` u.

    A band without an end is drawn `endless` times as long as the value itself.
    """
    value = numbers(points, output.column())
    ends = np.array([numbers(points, output.column(end)) for end in ("lo", "hi")])
    spans = np.where(np.isnan(ends), coverage * numbers(points, output.u_column), ends - value)
    return np.nan_to_num(np.abs(np.where(np.isinf(spans), endless * value, spans)))
