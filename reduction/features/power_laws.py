"""A boiling curve as one to three joined power laws, q ∝ ΔT^n."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rig.common.arrays import Array, Indices

_MOST_POINTS = 30
_CORNERS_TRIED = (1, 161, 41)  # by the number of corners in the fit
_CHANCE = 0.005  # that noise alone earns a corner
_LEAST_SCATTER = 0.003


@dataclass(frozen=True)
class PowerLaws:
    """ln ΔT against ln q. ΔT is the one fitted, since it is by far the less certain."""

    corners: Array  # ln q
    u_corners: Array
    corner_dT: Array
    slopes: Array  # 1/n
    u_slopes: Array
    misfit: float  # the sum of squares of the residuals, each over its `spread`
    freedom: int

    @property
    def fluxes(self) -> int:
        return self.freedom + 2 * len(self.slopes)

    @property
    def exponents(self) -> Array:
        return 1 / np.maximum(self.slopes, 1e-9)

    @property
    def u_exponents(self) -> Array:
        return self.u_slopes * self.exponents**2


def spread(dT: Array) -> Array:
    """How much more a low superheat scatters than a high one, relative to its size."""
    return np.hypot(1, 3 / dT)


def merged(q: Array, *others: Array) -> list[Array]:
    """Points by rising flux, averaged where they share one or are very many. q is positive."""
    order, starts, count = by_flux(q)
    return [np.add.reduceat(values[order], starts) / count for values in (q, *others)]


def by_flux(q: Array) -> tuple[Indices, Indices, Indices]:
    """The order of rising flux, and in it the start and the size of each group to average."""
    x = np.log(q)
    order = np.argsort(x)
    x = x[order]
    width = max(0.02, float(np.ptp(x)) / _MOST_POINTS if len(x) > 2 * _MOST_POINTS else 0)
    starts = [0]
    while (following := int(x.searchsorted(x[starts[-1]] + width))) < len(x):
        starts.append(following)
    return order, np.array(starts), np.diff(starts, append=len(x))


def fit_power_laws(q: Array, dT: Array, most_corners: int = 2) -> PowerLaws | None:
    """The fit with as many corners as the data demand, or None for fewer than two fluxes."""
    positive = (q > 0) & (dT > 0)
    if positive.sum() < 2:
        return None
    q, dT = merged(q[positive], dT[positive])
    if len(q) < 2:
        return None
    best = _fit(np.log(q), dT, 0)
    for corners in range(1, most_corners + 1):
        if len(q) < 2 * corners + 3 or best.misfit < _LEAST_SCATTER**2 * best.freedom:
            break
        trial = _fit(np.log(q), dT, corners)
        # The F test for two more parameters has this closed form.
        floor = _LEAST_SCATTER**2 * trial.freedom
        chance = (max(trial.misfit, floor) / max(best.misfit, floor)) ** (trial.freedom / 2)
        if chance < _CHANCE / (1 + 4 * (corners - len(best.corners) > 1)):
            best = trial
    return best


def _fit(x: Array, dT: Array, count: int) -> PowerLaws:
    """Least squares for every placing of `count` corners, with two points or more in each piece."""
    grid = np.linspace(x[min(1, len(x) - 1)], x[-2], _CORNERS_TRIED[count])
    placings = np.array(list(combinations(grid, count)), float)
    if count > 1:
        placings = placings[np.diff(x.searchsorted(placings))[:, 0] >= 2]
    knots = np.column_stack([np.full(len(placings), x[0]), placings])
    terms = np.maximum(x[:, None] - knots[:, None], 0)
    terms = np.concatenate([np.ones_like(terms[..., :1]), terms], -1) / spread(dT)[:, None]
    y = np.log(dT) / spread(dT)
    inverse = np.linalg.inv(terms.transpose(0, 2, 1) @ terms)
    fitted = (inverse @ (y @ terms)[..., None])[..., 0]
    misfit = ((y - (terms @ fitted[..., None])[..., 0]) ** 2).sum(-1)
    best, freedom = misfit.argmin(), len(x) - 2 - 2 * count

    # Each placing counts by its likelihood, so the slopes' errors include that of the corners.
    least = max(misfit[best], _LEAST_SCATTER**2 * max(freedom, 1))
    weight = (1 + (misfit - misfit[best]) / least) ** -((freedom + count) / 2)
    weight /= weight.sum()
    slopes = fitted[:, 1:].cumsum(-1)
    summing = np.tri(count + 1)
    variance = np.diag(summing @ inverse[best, 1:, 1:] @ summing.T)
    variance = variance * (misfit[best] / freedom if freedom else np.nan)
    at_corners = np.maximum(placings[best, :, None] - knots[best], 0) @ fitted[best, 1:]
    return PowerLaws(
        corners=placings[best],
        u_corners=np.sqrt(weight @ (placings - placings[best]) ** 2 + np.ptp(grid[:2]) ** 2 / 12),
        corner_dT=np.exp(fitted[best, 0] + at_corners),
        slopes=slopes[best],
        u_slopes=np.sqrt(variance + weight @ (slopes - slopes[best]) ** 2),
        misfit=float(misfit[best]),
        freedom=freedom,
    )


def pooled_scatter(*fits: PowerLaws | None) -> tuple[float, float]:
    """The relative scatter of ΔT about the fits, and a factor for how poorly that is known.

    Multiply the first by `spread`. It is NaN where the fits pass through every point.
    """
    freedom = sum(fit.freedom for fit in fits if fit)
    if not freedom:
        return np.nan, 1.0
    return float(np.sqrt(sum(fit.misfit for fit in fits if fit) / freedom)), 1 + 3 / freedom
