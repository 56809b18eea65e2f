"""The model about its present estimates, at the points measured and at those that could be."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitting.correlations.equations.nucleate_by_pressure import cooper
from fitting.model.conditions import ALPHA, FLUID, FLUX, PRESSURE, SUPERHEAT, Conditions
from fitting.model.model import define
from fitting.model.names import Names
from fitting.model.options import FitOptions
from fitting.model.presets import PRESETS
from fitting.model.tree import columns_read
from fitting.planning.information import RunErrors, Sensitivities, separable
from fitting.planning.settings import SAME_SETTING, Reach
from fitting.regression.diagnostics.covariance import clustered, decompose, variance_components
from fitting.regression.diagnostics.intervals import ENOUGH_RUNS
from fitting.regression.estimation import equation_of, solve_study
from fitting.regression.parameters import Parameter, parameters_of, problem_of
from fitting.regression.selection import Selector
from fitting.regression.study import NoPoints, Study, prepare
from fitting.regression.uncertainties import side_values
from fitting.solvers.forms import PowerLaw
from fitting.solvers.problem import NoSolution, Observations, Problem
from reduction.properties.fluids import saturation
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.common.frames import clusters, words
from rig.common.wording import listed

DEFAULT_ERRORS = RunErrors(scatter=0.03, run_offset=0.05, source="the defaults")
_FEWEST_DEGREES_OF_FREEDOM = 1.9
_LEAST_SCATTER = 1e-4
_USUAL_ROUGHNESS = 1e-6


@dataclass(frozen=True)
class Linearised:
    """`possible` are the points of the candidates that the model can use."""

    possible: Study
    problem: Problem
    theta: Array
    levels: tuple[str, ...]
    measured: Study | None
    warnings: list[str]

    @property
    def parameters(self) -> list[Parameter]:
        return parameters_of(self.problem.form, self.levels)

    @property
    def level_columns(self) -> int:
        return len(self.levels) if isinstance(self.problem.form, PowerLaw) else 0

    def observations(self, at: Conditions) -> Observations:
        values, per = side_values(self.possible.model, at), self.possible.options.constant_per
        level = pd.Index(self.levels).get_indexer(pd.Index(words(at.points, per or "")))
        return Observations(values[:, 1:], values[:, 0], level)

    def jacobian(self, at: Conditions) -> Array:
        return self.problem.jacobian(self.observations(at), self.theta)


@dataclass(frozen=True)
class Knowledge:
    """What the runs so far tell. `scores` is as they show it if `seen`, and else as expected."""

    runs: Sensitivities
    errors: RunErrors
    scores: Array
    seen: bool


def linearise(
    text: str, options: FitOptions, steps: pd.DataFrame, points: pd.DataFrame
) -> Linearised:
    """`steps` are those of the candidate runs, and `points` those measured."""
    options = replace(options, method="log", search="none", intervals="auto", uncertainty={})
    measured, warnings = None, []
    if len(points):
        try:
            measured = prepare(points, text, options)
        except NoPoints as nothing:
            warnings.append(f"The plan starts from nothing. {nothing}")
    if preset := PRESETS.get(text.strip()):
        text, options = preset.model, replace(options, where=(*preset.where, *options.where))
    steps = steps.assign(**{SUPERHEAT: 1.0, ALPHA: steps[FLUX]})
    anywhere = replace(options, where=(), runs=None)
    possible = _possible(steps, text, anywhere)
    if {SUPERHEAT, ALPHA} & set(
        columns_read(possible.model.variables.values(), possible.conditions)
    ):
        alpha = _likely_alpha(steps, measured, warnings)
        steps = steps.assign(**{SUPERHEAT: steps[FLUX] / alpha, ALPHA: alpha})
        possible = _possible(steps, text, anywhere)
    if options.where:
        possible = _possible(_selected(steps, options), text, anywhere)
    for reason, labels in possible.left_out.items():
        if not reason.startswith("open pool"):
            lost = steps.loc[~steps["candidate"].isin(possible.points["candidate"]), "surface"]
            samples = listed(f"'{name}'" for name in lost.unique()) if len(lost) else "some runs"
            warnings.append(f"{len(labels)} steps of {samples} cannot be planned: {reason}.")
    levels = tuple(dict.fromkeys([*(measured.levels if measured else ()), *possible.levels]))
    problem = problem_of(replace(possible, levels=levels))
    theta = _estimates(problem, levels, measured)
    return Linearised(possible, problem, theta, levels, measured, warnings)


def knowledge_of(model: Linearised, reach: Reach) -> Knowledge:
    stated = {key: getattr(reach.settings, key) for key in ("scatter", "run_offset")}
    stated = {key: share.value for key, share in stated.items() if share}
    runs, errors, scores = (
        Sensitivities(np.empty((0, len(model.theta))), np.empty(0, int)),
        DEFAULT_ERRORS,
        None,
    )
    if study := model.measured:
        at = study.conditions
        # Noise about one pressure seems to separate exponents that nothing separates.
        jacobian = model.jacobian(_at_set_pressures(at, reach))
        if separable(jacobian, model.level_columns)[0][model.level_columns :].all():
            jacobian = model.jacobian(at)
        runs = Sensitivities(jacobian, study.grouped_by(study.runs_column))
        errors, scores = _seen(
            model, runs, model.problem.residual(model.observations(at), model.theta)
        )
    if stated:
        source = "[plan]" if len(stated) == 2 else f"[plan] and {errors.source}"
        errors, scores = replace(errors, **stated, source=source), None
    return Knowledge(
        runs, errors, runs.scores(errors) if scores is None else scores, scores is not None
    )


def _seen(
    model: Linearised, runs: Sensitivities, residual: Array
) -> tuple[RunErrors, Array | None]:
    """The errors and the scores that the points show, even where `fit` would refuse them."""
    jacobian = runs.jacobian[:, separable(runs.jacobian, model.level_columns)[1]]
    if runs.runs < ENOUGH_RUNS or len(jacobian) <= max(jacobian.shape[1], runs.runs):
        return DEFAULT_ERRORS, None
    basis, ones = decompose(jacobian)[0], np.ones(len(residual))
    residual = residual - basis @ (basis.T @ residual)
    within, between, dof = variance_components(basis, residual, ones, runs.run)
    # With no run to spare, the offsets all go into the constants.
    if not _FEWEST_DEGREES_OF_FREEDOM < dof <= runs.runs:
        return DEFAULT_ERRORS, None
    errors = RunErrors(max(within**0.5, _LEAST_SCATTER), between**0.5, "the campaign's own fit")
    across = runs.jacobian.T @ jacobian
    return errors, across @ clustered(jacobian, residual, ones, runs.run).covariance @ across.T


def _possible(steps: pd.DataFrame, text: str, options: FitOptions) -> Study:
    try:
        return prepare(steps, text, options)
    except NoPoints as nothing:
        raise InputError(f"The model can use no run that [plan] allows. {nothing}") from None
    except InputError as error:
        raise InputError(
            f"{error}\nA planned run has only what [plan], [samples] and the bench file give it."
        ) from None


def _selected(steps: pd.DataFrame, options: FitOptions) -> pd.DataFrame:
    """By the conditions that are about settings. Others, as on flags, are for measured points."""
    settings = steps.drop(columns=[SUPERHEAT, ALPHA])
    selector, kept = (
        Selector(settings, define(options.define, Names(list(steps)))),
        steps.index >= 0,
    )
    for condition in options.where:
        with suppress(InputError):
            kept &= selector.meets(settings, condition)
    if not kept.any():
        raise InputError(f"No run that [plan] allows meets {listed(options.where)}.")
    return steps[kept]


def _likely_alpha(steps: pd.DataFrame, measured: Study | None, warnings: list[str]) -> Array:
    with suppress(NoSolution):
        if measured and (equation := equation_of(measured, solve_study(measured))).gives_alpha:
            return equation.alpha(Conditions(steps), FLUX)[0]
    warnings.append(
        "The right side needs the superheat, which a run does not set. Until the model can be "
        "fitted, Cooper's correlation stands in for it, so the intervals are rough."
    )
    alpha = np.empty(len(steps))
    for name, rows in steps.groupby(FLUID).indices.items():
        state = saturation(str(name), pressure=steps[PRESSURE].to_numpy(float)[rows])
        alpha[rows] = cooper(state, steps[FLUX].to_numpy(float)[rows], np.array(_USUAL_ROUGHNESS))
    return alpha


def _estimates(problem: Problem, levels: tuple[str, ...], measured: Study | None) -> Array:
    """θ. What a run tells about a plain product of powers does not depend on it."""
    form, trouble = problem.form, "Nothing is measured yet."
    if isinstance(form, PowerLaw) and not form.breaks:
        return np.zeros(form.size)
    try:
        if measured:
            theta = solve_study(measured).solution.theta
            # Further levels come after those measured, and their factors change nothing.
            return np.insert(
                theta, len(measured.levels), np.zeros(len(levels) - len(measured.levels))
            )
    except NoSolution as error:
        trouble = str(error).splitlines()[0]
    if isinstance(form, PowerLaw):
        raise InputError(
            f"The best runs depend on where the breaks lie. {trouble} Plan the first runs without "
            "piecewise(...), and with more --checks."
        )
    if unknown := [
        c for c, guess in zip(form.model.constants, problem.start, strict=True) if np.isnan(guess)
    ]:
        raise InputError(
            f"The best runs for this form depend on its constants. {trouble} Guess them with "
            + " ".join(f"--start {name}=VALUE" for name in unknown)
        )
    return problem.start


def _at_set_pressures(at: Conditions, reach: Reach) -> Conditions:
    """With each pressure at the setting of [plan] that it is near, or else at its like's median."""
    if PRESSURE not in at.points:
        return at
    pressure, settings = at[PRESSURE], np.array(reach.pressures)
    medians = pd.Series(pressure).groupby(clusters(pressure, SAME_SETTING)).transform("median")
    ratios = np.abs(np.log(pressure[:, None] / settings))
    near = ratios.min(axis=1) < SAME_SETTING
    return at.replacing({PRESSURE: np.where(near, settings[ratios.argmin(axis=1)], medians)})
