"""Numbers for a page's JSON, which has no NaN."""

import math

from rig.common.arrays import Array


def chart_numbers(values: Array) -> list[float | None]:
    """Rounded to what a chart can show, since short numbers are quicker to write and to read."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]
