"""The law of propagation of uncertainty (JCGM 100, section 5)."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reduction.uncertainty.model import ErrorSource, MeasurementModel, Values
from rig.common.arrays import Array

# Central differences over this share of an input's uncertainty balance rounding and curvature.
_STEP = 1e-4
_SMALLEST_RELATIVE_STEP = 1e-8
_MOST_VALUES_IN_ONE_CALL = 10_000


@dataclass(frozen=True)
class OutputEstimate:
    """One output, with a signed component of uncertainty per source (rows) and point (columns)."""

    value: Array
    components: Array
    sources: list[ErrorSource]

    @cached_property
    def u(self) -> Array:
        """The combined standard uncertainty."""
        return np.sqrt(_sum_of_products(self.components, self.components))

    @property
    def u_random(self) -> Array:
        noise = self.components[[source.random for source in self.sources]]
        return np.sqrt(_sum_of_products(noise, noise))

    @property
    def shares(self) -> Array:
        """Each source's share of the variance."""
        return np.asarray(self.components**2 / np.maximum(self.u**2, np.finfo(float).tiny))

    @property
    def degrees_of_freedom(self) -> Array:
        """By the Welch–Satterthwaite formula."""
        inverse = np.zeros_like(self.value)
        for source, share in zip(self.sources, self.shares, strict=True):
            if source.degrees_of_freedom is not None:
                inverse += share**2 / source.degrees_of_freedom
        return 1 / np.fmax(inverse, 1e-9)

    def correlation(self, other: "OutputEstimate") -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _sum_of_products(self.components, other.components) / (self.u * other.u)


def propagate(model: MeasurementModel) -> dict[str, OutputEstimate]:
    """Every output of the model with its components of uncertainty."""
    points = len(model)
    outputs = model.evaluate({})
    shifts: dict[str, dict[int, Array]] = {}
    for row, source in enumerate(model.sources):
        for name, shift in source.shifts.items():
            if shift.any():
                shifts.setdefault(name, {})[row] = shift
    nudged = {name: _nudged(model.inputs[name], by.values()) for name, by in shifts.items()}
    few = 2 * len(nudged) * points <= _MOST_VALUES_IN_ONE_CALL
    rises = _rises_in_one_call(model, nudged) if few and nudged else _rises(model, nudged)

    components = {name: np.zeros((len(model.sources), points)) for name in outputs}
    with np.errstate(invalid="ignore", divide="ignore"):
        for (name, (high, low)), by_output in zip(nudged.items(), rises, strict=True):
            # A failed sensor is NaN, and has no say in the result.
            width = high - low
            per_width = np.where(width > 0, 1 / width, 0.0)
            failed = not per_width.all()
            for output, rise in by_output.items():
                if rise.any():
                    sensitivity = rise * per_width
                    if failed:
                        sensitivity = np.where(per_width > 0, sensitivity, 0.0)
                    for row, shift in shifts[name].items():
                        components[output][row] += sensitivity * shift
    return {
        name: OutputEstimate(np.broadcast_to(value, points).copy(), components[name], model.sources)
        for name, value in outputs.items()
    }


def _nudged(value: Array, shifts: Iterable[Array]) -> tuple[Array, Array]:
    spread = np.sqrt(sum(shift**2 for shift in shifts))
    step = np.fmax(_STEP * spread, _SMALLEST_RELATIVE_STEP * np.abs(value))
    return value + step, value - step


def _rises(model: MeasurementModel, nudged: Mapping[str, tuple[Array, Array]]) -> Iterator[Values]:
    """For each input, how far every output rises between its low and its high value."""
    for name, (high, low) in nudged.items():
        above, below = model.evaluate({name: high}), model.evaluate({name: low})
        yield {
            output: above[output] - below[output]
            for output in above
            if above[output] is not below[output]
        }


def _rises_in_one_call(
    model: MeasurementModel, nudged: Mapping[str, tuple[Array, Array]]
) -> Iterator[Values]:
    """The same for a few points, where calling the model costs more than its arithmetic."""
    shape = (len(nudged), 2, len(model))
    copies = {name: np.broadcast_to(value, shape).flatten() for name, value in model.inputs.items()}
    changed = {name: copies[name].copy() for name in nudged}
    for index, (name, (high, low)) in enumerate(nudged.items()):
        block = changed[name].reshape(shape)[index]
        block[0], block[1] = high, low
    outputs = MeasurementModel(model.function, copies, []).evaluate(changed)
    ends = {
        name: np.broadcast_to(v, math.prod(shape)).reshape(shape) for name, v in outputs.items()
    }
    for index in range(len(nudged)):
        yield {name: both[index, 0] - both[index, 1] for name, both in ends.items()}


def _sum_of_products(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("sp,sp->p", first, second))
