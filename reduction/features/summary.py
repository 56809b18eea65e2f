"""The features of many curves as one table."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from reduction.features.results import Crisis, CurveFeatures, Hysteresis, Knee, Onset

_CONDITIONS = ("run", "surface", "fluid", "p_Pa", "gap_m")
_FEATURES = {"crisis": Crisis, "onset": Onset, "hysteresis": Hysteresis, "knee": Knee}


def features_table(curves: Sequence[CurveFeatures], *, simulated: bool) -> pd.DataFrame:
    """One row per curve, with columns such as `chf_W_m2` and `u_knee_q_W_m2`; empty if not seen."""
    columns = {name: [getattr(curve, name) for curve in curves] for name in _CONDITIONS}
    for feature, kind in _FEATURES.items():
        for name in (field.name for field in fields(kind)):
            prefix = "u_" if name.startswith("u_") else ""
            header = name if "chf" in name else f"{prefix}{feature}_{name.removeprefix('u_')}"
            columns[header] = [getattr(getattr(curve, feature), name, np.nan) for curve in curves]
    conditions = pd.DataFrame([curve.conditions for curve in curves])
    return pd.DataFrame(columns).join(conditions).assign(flags="simulated" if simulated else "")
