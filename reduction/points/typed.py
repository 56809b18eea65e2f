"""Points tables as people type them: other units, missing columns and slips."""

import re
from pathlib import Path

import pandas as pd

from rig.common.errors import warn
from rig.common.units import conversion, is_unit, same_kind

# quantity: (its standard column, that column's unit)
_STANDARD = {
    "q": ("q_W_m2", "W/m^2"),
    "dT": ("dT_K", "K"),
    "alpha": ("alpha_W_m2K", "W/(m^2*K)"),
    "p": ("p_Pa", "Pa"),
    "gap": ("gap_m", "m"),
    "thickness": ("thickness_m", "m"),
    "pore_diameter": ("pore_diameter_m", "m"),
}
_LARGEST_CREDIBLE = {
    "gap_m": (0.45, "in metres"),
    "thickness_m": (0.05, "in metres"),
    "pore_diameter_m": (0.01, "in metres"),
    "porosity": (1.0, "a fraction of one"),
}
_SMALLEST_CREDIBLE_ALPHA = 60  # W/(m² K): less than free convection gives in any liquid
_ALPHA_MISMATCH = 0.02  # leaves room for rounding
_HEAT = ["q_W_m2", "dT_K", "alpha_W_m2K"]


def completed(points: pd.DataFrame, path: Path) -> pd.DataFrame:
    """With the standard columns that follow from the others."""
    if "fluid" in points or any(name in points for name in _HEAT):
        points = points.assign(**_in_standard_units(points, path))
    if "dT_K" not in points and {"T_wall_C", "T_sat_C"} <= set(points):
        points = points.assign(dT_K=points["T_wall_C"] - points["T_sat_C"])
    for name, (largest, unit) in _LARGEST_CREDIBLE.items():
        if name in points and (found := points[name].max()) > largest:
            warn(f"{path}: {name} reaches {found:g}, which is not credible. It must be {unit}.")
    if sum(name in points for name in _HEAT) < 2:
        return points
    q, dT, alpha = (points.reindex(columns=_HEAT)[name] for name in _HEAT)
    ratio = (q / dT).where((q > 0) & (dT > 0))
    if mismatched := int(((alpha / ratio - 1).abs() > _ALPHA_MISMATCH).sum()):
        warn(f"{path}: in {mismatched} rows alpha_W_m2K is not q_W_m2/dT_K. Check their units.")
    if "fluid" in points and (best := alpha.fillna(ratio).max()) < _SMALLEST_CREDIBLE_ALPHA:
        warn(f"{path}: α is at most {best:.3g} W/(m² K), too low for a liquid. Is q_W_m2 in W/m²?")
    return points.assign(
        q_W_m2=q.fillna(alpha * dT),
        dT_K=dT.fillna(q / alpha.where(alpha > 0)),
        alpha_W_m2K=alpha.fillna(ratio),
    )


def _in_standard_units(points: pd.DataFrame, path: Path) -> "dict[str, pd.Series[float]]":
    """Standard columns from such as "gap (mm)", "gap_mm" or "q_kW_m2"."""
    found = {}
    for stem, (name, unit) in _STANDARD.items():
        pattern = re.compile(
            rf"{stem.replace('_', '[_ ]')}(?:[\s,_]*[(\[](.*)[)\]]|[\s,_]+(.*))?", re.I
        )
        matches = [m for h in points.select_dtypes("number") if (m := pattern.fullmatch(str(h)))]
        for match in matches if name not in points else ():
            stated = (match[1] or match[2] or "").replace("_", "/")
            if stated and is_unit(stated) and same_kind(stated, unit):
                found[name] = points[match[0]] * conversion(stated, unit).scale
            elif not stated and stem in ("gap", "thickness", "pore_diameter"):
                warn(f"{path}: '{match[0]}' states no unit, so it is not taken as {name}.")
    return found
