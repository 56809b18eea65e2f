"""Which of the plateaus that the search found the operator has marked."""

from dataclasses import dataclass

import numpy as np

from reduction.steady.settling import drift_noise
from rig.common.arrays import Array, Indices, Mask


@dataclass(frozen=True)
class FoundPlateaus:
    """Steady plateaus, by rows. Each lasts from `reached` to `stop`; its window is `start:stop`."""

    start: Indices
    stop: Indices
    reached: Indices
    grace: Indices  # the operator may mark a step a little after the end that the search gives it
    figures: Array  # (figure, plateau, channel)
    noise: Array  # (plateau, channel)


def marked(
    found: FoundPlateaus, marks: Indices, drift: Array, window: float, limit: float
) -> tuple[Mask, Mask]:
    """The plateaus that a mark stands for, and the marks whose `drift` is that of a plateau.

    A mark on the way to a plateau, or away from it, is a stray and stands for none.
    """
    if not len(found.start):
        return np.zeros(0, bool), np.zeros(len(marks), bool)
    owner = np.maximum(found.reached.searchsorted(marks) - 1, 0)
    noise = drift_noise(found.noise[owner], np.full(len(marks), window))
    calm = (np.abs(drift) <= np.maximum(limit, 3 * noise)).all(axis=1)
    calm &= (marks > found.reached[owner]) & (marks <= found.grace[owner])
    within = (marks > found.start[owner]) & (marks <= found.stop[owner])
    return np.isin(np.arange(len(found.start)), owner[calm | within]), calm


def in_marked_steps(found: FoundPlateaus, marks: Indices, steps: Indices) -> Mask:
    """The plateaus within a sweep's step that has a mark. The steps begin at the rows `steps`."""
    step = steps.searchsorted(found.stop)
    return np.isin(step, steps.searchsorted(marks)) & (step > 0)
