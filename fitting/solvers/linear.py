"""Linear least squares."""

import numpy as np

from fitting.solvers.problem import NoSolution
from rig.common.arrays import Array

_SINGULAR = 1e-11


def column_sizes(matrix: Array) -> Array:
    sizes = np.linalg.norm(matrix, axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def least_squares(design: Array, target: Array, lower: Array, upper: Array) -> Array:
    """The θ between the bounds that brings design @ θ nearest to the target.

    Columns are scaled to one length first, so that their units do not matter to the rank.
    """
    if not (np.isfinite(design).all() and np.isfinite(target).all()):
        raise NoSolution("The model has no value at some of the points.")
    sizes = column_sizes(design)
    scaled, _, rank, _ = np.linalg.lstsq(design / sizes, target, rcond=_SINGULAR)
    if rank < design.shape[1]:
        raise NoSolution("The points do not settle all the constants of the model.")
    theta = np.asarray(scaled / sizes, dtype=float)
    if ((lower <= theta) & (theta <= upper)).all():
        return theta
    from scipy.optimize import lsq_linear

    bounded = lsq_linear(design / sizes, target, (lower * sizes, upper * sizes), method="bvls")
    return np.select(
        [bounded.active_mask < 0, bounded.active_mask > 0], [lower, upper], bounded.x / sizes
    )
