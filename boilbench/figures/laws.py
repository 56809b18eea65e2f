"""Fits and correlations as lines through a series, on any axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from boilbench.figures.data import note
from boilbench.figures.options import FigureOptions
from boilbench.figures.quantities import AxisQuantity
from boilbench.figures.series import STRUCK_OUT, Series
from boilbench.figures.style import DASHES, GREY, as_typed, literal
from fitting.correlations.cases import evaluate
from fitting.correlations.correlation import Correlation
from fitting.correlations.prediction import read_entry
from fitting.model.conditions import ALPHA, FLUX, SUPERHEAT
from fitting.regression.fit import fit
from fitting.regression.result import Fit
from rig.common.arrays import Array, Mask
from rig.common.errors import InputError, warn
from rig.common.frames import clusters, grouped, numbers, words

_SAME_SETTING = 0.08


@dataclass(frozen=True)
class Law:
    source: Fit | Correlation

    @property
    def title(self) -> str:
        return "fit" if isinstance(self.source, Fit) else self.source.title

    def place(self, points: pd.DataFrame, x: AxisQuantity, y: AxisQuantity) -> Array:
        """Where the points would lie if they obeyed it, at the same flux."""
        if isinstance(law := self.source, Fit) and not law.gives_alpha:
            given = {law.response: numbers(law.predict(points, quiet=True), "value")}
            if getattr(y.node, "name", None) != law.response:
                raise InputError("The fit is of another quantity.")
            return np.array([x.values(points), y.values(points, given)])
        if not (x.of_heat or y.of_heat) or not law.gives_alpha:
            raise InputError("Neither axis depends on α.")
        if isinstance(law, Fit):
            alpha = numbers(law.predict(points, given=FLUX, quiet=True), ALPHA)
        else:
            alpha = evaluate(law, points).value
        obeying = points.assign(**{ALPHA: alpha, SUPERHEAT: numbers(points, FLUX) / alpha})
        return np.array([x.values(obeying), y.values(obeying)])


def laws_of(
    points: pd.DataFrame, options: FigureOptions, others: Sequence[Law]
) -> tuple[list[Law], Mask]:
    """With the fit of the options' `model` first, and the points that it left out."""
    laws, left_out = (
        [*others, *(Law(read_entry(entry)) for entry in options.against)],
        np.zeros(len(points), bool),
    )
    if options.model is not None:
        fitted = fit(points, options.model)
        for message in fitted.warnings:
            warn(message)
        laws, left_out = [Law(fitted), *laws], ~points.index.isin(fitted.points.index)
    return laws, left_out


def style_of(law: Law, index: int, colour: str) -> dict[str, Any]:
    if isinstance(law.source, Fit):
        return {"color": colour, "linewidth": 0.8}
    return {
        "gid": f"law-{index}",
        "color": GREY,
        "linewidth": 1,
        "linestyle": DASHES[1 + index % (len(DASHES) - 1)],
    }


def draw_law(
    axes: Axes, law: Law, series: Series, x: AxisQuantity, y: AxisQuantity, style: dict[str, Any]
) -> Artist | None:
    """A line for each boiling curve of the series, or where x is a setting, a dash at each point.

    Returns the legend's entry, or None where the law says nothing of these points.
    """
    points = series.points[words(series.points, STRUCK_OUT) == ""].reset_index(drop=True)
    is_line = x.of_heat and FLUX in points
    one_variable = isinstance(law.source, Fit) and list(law.source.ranges) == [
        getattr(x.node, "name", "")
    ]
    if not (is_line or one_variable):
        style = style | {"linestyle": "none", "marker": "_", "markersize": 9}
    entry = None
    for curve in map(_swept, _curves(points)) if is_line else [points.sort_values("~x")]:
        try:
            across, up = law.place(curve, x, y)
        except InputError:
            continue
        if np.isfinite(across + up).any() and not _is_drawn(axes, np.c_[across, up], style):
            note(
                axes.plot(across, up, **style)[0],
                series=f"{law.title} for {as_typed(series.label)}",
            )
            entry = Line2D([], [], label=literal(law.title), **style)
            entry.set_color(GREY)
    return entry


def _is_drawn(axes: Axes, xy: Array, style: dict[str, Any]) -> bool:
    """A correlation that ignores the surface would be drawn over itself, and lose its dashes."""
    alike = (line for line in axes.lines if line.get_color() == style["color"] == GREY)
    drawn = (np.asarray(line.get_xydata()) for line in alike if line.get_gid() == style["gid"])
    return any(old.shape == xy.shape and np.allclose(old, xy, rtol=0.05) for old in drawn)


def _curves(points: pd.DataFrame) -> list[pd.DataFrame]:
    settings = [
        clusters(numbers(points, name), _SAME_SETTING) for name in ("p_Pa", "gap_m", "thickness_m")
    ]
    labels = [words(points, name) for name in ("fluid", "surface")]
    return [points.iloc[rows] for rows in grouped(*settings, *labels)] if len(points) else []


def _swept(curve: pd.DataFrame) -> pd.DataFrame:
    """Its middle point, at fluxes from its lowest to its highest."""
    ordered = curve.sort_values(FLUX)
    fluxes = np.geomspace(ordered[FLUX].iloc[0], ordered[FLUX].iloc[-1], 25)
    return (
        ordered.iloc[np.full(len(fluxes), len(ordered) // 2)]
        .reset_index(drop=True)
        .assign(**{FLUX: fluxes})
    )
