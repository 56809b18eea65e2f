"""How much the other columns of a design inflate the variance of each one's coefficient."""

import numpy as np

from fitting.solvers.linear import column_sizes
from rig.common.arrays import Array, Indices

FLAT = 1e-9


def inflation(columns: Array) -> Array:
    """Each column's variance inflation, 1/(1 − R²) on the others. Centre them first.

    >>> inflation(np.array([[1.0, 1], [-1, 0], [0, -1]])).round(3)
    array([1.333, 1.333])
    """
    _, singular, directions = np.linalg.svd(columns / column_sizes(columns), full_matrices=False)
    return np.asarray(np.sum((directions / np.maximum(singular, 1e-8)[:, None]) ** 2, axis=0))


def centred(columns: Array, level: Indices) -> Array:
    """Less the mean of each level. A column that is then flat to rounding is made exactly so."""
    means = np.array([columns[level == each].mean(axis=0) for each in range(level.max() + 1)])
    deviations = columns - means[level]
    return np.where(np.ptp(deviations, axis=0) > FLAT, deviations, 0.0)
