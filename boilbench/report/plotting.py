"""The report's main figures, one at a time, for notebooks and scripts."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from boilbench.figures.agreement import parity_figure
from boilbench.figures.curves import Beside, boiling_figure
from boilbench.figures.series import by_pool
from boilbench.report.study import ReportedWork
from fitting.correlations.correlation import Correlation
from fitting.correlations.prediction import load_correlation
from fitting.regression.result import Fit
from rig.common.errors import InputError


def plot_curves(
    points: pd.DataFrame, *, fit: Fit | None = None, against: Sequence[str | Correlation] = ()
) -> Figure:
    """q(ΔT) and α(q) with 95 % bands, for points of one fluid at one pressure.

    `against` are correlations to draw, or their names.
    """
    study = ReportedWork(points.reset_index(drop=True))
    pools = list(by_pool(study.boiling))
    if len(pools) != 1:
        held = (
            "; ".join(title for title, _ in pools) or "no point with a positive flux and superheat"
        )
        raise InputError(f"Select the points of one fluid at one pressure. These hold {held}.")
    correlations = [load_correlation(c) if isinstance(c, str) else c for c in against]
    return boiling_figure(study.boiling, study.looks, Beside(correlations, fit=fit))


def plot_parity(fit: Fit) -> Figure:
    """Fitted against measured values, with lines of 15, 25 and 35 % deviation."""
    return parity_figure(fit, fit.points)
