"""A table's α, on the temperature difference that each correlation is defined on."""

import numpy as np
import pandas as pd

from fitting.correlations.correlation import Correlation, Subject
from fitting.correlations.variables import ALPHA, SUPERHEAT
from reduction.points.subcooling import superheat_and_subcooling
from rig.common.arrays import Array
from rig.common.frames import numbers

FROM_SATURATION, FROM_LIQUID = "dT_sat_K", "dT_sat_K + subcooling_K"
SUPERHEATS = {
    SUPERHEAT.key: "the table's own",
    FROM_SATURATION: "wall less saturation at the pool's pressure",
    FROM_LIQUID: "wall less liquid",
}


def measured_alpha(correlation: Correlation, points: pd.DataFrame) -> tuple[Array, str]:
    """α, and which of `SUPERHEATS` it is on. It is not positive where that difference is not."""
    alpha, dT = numbers(points, ALPHA.key), numbers(points, SUPERHEAT.key)
    if correlation.subject == Subject.FIT:
        return alpha, SUPERHEAT.key
    (own, subcooling), name = superheat_and_subcooling(points), FROM_SATURATION
    if correlation.subject == Subject.CONVECTION and np.isfinite(subcooling).any():
        own, name = own + np.nan_to_num(subcooling), FROM_LIQUID
    differs = np.abs(own - dT) > 0
    with np.errstate(all="ignore"):
        alpha = np.where(differs, np.where(own > 0, alpha * dT / own, -1), alpha)
    return alpha, name if differs.any() or FROM_SATURATION in points else SUPERHEAT.key
