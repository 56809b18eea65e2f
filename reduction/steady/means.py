"""Channels' means over the chosen windows, with their noise as sources of error."""

from dataclasses import astuple, dataclass

import numpy as np

from reduction.steady import Selection
from reduction.uncertainty.averaging import Averages, averages, moving_averages
from reduction.uncertainty.model import ErrorSource, one
from reduction.uncertainty.resolution import resolution_sources
from rig.common.arrays import Array, Mask
from rig.common.units import same_kind
from rig.signals.calibrated import Signals

_MOST_ROWS_SIDE_BY_SIDE = 50_000
_FEWEST_FROZEN_ROWS = 30
_ROWS_TO_JUDGE_NOISE = 200
_LEAST_SHARE_OF_REVERSALS = 0.15
_LEAST_MOVE_OF_PEERS = 2.0  # K


@dataclass(frozen=True)
class WindowMeans:
    """A mean is NaN where its channel failed. `spikes` counts the readings left out."""

    means: dict[str, Array]
    errors: list[ErrorSource]
    spikes: dict[str, int]
    flat: dict[str, Mask]  # where all readings of a window are the same
    frozen: dict[str, Mask]  # where that is a failure


def sample_plateaus(
    signals: Signals, windows: Selection, section_sensors: list[str]
) -> WindowMeans:
    names = list(signals)
    units = [signals.wiring.channels[name].measured_unit for name in names]
    temperature = np.array([same_kind(unit, "K") for unit in units])
    found = [
        _average(signals, slice(start, stop), temperature)
        for start, stop in zip(windows.start, windows.stop, strict=True)
    ]
    means = np.array([point.mean for point in found])
    freedom = np.array([point.degrees_of_freedom for point in found])
    loadings = np.array([_noise_loadings(point) for point in found])
    noise = [
        ErrorSource(
            "noise",
            {name: loadings[:, row, column] for row, name in enumerate(names)},
            degrees_of_freedom=freedom[:, column],
        )
        for column in range(len(names))
    ]
    spikes = dict(
        zip(names, np.sum([point.spikes for point in found], axis=0).tolist(), strict=True)
    )
    flat = dict(zip(names, (np.isinf(freedom) & ~np.isnan(means)).T, strict=True))
    frozen = {
        name: _frozen(signals, name, flat[name], windows, section_sensors)
        for name in names
        if name in windows.drift
    }
    working = {
        name: np.where(frozen.get(name, False), np.nan, mean)
        for name, mean in zip(names, means.T, strict=True)
    }
    scatters = np.array([point.scatter for point in found]).T
    temperatures = {n: s for n, s in zip(names, scatters, strict=True) if n in windows.drift}
    return WindowMeans(
        working, noise + resolution_sources(signals, temperatures), spikes, flat, frozen
    )


def sample_ramp(signals: Signals, windows: Selection) -> WindowMeans:
    means, noise = {}, []
    for name in signals:
        means[name], u = moving_averages(signals[name], windows.start, windows.stop)
        freedom = one(max(len(windows) / 2, 3))
        noise.append(ErrorSource("noise", {name: u}, degrees_of_freedom=freedom))
    return WindowMeans(means, noise, {}, {}, {})


def _average(signals: Signals, rows: slice, temperature: Mask) -> Averages:
    if rows.stop - rows.start <= _MOST_ROWS_SIDE_BY_SIDE:
        return averages(np.array([signals.read(name, rows) for name in signals]), temperature)
    # A very long window goes a channel at a time, to spare memory.
    each = [
        astuple(averages(signals.read(name, rows)[None], temperature[[index]]))
        for index, name in enumerate(signals)
    ]
    return Averages(*map(np.concatenate, zip(*each, strict=True)))


def _frozen(signals: Signals, name: str, flat: Mask, windows: Selection, peers: list[str]) -> Mask:
    """Where a sensor repeats one value although it, or the others in its section, had noise."""
    if not flat.any():
        return flat
    flat = flat.copy()
    readings = signals[name]
    changes = np.flatnonzero(np.abs(np.diff(readings)) > 0)
    if not len(changes):
        others = (signals[peer] for peer in peers if peer != name and name in peers)
        return (flat & (len(readings) >= _FEWEST_FROZEN_ROWS)) & any(
            _is_noisy(o) and np.nanmax(o) - np.nanmin(o) > _LEAST_MOVE_OF_PEERS for o in others
        )
    for point in np.flatnonzero(flat):
        earlier = changes[: np.searchsorted(changes, windows.start[point])]
        last = earlier[-1] + 1 if len(earlier) else 0
        long_enough = windows.stop[point] - last >= _FEWEST_FROZEN_ROWS
        flat[point] = long_enough and _is_noisy(
            readings[max(last - _ROWS_TO_JUDGE_NOISE, 0) : last]
        )
    return flat


def _is_noisy(readings: Array) -> bool:
    steps = np.diff(readings)
    reversals = steps[1:] * steps[:-1] < 0
    return len(reversals) >= _FEWEST_FROZEN_ROWS and reversals.mean() > _LEAST_SHARE_OF_REVERSALS


def _noise_loadings(found: Averages) -> Array:
    """A square root of the covariance of the means: sensors in one block wander together."""
    unit = found.wander / np.maximum(np.linalg.norm(found.wander, axis=1, keepdims=True), 1e-150)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1)
    variances, axes = np.linalg.eigh(correlation)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(found.u[:, None] * root)
