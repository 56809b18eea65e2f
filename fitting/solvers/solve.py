"""One entry to all the methods."""

import numpy as np

from fitting.solvers.forms import PowerLaw
from fitting.solvers.nonlinear import Objective, minimise
from fitting.solvers.orthogonal import fit_orthogonally
from fitting.solvers.powers import fit_powers
from fitting.solvers.problem import Observations, Problem, Solution
from fitting.solvers.robust import fit_robustly
from rig.common.arrays import Array


def solve(problem: Problem, sample: Observations, start: Array | None = None) -> Solution:
    """Fit a sample. A `start` that is already near, as in a refit, saves the search."""

    def refit(precision: Array, start: Array, *, anew: bool = False) -> Array:
        if isinstance(problem.form, PowerLaw):
            if problem.logarithmic:
                return fit_powers(problem.form, problem, sample, precision, None if anew else start)
            if np.isnan(start).any():
                start = fit_powers(problem.form, problem, sample, precision)
        return minimise(Objective(problem, sample, precision), start)

    precision = np.ones(len(sample))
    if problem.method == "weighted":
        assert sample.errors is not None
        u = np.linalg.norm(sample.errors[:, 0], axis=1)
        precision = sample.y / u if problem.logarithmic else 1 / u
    theta = refit(precision, problem.start if start is None else start, anew=True)
    if problem.method == "robust":
        return fit_robustly(problem, sample, theta, refit)
    if problem.method == "odr":
        return fit_orthogonally(problem, sample, theta)
    objective = Objective(problem, sample, precision)
    return Solution(theta, objective.jacobian(theta), objective.residuals(theta), precision)
