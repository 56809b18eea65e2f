"""A body's approach to the temperature around it: finding such curves, and their rate."""

from dataclasses import dataclass

import numpy as np

from reduction.uncertainty.averaging import average
from rig.common.arrays import Array, Mask

_FROM, _TO = 0.9, 0.1  # of the excess at the start; before it, the transfer is still under way
_FEWEST_ROWS = 8
_SMALLEST_EXCESS = 1.0  # K
_SMALLEST_SHARE = 0.25  # of the run's largest excess
_SMALLEST_SPIKE = 0.5  # K
_LONGEST = 30.0  # time constants; keeps the exponentials within range


@dataclass(frozen=True)
class Decay:
    """T = what the ambient alone would give + `offset` + `excess` exp(−`rate` t), in K and s.

    `misfit` is the part of the scatter about that curve that is not noise.
    """

    rate: float = np.nan
    u_rate: float = 0.0
    offset: float = np.nan
    u_offset: float = 0.0
    excess: float = np.nan
    ambient: float = np.nan
    misfit: float = np.nan


def find_decays(excess: Array) -> list[tuple[int, int]]:
    """The rows in which the excess over the ambient falls from 90 to 10 % of a peak.

    >>> find_decays(np.append(np.full(50, 40.0), 40 * np.exp(-np.arange(300) / 50)))
    [(56, 166)]
    """
    rows = np.flatnonzero(np.isfinite(excess))
    if len(rows) < _FEWEST_ROWS:
        return []
    padded = np.pad(excess[rows], 2, mode="reflect")
    size = np.abs(np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1))
    least = max(_SMALLEST_EXCESS, _SMALLEST_SHARE * size.max(), 20 * noise_of(excess[rows]))
    found, begin = [], 0
    while begin < len(size) - 1:
        rest = size[begin:]
        highest = np.maximum.accumulate(rest)
        falling = _first((highest >= least) & (rest < 0.75 * highest))
        if falling == len(rest):
            break
        peak = highest[falling]
        start = falling - _first(rest[:falling][::-1] >= _FROM * peak)
        tail = rest[start:]
        lowest = np.minimum.accumulate(tail)
        stop = _first((tail < _TO * peak) | (tail > lowest + _TO * peak))
        if stop < len(tail) and tail[stop] >= _TO * peak:  # heated anew before it had finished
            stop = int(np.argmin(tail[:stop]))
        if stop >= _FEWEST_ROWS:
            found.append((int(rows[begin + start]), int(rows[begin + start + stop - 1]) + 1))
        after = size[begin + start + max(stop, 1) :]
        begin = len(size) - len(after) + _first(after > np.minimum.accumulate(after) + _TO * peak)
    return found


def fit_decay(time: Array, body: Array, ambient: Array) -> Decay:
    """Least squares for dT/dt = −rate (T − ambient − offset), where the ambient may drift.

    The offset is free, so that no sensor's constant error enters the rate.

    >>> t = np.arange(100.0)
    >>> round(float(fit_decay(t, 300 + 50 * np.exp(-t / 40), np.full(100, 300.2)).rate), 6)
    0.025
    """
    kept = np.isfinite(body) & np.isfinite(ambient)
    if kept.sum() < _FEWEST_ROWS or np.ptp(time[kept]) == 0:
        return Decay()
    decay, residuals = _fit(time[kept] - time[0], body[kept], ambient[kept])
    spikes = np.abs(residuals) > max(_SMALLEST_SPIKE, 10 * float(np.median(np.abs(residuals))))
    if spikes.any() and (~spikes).sum() >= _FEWEST_ROWS:
        kept[np.flatnonzero(kept)[spikes]] = False
        decay, _ = _fit(time[kept] - time[0], body[kept], ambient[kept])
    return decay


def _fit(time: Array, body: Array, ambient: Array) -> tuple[Decay, Array]:
    from scipy.optimize import least_squares

    level, steps, span = float(ambient.mean()), np.gradient(time), time[-1]

    def residuals(constants: Array) -> Array:
        lifetimes, offset, excess = constants
        rate = lifetimes / span
        fade = np.exp(-rate * time)
        pull = rate * (ambient - level) / fade * steps
        return np.asarray(level + offset + fade * (excess + np.cumsum(pull) - pull / 2) - body)

    bounds = ([1e-3, -np.inf, -np.inf], [_LONGEST, np.inf, np.inf])
    guess = [2.0, 0.0, body[0] - level]
    found = least_squares(residuals, guess, bounds=bounds, x_scale="jac")
    (lifetimes, offset, excess), jacobian = found.x, np.asarray(found.jac, dtype=float)
    if not 2e-3 < lifetimes < 0.99 * _LONGEST or np.linalg.matrix_rank(jacobian) < 3:
        return Decay(), np.zeros_like(body)

    # How each reading moves each constant; the ambient's readings act through the body's lag.
    rate, weights = lifetimes / span, np.linalg.pinv(jacobian)
    fade = np.exp(-rate * time)
    lagged = np.cumsum((weights * fade)[:, ::-1], axis=1)[:, ::-1] * rate * steps / fade
    count = len(time)
    scatter = max(average(found.fun, temperature=True)[1] * np.sqrt(count), found.fun.std(ddof=3))
    u = np.hypot(
        scatter * np.linalg.norm(weights, axis=1),
        noise_of(ambient) * np.linalg.norm(lagged, axis=1),
    )
    noise = noise_of(found.fun) * (1 + 4 / np.sqrt(count))
    misfit = np.sqrt(max(found.fun.var() - noise**2, 0))
    return Decay(rate, u[0] / span, offset, u[1], excess, level, misfit), found.fun


def noise_of(readings: Array) -> float:
    """The scatter of readings about a smooth course, from their second differences."""
    bends = np.abs(np.diff(readings, 2))
    bends = bends[np.isfinite(bends)]
    # A quantile, unlike a variance, is blind to the kinks where a plunge begins.
    return float(np.quantile(bends, 0.683) / np.sqrt(6)) if len(bends) else 0.0


def _first(found: Mask) -> int:
    """The index of the first True, or else the length."""
    return int(np.argmax(found)) if found.any() else len(found)
