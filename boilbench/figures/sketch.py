"""A sketch of a bench with its sensors, from the keys of its bench file. It is not to scale."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from boilbench.figures.style import COLOURS, GREY, literal, new_figure
from rig.common.wording import first_few

_METAL, _LIQUID, _HEATER, _COATING = "#e8c9a8", "#dcedf8", "#f3a683", "#9aa3ad"
_MOST_NAMES = 4


class _Sketch:
    """A sheet of 100 by 50, with sensors named on the right and parts on the left."""

    def __init__(self, axes: Axes, setup: Mapping[str, Any]) -> None:
        self.axes, self.keys, self._channels = axes, setup["keys"], setup["channels"]

    def box(self, left: float, bottom: float, right: float, top: float, colour: str) -> None:
        size = right - left, top - bottom
        self.axes.add_artist(Rectangle((left, bottom), *size, fc=colour, ec=GREY, lw=0.7))

    def disc(self, x: float, y: float, radius: float, colour: str) -> None:
        self.axes.add_artist(Circle((x, y), radius, fc=colour, ec=GREY, lw=0.7))

    def part(self, text: str, x: float, y: float) -> None:
        self._label(text, x, y, 29, y, GREY)

    def sensor(self, text: str, x: float, y: float, at: float | None = None) -> None:
        if text:
            self.disc(x, y, 0.6, "black")
            self._label(text, x, y, 71, y if at is None else at, COLOURS[0])

    def _label(self, text: str, x: float, y: float, end: float, level: float, colour: str) -> None:
        self.axes.plot([x, end], [y, level], color=colour, lw=0.5)
        side: Any = {"ha": "left", "x": end + 1} if end > 50 else {"ha": "right", "x": end - 1}
        self.axes.text(y=level, s=literal(text), va="center", size=8.5, **side)

    def named(self, role: str, what: str) -> str:
        names = [name for name, each in self._channels.items() if each["role"].startswith(role)]
        return f"{first_few(names, _MOST_NAMES)}: {what}" if names else ""

    def length(self, key: str) -> str:
        return f"{1e3 * self.keys[key]['value']:.4g} mm" if key in self.keys else ""

    def size(self) -> str:
        if "section.diameter" in self.keys:
            return f"Ø {self.length('section.diameter')}"
        return f"{1e4 * self.keys['section.area']['value']:.4g} cm²"

    def solid(self, key: str) -> str:
        solid = self.keys[key]
        return str(solid["name"] or f"{solid['value']:g} W/(m K)")


def bench_sketch(setup: Mapping[str, Any], *, gap: bool, coated: bool, simulated: bool) -> Figure:
    """`setup` is a bench as the provenance records it. Other kinds than ours get a diagram."""
    figure = new_figure(simulated=simulated, size=(7.5, 3.6))
    axes = figure.subplots()
    axes.set(xlim=(0, 100), ylim=(0, 50), aspect="equal")
    axes.set_axis_off()
    sketch = _Sketch(axes, setup)
    if (draw := _KINDS.get(sketch.keys.get("section.kind"))) is None:
        _diagram(sketch, setup["channels"])
        return figure
    floor = 8 if draw is _tube else 26
    sketch.box(33, floor, 67, 49, "white")
    sketch.box(33, floor, 67, 42, _LIQUID)
    sketch.sensor(sketch.named("pool.pressure", "pressure"), 62, 47.5)
    sketch.sensor(sketch.named("pool.vapour", "vapour"), 62, 44)
    sketch.sensor(sketch.named("pool.liquid", "liquid"), 62, 38.5)
    draw(sketch, coated)
    if gap and draw is not _tube:
        sketch.box(41, 31.5, 59, 33, "#cfd4da")
        sketch.part("disc, at the gap h", 41, 32.3)
        sketch.sensor(sketch.named("surface.gap", "gap"), 57, 29.5, 32)
    return figure


def _top(sketch: _Sketch, coated: bool) -> None:
    if coated:
        sketch.box(43, 26, 57, 27.2, _COATING)
    sketch.part("coating" if coated else "boiling surface", 43, 26.8 if coated else 26)


def _heater(sketch: _Sketch, bottom: float, top: float) -> None:
    sketch.box(43, bottom, 57, top, _HEATER)
    sketch.part("heater", 43, (bottom + top) / 2)
    sketch.sensor(sketch.named("section.power", "power"), 55, (bottom + top) / 2)


def _rod(sketch: _Sketch, coated: bool) -> None:
    sketch.box(43, 4, 57, 26, _METAL)
    sketch.part(f"rod, {sketch.size()},\n{sketch.solid('section.conductivity')}", 43, 15)
    _top(sketch, coated)
    _heater(sketch, 0.3, 4)
    prefix = "section.depths."
    depths = sorted(
        (each["value"], key) for key, each in sketch.keys.items() if key.startswith(prefix)
    )
    for (depth, key), level in zip(depths, np.linspace(23, 6, len(depths)), strict=True):
        text = f"{key.removeprefix(prefix)}: {sketch.length(key)} deep"
        sketch.sensor(text, 50, 26 - 20 * depth / depths[-1][0], level)


def _plate(sketch: _Sketch, coated: bool) -> None:
    layers = [key.removesuffix("thickness") for key in sketch.keys if key.endswith(".thickness")]
    sketch.box(43, 7, 57, 26, _METAL)
    edges = np.linspace(15, 26, len(layers) + 1)
    for layer, bottom, top in zip(layers, edges, edges[1:], strict=False):
        sketch.box(43, bottom, 57, top, "#f1dfcb")
        text = f"{sketch.length(layer + 'thickness')}, {sketch.solid(layer + 'conductivity')}"
        sketch.part(text, 43, (bottom + top) / 2)
    sketch.part(f"plate, {sketch.size()}", 43, 11)
    _top(sketch, coated)
    _heater(sketch, 2, 7)
    sketch.sensor(sketch.named("section.sensors", "plate"), 50, 15 if layers else 25)
    sketch.sensor(sketch.named("section.loss", "heat loss"), 50, 1)


def _tube(sketch: _Sketch, coated: bool) -> None:
    if coated:
        sketch.disc(50, 23, 11, _COATING)
        sketch.part("coating", 43.5, 31.4)
    sketch.disc(50, 23, 10, _METAL)
    sketch.disc(50, 23, 4, _HEATER)
    length, solid = sketch.length("section.length"), sketch.solid("section.conductivity")
    sketch.part(f"tube, {sketch.size()} × {length},\n{solid}", 44, 17)
    sketch.part("heater", 47, 23)
    circle = f"wall,\non Ø {sketch.length('section.sensor_diameter')}"
    sketch.sensor(sketch.named("section.sensors", circle), 55, 28.5)
    sketch.sensor(
        sketch.named("section.differential", f"{circle}, against the liquid"), 55, 17.5, 16
    )
    sketch.sensor(sketch.named("section.power", "power"), 52, 23)
    sketch.sensor(sketch.named("section.loss", "heat loss"), 58, 10)


def _diagram(sketch: _Sketch, channels: Mapping[str, Any]) -> None:
    """The section as a box, and what each channel measures on it."""
    roles: Sequence[str] = list(dict.fromkeys(each["role"] for each in channels.values()))
    sketch.box(33, 3, 60, 47, _METAL)
    sketch.axes.text(45, 25, literal(str(sketch.keys.get("section.kind", ""))), ha="center")
    for role, level in zip(roles, np.linspace(47, 3, len(roles) + 2)[1:], strict=False):
        names = [name for name, each in channels.items() if each["role"] == role]
        sketch.sensor(f"{first_few(names, _MOST_NAMES)}: {role_text(role)}", 58, level)


def role_text(role: str) -> str:
    """
    >>> role_text("section.water.inlet"), role_text("section.layers.1.thickness")
    ('water inlet', 'layers 1 thickness')
    """
    return role.partition(".")[2].replace(".", " ").replace("_", " ")


_KINDS: dict[str, Callable[[_Sketch, bool], None]] = {"rod": _rod, "plate": _plate, "tube": _tube}
