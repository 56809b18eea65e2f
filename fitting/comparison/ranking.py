"""Measured points against every correlation that applies to them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fitting.comparison.comparable import comparable, warnings_of_points
from fitting.comparison.scores import Score, is_boiling, rank, score
from fitting.comparison.surface_constants import SurfaceConstant, rohsenow_csf, shapoval_exponent
from fitting.correlations.correlation import Correlation, Evidence, Subject
from fitting.correlations.equations import fibre_coatings, nucleate
from fitting.correlations.registry import CORRELATIONS
from fitting.equation.deviation import BANDS_PERCENT
from reduction.points.table import is_simulated
from rig.common.errors import InputError

# Coatings reach ten times the α of a plain surface; a flux in kW/m² looks ten times too poor.
_PLAUSIBLE_RATIO = (0.05, 4)


@dataclass(eq=False)
class Comparison:
    """`scores` are ranked within each group, best first. `points` are those that were used."""

    points: pd.DataFrame
    left_out: dict[str, list[str]]
    simulated: bool
    scores: list[Score] = field(default_factory=list)
    not_applicable: dict[str, str] = field(default_factory=dict)
    csf: list[SurfaceConstant] = field(default_factory=list)
    shapoval_n: list[SurfaceConstant] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def n(self) -> int:
        return len(self.points)

    def table(self) -> pd.DataFrame:
        """The ranking, one row for each correlation."""
        return pd.DataFrame(
            {
                "correlation": score.correlation.name,
                "group": score.group,
                "status": str(score.correlation.status),
                "n": score.inside.n,
                "mape_percent": score.inside.mape_percent,
                "bias_percent": score.inside.bias_percent,
                **{f"within_{b}_percent": score.inside.within_percent[b] for b in BANDS_PERCENT},
                "n_outside": score.outside.n,
                "mape_outside_percent": score.outside.mape_percent,
                "bias_outside_percent": score.outside.bias_percent,
                "simulated": self.simulated or score.correlation.simulated,
                "source": score.correlation.source,
            }
            for score in self.scores
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "simulated": self.simulated,
            "left_out": self.left_out,
            "correlations": [score.to_dict() for score in self.scores],
            "not_applicable": self.not_applicable,
            "csf": [asdict(constant) for constant in self.csf],
            "shapoval_n": [asdict(constant) for constant in self.shapoval_n],
            "warnings": self.warnings,
        }


def compare(
    points: pd.DataFrame,
    correlations: Iterable[Correlation] | None = None,
    *,
    where: Iterable[str] = (),
) -> Comparison:
    """Rank correlations by their mean deviation in α, at each point's measured flux.

    Those of the critical heat flux are held against the column `chf_W_m2`. Only points that
    meet every condition of `where`, such as "branch = down", are used.
    """
    candidates = _named_apart(CORRELATIONS.values() if correlations is None else correlations)
    kept, left_out = comparable(points, where, candidates)
    result = Comparison(kept, left_out, simulated=is_simulated(kept))
    for correlation in candidates:
        try:
            result.scores.append(score(correlation, kept))
        except InputError as error:
            result.not_applicable[correlation.name] = str(error)
    if not result.scores:
        reasons = [f"{name}: {why.rstrip('.')}" for name, why in result.not_applicable.items()]
        raise InputError("\n  ".join(["No correlation applies to these points.", *reasons[:3]]))
    result.scores.sort(key=rank)

    equations, boiling = {entry.function for entry in candidates}, kept[is_boiling(kept)]
    if nucleate.rohsenow in equations:
        result.csf = rohsenow_csf(boiling)
    if fibre_coatings.shapoval in equations:
        result.shapoval_n = shapoval_exponent(boiling)
    result.warnings = [*warnings_of_points(kept), *_warnings_of_ranking(result.scores)]
    return result


def _named_apart(correlations: Iterable[Correlation]) -> list[Correlation]:
    """Each once, and numbered where two fits or data sets come from files of one name."""
    by_name: dict[str, Correlation] = {}
    for entry in dict.fromkeys(correlations):
        entry = entry.fixing({}, str(len(by_name) + 1)) if entry.name in by_name else entry
        by_name[entry.name] = entry
    return list(by_name.values())


def _warnings_of_ranking(scores: list[Score]) -> list[str]:
    warnings = [
        f"{score.correlation.name}: {note}"
        for score in scores
        if score.correlation.subject == Subject.FIT
        for note in score.correlation.notes
    ]
    ratio = (
        1 + np.median([s.judged.bias_percent for s in scores if s.group == scores[0].group]) / 100
    )
    if not _PLAUSIBLE_RATIO[0] < ratio < _PLAUSIBLE_RATIO[1]:
        warnings.append(
            f"The correlations give about {ratio:.2g} times the measured values. "
            "Check the units: q_W_m2 is in W/m², and p_Pa in Pa."
        )
    most = max(s.inside.n for s in scores if s.group == scores[0].group)
    if scores[0].inside.n < most / 2:
        warnings.append(
            f"{scores[0].correlation.name} comes first, but on only {scores[0].inside.n} points, "
            f"where another covers {most}."
        )
    if not most:
        warnings.append(
            "No point lies within the range of any correlation, so the order is by the "
            "deviation outside the ranges."
        )
    elif scores[0].correlation.status in (Evidence.UNCONFIRMED, Evidence.INFERRED):
        best = scores[0].correlation
        warnings.append(f"{best.name} comes first, but is {best.status}. {best.evidence}")
    return warnings
