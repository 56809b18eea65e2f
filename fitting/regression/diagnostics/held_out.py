"""The error on points that the fit has not seen."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fitting.equation.fitted import Equation, value_by_fold
from fitting.model.conditions import FLUX
from fitting.regression.study import Study
from fitting.solvers.powers import JITTER
from fitting.solvers.problem import NoSolution, Problem
from fitting.solvers.solve import solve
from rig.common.arrays import Array, Indices, Mask

MOST_FOLDS = 30


def splits(study: Study) -> dict[str, Indices]:
    """The ways to hold points out: by run (by point where there are none), and by surface."""
    run = study.grouped_by(study.runs_column)
    found = {"run": run} if 1 < run.max() + 1 < len(study) else {"point": np.arange(len(study))}
    if "surface" in study.points and study.options.constant_per != "surface":
        surface = study.grouped_by("surface")
        if 1 < surface.max() + 1 < len(study):
            found["surface"] = surface
    return found


def refits(
    study: Study, problem: Problem, theta: Array, group: Indices
) -> Iterator[tuple[Mask, Array]]:
    """Each fold's rows, and θ fitted without them, unless the rest cannot settle it."""
    fold = group % MOST_FOLDS
    for number in range(fold.max() + 1):
        with suppress(NoSolution):
            rest = study.sample.take(fold != number)
            if len(rest) >= len(theta) and _still_varies(rest.x, study.sample.x, problem):
                yield fold == number, solve(problem, rest, theta).theta


def _still_varies(rest: Array, whole: Array, problem: Problem) -> bool:
    """Without the only other gap, say, h/lc has only jitter left, which gives a wild exponent."""
    free = [index for index, term in enumerate(problem.form.model.terms) if term.fixed is None]
    left, full = (np.ptp(np.log(x[:, free]), axis=0) for x in (rest, whole))
    return bool((left > JITTER * full).all())


def predict_held_out(
    study: Study, problem: Problem, equation: Equation, group: Indices
) -> tuple[Array, Array]:
    """Each point's left side, and its α at the measured flux, from a fit without its group."""
    folds = list(refits(study, problem, np.array(equation.theta), group))
    values = value_by_fold(problem.form, study.sample.x, study.sample.level, folds)
    if not equation.gives_alpha:
        return values, np.full(len(study), np.nan)
    return values, equation.alpha(study.conditions, FLUX, folds)[0]
