"""How one correlation fares on a table of points."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fitting.correlations.cases import evaluate
from fitting.correlations.correlation import Correlation, Subject
from fitting.correlations.variables import THICKNESS
from fitting.equation.deviation import Deviation, deviation
from reduction.features.results import CONVECTION, POST_CRISIS, TRANSITION
from rig.common.arrays import Mask
from rig.common.errors import InputError
from rig.common.frames import numbers, words

# Correlations are ranked only against those that aim at the same points.
BOILING = "boiling"
_BEFORE_BOILING = (Subject.CONVECTION, Subject.EVAPORATION)
_FOR_COATINGS = (Subject.POROUS, Subject.EVAPORATION)


@dataclass(frozen=True, eq=False)
class Score:
    """One correlation on the points `inside` and `outside` its range.

    `predicted` and `in_range` are on the index of the comparison's points. `outside_counts` tells
    how many points break each limit; `no_value` many have no prediction, for `reasons`.
    """

    correlation: Correlation
    inside: Deviation
    outside: Deviation
    outside_counts: dict[str, int]
    no_value: int
    reasons: list[str]
    assumed: dict[str, str]
    predicted: pd.Series
    in_range: pd.Series

    @property
    def group(self) -> str:
        if self.correlation.subject in _BEFORE_BOILING:
            return "before boiling"
        return BOILING if self.correlation.gives_alpha else self.correlation.output.meaning

    @property
    def judged(self) -> Deviation:
        """The deviation in range, or outside it where no point lies in range."""
        return self.inside if self.inside.n else self.outside

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.correlation.name,
            "group": self.group,
            "status": self.correlation.status,
            "source": self.correlation.source,
            "simulated": self.correlation.simulated,
            **asdict(self.inside),
            "outside": asdict(self.outside) | {"limits": self.outside_counts},
            "no_value": {"n": self.no_value, "reasons": self.reasons},
            "assumed": self.assumed,
        }


def score(correlation: Correlation, points: pd.DataFrame) -> Score:
    """Raises InputError, with the bare reason, where the correlation does not apply."""
    measured = numbers(points, correlation.output.key)
    if not (measured > 0).any():
        raise InputError(f"the points have no {correlation.output.key}")
    if (
        correlation.subject in _FOR_COATINGS
        and "thickness" not in correlation.fixed
        and not (numbers(points, THICKNESS.key) > 0).any()
    ):
        raise InputError(f"it is for a coating, and the points have no {THICKNESS.key}")
    found = evaluate(correlation, points)
    valued = np.isfinite(found.value) & (measured > 0)
    if not valued.any():
        raise InputError("; ".join(found.refusals) or "it has no value at any of these points")
    limits = found.outside | _regime_limit(correlation, points)
    outside = valued & np.any([np.zeros_like(valued), *limits.values()], axis=0)
    inside = valued & ~outside
    counts = {limit: int((broken & valued).sum()) for limit, broken in limits.items()}
    return Score(
        correlation,
        inside=deviation(found.value[inside], measured[inside]),
        outside=deviation(found.value[outside], measured[outside]),
        outside_counts={limit: count for limit, count in counts.items() if count},
        no_value=int((~valued & (measured > 0)).sum()),
        reasons=found.refusals,
        assumed=found.assumed,
        predicted=pd.Series(found.value, index=points.index),
        in_range=pd.Series(inside, index=points.index),
    )


def _in_regime(points: pd.DataFrame, *regimes: str) -> Mask:
    """Forgiving of what is typed by hand, such as "Free convection"."""
    cells = words(points, "regime")
    return np.array([any(name in cell.casefold() for name in regimes) for cell in cells], bool)


def is_boiling(points: pd.DataFrame) -> Mask:
    """Whether each point is in developed boiling. One with no regime is taken to be."""
    return ~_in_regime(points, CONVECTION, TRANSITION, POST_CRISIS, "film")


def _regime_limit(correlation: Correlation, points: pd.DataFrame) -> dict[str, Mask]:
    if correlation.subject in _BEFORE_BOILING:
        before_boiling = _in_regime(points, CONVECTION)
        if not before_boiling.any():
            raise InputError(f"no point has the regime '{CONVECTION}'")
        return {"before boiling": ~before_boiling}
    if correlation.subject in (Subject.NUCLEATE, Subject.POROUS):
        return {"developed boiling": ~is_boiling(points)}
    return {}


def rank(score: Score) -> tuple[bool, str, bool, float]:
    """A sort key: by group, those with points in range first, then by mean deviation."""
    return score.group != BOILING, score.group, not score.inside.n, score.judged.mape_percent
