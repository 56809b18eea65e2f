"""How boiling points are sorted into figures and series, and how each series is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from boilbench.figures.error_bars import MOST_BARS, reach
from boilbench.figures.style import GREY, literal, series_style
from reduction.properties.fluids import fluid_label
from reduction.sections.base import Output
from rig.common.frames import cluster_starts, numbers, words
from rig.common.wording import significant

_SAME_PRESSURE = 0.08  # the weather moves an open pool's pressure by less than this share
_GAP_FILLS = ("full", "left", "bottom", "right", "top")
_MOST_NAMED_SERIES = 9
_BARS_ON_A_RAMP = 25
_PALE = 0.35  # of the full colour
_STRUCK_OUT: dict[str, Any] = {
    "marker": (2, 2, -45),
    "markersize": 11,
    "markeredgewidth": 0.8,
    "color": "black",
    "linestyle": "none",
}
# A column that figures add: the legend's words for a point that does not count, and else "".
STRUCK_OUT = "_struck_out"


@dataclass(frozen=True)
class Series:
    label: str
    points: pd.DataFrame
    style: dict[str, Any]


def by_pool(points: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The points of each fluid at each pressure, with a title such as "Water at 101 kPa"."""
    for fluid, own in points.groupby(words(points, "fluid"), sort=False):
        pressure = numbers(own, "p_Pa")
        edges = cluster_starts(pressure[pressure > 0], _SAME_PRESSURE)
        for _, pool in own.groupby(np.searchsorted(edges, pressure, side="right")):
            known = numbers(pool, "p_Pa")
            known = known[known > 0] / 1e3
            title = fluid_label(str(fluid)) or "The points"
            if len(known) and known.max() > (1 + _SAME_PRESSURE) * known.min():
                title += f" at {known.min():.3g} to {known.max():.3g} kPa"
            elif len(known):
                title += f" at {significant(float(np.median(known)), 3):g} kPa"
            yield title, pool


class Looks:
    """One marker for each surface and one filling for each gap, the same in every figure."""

    def __init__(self, points: pd.DataFrame) -> None:
        self._surfaces = list(dict.fromkeys(_surface_names(points)))
        self._gaps = sorted(set(_gaps(points)), reverse=True)

    def series(self, points: pd.DataFrame) -> list[Series]:
        keys = [_surface_names(points), _gaps(points)]
        found = []
        for (surface, gap), own in points.groupby(keys, sort=False):
            parts = [str(surface), _gap_name(gap) if self._gaps != [np.inf] else ""]
            label = literal(", ".join(filter(None, parts)) or "measured")
            found.append(Series(label, own, self._style(str(surface), gap)))
        return found

    def surface_series(self, points: pd.DataFrame) -> list[Series]:
        return [
            Series(literal(str(name) or "measured"), own, self._style(str(name), self._gaps[0]))
            for name, own in points.groupby(_surface_names(points), sort=False)
        ]

    def legend(self, points: pd.DataFrame) -> list[Line2D]:
        """Each series by name, or where they are many, the surfaces and the gaps apart."""
        series = self.series(points)
        plain = series_style(0) | {"color": GREY}
        if len(series) <= _MOST_NAMED_SERIES:
            entries = [(each.label, each.style) for each in series]
        else:
            entries = [(each.label, each.style) for each in self.surface_series(points)]
            gaps = sorted(set(_gaps(points)), reverse=True)
            if 1 < len(gaps) <= len(_GAP_FILLS):
                entries += [(_gap_name(gap), plain | self._filling(gap)) for gap in gaps]
        if (words(points, "branch") == "down").any():
            entries.append(("falling flux", _falling(plain)))
        entries += [(why, _STRUCK_OUT) for why in words(points, STRUCK_OUT).unique() if why]
        return [Line2D([], [], label=label, **style) for label, style in entries]

    def of_surface(self, name: str) -> dict[str, Any]:
        known = name in self._surfaces
        return series_style(self._surfaces.index(name) if known else 0)

    def _style(self, surface: str, gap: Any) -> dict[str, Any]:
        return series_style(self._surfaces.index(surface)) | self._filling(gap)

    def _filling(self, gap: float) -> dict[str, Any]:
        fill = _GAP_FILLS[self._gaps.index(gap) % len(_GAP_FILLS)]
        return {"fillstyle": fill, "markerfacecoloralt": "white", "markersize": 5.5}


def draw_series(axes: Axes, series: Series, x: str, y: str, scales: tuple[float, float]) -> None:
    """Columns `x` and `y` with their 95 % bands. The falling branch is pale."""
    falling = (words(series.points, "branch") == "down").to_numpy()
    for rows, style in ((~falling, dict(series.style)), (falling, _falling(series.style))):
        points = series.points[rows]
        across, up = numbers(points, x) * scales[0], numbers(points, y) * scales[1]
        barred = slice(None)
        if len(series.points) > MOST_BARS:
            style |= {"markersize": 1.5, "rasterized": True}
            if rows is falling:  # such small markers show no filling
                style |= {"alpha": 0.25}
            barred = slice(None, None, len(points) // _BARS_ON_A_RAMP + 1)
        # On logarithmic axes a band without an end must run off them.
        sideways, upright = (
            reach(points.iloc[barred], Output(name, unit), coverage=1.96, endless=1e3)
            for name, _, unit in (x.partition("_"), y.partition("_"))
        )
        bars = upright * scales[1], sideways * scales[0]
        axes.errorbar(
            across[barred], up[barred], *bars, fmt="none", ecolor=style["color"], elinewidth=0.6
        )
        axes.plot(across, up, zorder=3, **style)
        if (struck := (words(points, STRUCK_OUT) != "").to_numpy()).any():
            small: dict[str, Any] = (
                {"markersize": 4, "rasterized": True} if "rasterized" in style else {}
            )
            axes.plot(across[struck], up[struck], zorder=4, **_STRUCK_OUT | small)


def _falling(style: dict[str, Any]) -> dict[str, Any]:
    """Pale inside, so that the shape still tells the surface and the filling the gap."""
    tint = tuple(1 - _PALE * (1 - part) for part in to_rgb(style["color"]))
    return style | {"markerfacecolor": tint}


def _surface_names(points: pd.DataFrame) -> "pd.Series[str]":
    coatings = [f"{1e3 * t:g} mm coating" if t > 0 else "" for t in numbers(points, "thickness_m")]
    names = words(points, "surface")
    return names.where(names != "", pd.Series(coatings, index=points.index))


def _gaps(points: pd.DataFrame) -> "pd.Series[float]":
    """In mm to two digits, since a gap may be a measured channel. An open pool's is infinite."""
    gaps = [significant(1e3 * gap, 2) if gap > 0 else np.inf for gap in numbers(points, "gap_m")]
    return pd.Series(gaps, index=points.index, dtype=float)


def _gap_name(gap: Any) -> str:
    return "open pool" if gap == np.inf else f"gap {gap:g} mm"
