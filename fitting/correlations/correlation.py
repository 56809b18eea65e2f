"""A correlation: an equation with its inputs, source, range and status."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fitting.correlations.ranges import Limit
from fitting.correlations.variables import ALPHA, FLUX, SUPERHEAT, SURFACE, Case, Variable
from rig.common.arrays import Array, Mask
from rig.common.errors import InputError, suggest

if TYPE_CHECKING:
    from reduction.properties.fluids import Saturation

_SEARCHED = {"q": (1e-6, 1e12), "dT": (1e-9, 1e5)}
_HALVINGS = 52


class Evidence(StrEnum):
    """How far the equation as coded can be trusted to be the source's."""

    CHECKED = "checked"
    AS_PRINTED = "as printed"
    INFERRED = "inferred"
    UNCONFIRMED = "unconfirmed"
    FITTED = "fitted"
    MEASURED = "measured"


class Subject(StrEnum):
    NUCLEATE = "nucleate boiling"
    POROUS = "porous coatings"
    EVAPORATION = "evaporation from coatings"
    CONVECTION = "free convection"
    CRISIS = "critical heat flux"
    FILM = "falling films"
    FIT = "saved fit"
    DATA = "published points"


@dataclass(frozen=True)
class Prediction:
    """`value` is the `output` in SI, and NaN where it has none.

    `case` holds every input as used, with both q and dT for a heat transfer coefficient.
    `outside` tells, for each limit of the range that is broken, where.
    `assumed` are the inputs that took their default; `extras` are further results of a fit.
    """

    output: Variable
    value: Array
    case: Case
    outside: Mapping[str, Mask]
    assumed: tuple[Variable, ...] = ()
    extras: Mapping[Variable, Array] = field(default_factory=dict)

    @property
    def q(self) -> Array:
        return np.broadcast_to(self.case["q"], self.value.shape)

    @property
    def dT(self) -> Array:
        return np.broadcast_to(self.case["dT"], self.value.shape)

    @property
    def in_range(self) -> Mask:
        inside = np.isfinite(self.value)
        for broken in self.outside.values():
            inside = inside & ~broken
        return inside


@dataclass(frozen=True, kw_only=True, eq=False)
class Correlation:
    """`function` is called with each of `inputs` by name, and with `fluid` if it `uses_fluid`.

    One that gives α has FLUX or SUPERHEAT among its inputs, and is solved for the other.
    `fluids` and `sections`, where not empty, are the only ones that it has a meaning for.
    `evidence` says what the status rests on. `fixed` inputs hold whatever a case says.
    """

    name: str
    title: str
    subject: Subject
    equation: str
    function: Callable[..., Array]
    inputs: tuple[Variable, ...]
    source: str
    status: Evidence
    evidence: str = ""
    output: Variable = ALPHA
    limits: tuple[Limit, ...] = ()
    notes: tuple[str, ...] = ()
    uses_fluid: bool = True
    fluids: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()
    simulated: bool = False
    fixed: Mapping[str, Array] = field(default_factory=dict)

    @property
    def gives_alpha(self) -> bool:
        return self.output == ALPHA

    @property
    def labels(self) -> tuple[str, ...]:
        """The words that may be given."""
        return ("fluid", "material", "section") if self.uses_fluid else ()

    @property
    def variables(self) -> dict[str, Variable]:
        """All that may be given, by name: its inputs, and what its range and defaults look at."""
        drivers = (FLUX, SUPERHEAT) if self.gives_alpha else ()
        surface = SURFACE if self.uses_fluid else ()
        return {variable.name: variable for variable in (*drivers, *surface, *self.inputs)}

    def fixing(self, values: Mapping[str, Array], label: str = "") -> Correlation:
        """The same equation with some inputs fixed. A `label` is added to its name and title."""
        suffix = f" ({label})" if label else ""
        name, title = self.name + suffix, self.title + suffix
        return replace(self, name=name, title=title, fixed={**self.fixed, **values})

    def __call__(self, fluid: Saturation | None = None, **values: ArrayLike) -> Prediction:
        """Evaluate on SI arrays, which broadcast. For α give either `q` or `dT`."""
        labels = {name: str(values.pop(name)) for name in self.labels if name in values}
        if unknown := sorted(values.keys() - self.variables.keys()):
            raise InputError(
                f"{self.name} takes no '{unknown[0]}'. {suggest(unknown[0], self.variables)}"
            )
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        try:
            return self.evaluate(Case(arrays, fluid, labels))
        except InputError as error:
            raise InputError(f"{self.name} does not apply: {str(error).rstrip('.')}.") from None

    def evaluate(self, case: Case) -> Prediction:
        """As calling it. The error's text is the bare reason why it does not apply."""
        if self.uses_fluid and self.fluids and case.fluid.fluid not in self.fluids:
            raise InputError(f"it is for {' or '.join(self.fluids)} only")
        section = case.labels.get("section")
        if self.sections and section and section not in self.sections:
            raise InputError(f"it is for a {' or a '.join(self.sections)}, not a {section}")
        case = case.updated(**self.fixed)
        assumed = tuple(v for v in self.inputs if v.default and np.isnan(case[v.name]).any())
        with np.errstate(all="ignore"):
            case = self._completed(case)
            if self.gives_alpha:
                case = self._with_flux_and_superheat(case)
                value = case["q"] / case["dT"]
            else:
                value = self._output(case)
            value = np.where(np.isfinite(value), value, np.nan)
            broken = {limit.text: limit.broken(case) & np.isfinite(value) for limit in self.limits}
        outside = {text: where for text, where in broken.items() if where.any()}
        shape = np.broadcast_shapes(value.shape, *(where.shape for where in broken.values()))
        return Prediction(self.output, np.broadcast_to(value, shape).copy(), case, outside, assumed)

    def _completed(self, case: Case) -> Case:
        """The case with defaults filled in, and impossible values made NaN."""
        missing = []
        for variable in self.inputs:
            if self.gives_alpha and variable.name in _SEARCHED:
                continue
            value = case[variable.name]
            if variable.default and np.isnan(value).any():
                value = np.where(np.isnan(value), variable.default.value(case), value)
            if value.size and np.isnan(value).all():
                missing.append(variable)
            case = case.updated(**{variable.name: _where_possible(variable, value)})
        if missing:
            raise InputError(f"it needs {', '.join(map(_describe, missing))}")
        return case

    def _output(self, case: Case) -> Array:
        arguments = {variable.name: case[variable.name] for variable in self.inputs}
        fluid = {"fluid": case.fluid} if self.uses_fluid else {}
        return np.asarray(self.function(**fluid, **arguments), dtype=float)

    def _with_flux_and_superheat(self, case: Case) -> Case:
        if ("q" in case.values) == ("dT" in case.values):
            raise InputError("it needs either the heat flux q or the superheat dT, and not both")
        given, other = (FLUX, SUPERHEAT) if "q" in case.values else (SUPERHEAT, FLUX)
        known = _where_possible(given, case[given.name])
        case = case.updated(**{given.name: known})
        if all(variable.name != other.name for variable in self.inputs):
            alpha = self._output(case)
            alpha = np.where(alpha > 0, alpha, np.nan)
            return case.updated(**{other.name: known / alpha if given is FLUX else known * alpha})

        def mismatch(guess: Array) -> Array:
            trial = case.updated(**{other.name: guess})
            return np.log(self._output(trial) * trial["dT"] / trial["q"])

        return case.updated(**{other.name: _root(mismatch, *_SEARCHED[other.name])})


def _describe(variable: Variable) -> str:
    needs = variable.default.needs if variable.default else ""
    return f"{variable.name} (or {needs})" if needs else variable.name


def _where_possible(variable: Variable, value: Array) -> Array:
    return np.where(variable.possible(value), value, np.nan)


def _root(mismatch: Callable[[Array], Array], low: float, high: float) -> Array:
    """Where a monotonic function changes sign, by halving in logarithms; NaN if it never does."""
    at_low, at_high = mismatch(np.asarray(low)), mismatch(np.asarray(high))
    left, right = np.full(at_low.shape, low), np.full(at_low.shape, high)
    for _ in range(_HALVINGS):
        middle = np.sqrt(left * right)
        beyond = np.sign(mismatch(middle)) == np.sign(at_low)
        left, right = np.where(beyond, middle, left), np.where(beyond, right, middle)
    return np.where(at_low * at_high < 0, np.sqrt(left * right), np.nan)
