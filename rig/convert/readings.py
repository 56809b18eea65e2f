"""A log's column as readings, in which a logger's marks for an open sensor are missing."""

import numpy as np
from numpy.typing import NDArray

from rig.common.arrays import Array
from rig.runfile.run import Status

_OVERLOAD = 9e37  # SCPI instruments write 9.9E+37, and 9.91E+37 for "not a number"
_FULL_DISPLAY = (9999.9, -9999.9, -9999.0)
_SINGLE_PRECISION = 5e-4
_NEAR = 0.05


def mark_missing(values: Array) -> tuple[NDArray[np.uint8], int]:
    """Turn the marks into NaN, in place. Returns each status, and how many 9999.9 were kept.

    A flux or a pressure can truly pass through 9999.9, so that is kept between readings near it.
    """
    status = np.isnan(values).astype(np.uint8) * np.uint8(Status.MISSING)
    large = np.flatnonzero(np.abs(values) >= 9999)
    sizes = values[large]
    is_suspect = np.any([np.abs(sizes - mark) < _SINGLE_PRECISION for mark in _FULL_DISPLAY], 0)
    suspects, marks = large[is_suspect], large[is_suspect | (np.abs(sizes) >= _OVERLOAD)]
    written = values[suspects]
    values[marks] = np.nan
    status[marks] = Status.OPEN_OR_OVER_RANGE
    if not len(suspects) or not len(good := np.flatnonzero(status == Status.OK)):
        return status, 0
    after = np.searchsorted(good, suspects)
    neighbours = values[good[np.clip([after - 1, after], 0, len(good) - 1)]]
    true = (np.abs(neighbours / written - 1) < _NEAR).all(axis=0)
    values[suspects[true]], status[suspects[true]] = written[true], Status.OK
    return status, int(true.sum())
