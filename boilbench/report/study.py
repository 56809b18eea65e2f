"""What a report is about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from boilbench.figures.series import Looks
from fitting.comparison.ranking import Comparison, compare
from fitting.correlations.correlation import Correlation
from fitting.correlations.measurements.datasets import Dataset
from fitting.correlations.registry import CORRELATIONS
from fitting.regression.result import Fit
from reduction.campaign.campaign import provenance_of
from reduction.points.table import is_simulated, usable
from rig.common.errors import InputError

_BOILING_COLUMNS = ["q_W_m2", "dT_K", "alpha_W_m2K"]


@dataclass(frozen=True)
class ReportedWork:
    """`points` are indexed by position, as `fit.points` are. `sources` are their files."""

    points: pd.DataFrame
    fit: Fit | None = None
    against: Sequence[Correlation] = ()
    literature: Sequence[Dataset] = ()
    reference: str | None = None
    sources: Sequence[Path] = ()
    warnings: list[str] = field(default_factory=list)  # grows while the parts are made

    @cached_property
    def simulated(self) -> bool:
        return is_simulated(self.points)

    @cached_property
    def boiling(self) -> pd.DataFrame:
        """The points that can be drawn on a boiling curve; none for other kinds of table."""
        if not set(_BOILING_COLUMNS) <= set(self.points):
            return self.points.iloc[:0]
        kept = usable(self.points)[0]
        return kept[(kept[_BOILING_COLUMNS] > 0).all(axis=1)]

    @cached_property
    def looks(self) -> Looks:
        return Looks(self.points)

    @cached_property
    def comparison(self) -> Comparison | None:
        if self.boiling.empty or not {"fluid", "p_Pa"} <= set(self.points):
            return None
        named = [*self.against, *(dataset.as_correlation() for dataset in self.literature)]
        try:
            return compare(self.points, [*CORRELATIONS.values(), *named])
        except InputError as error:
            self.warnings.append(f"The points could not be compared with the literature: {error}")
            return None

    @cached_property
    def records(self) -> dict[Path, dict[str, Any] | None]:
        """How each source was reduced, where that is on record."""
        return {path: provenance_of(path) for path in self.sources}
