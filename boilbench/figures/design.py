"""The figure of a calculator's answer."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from boilbench.design.result import Design
from boilbench.figures.style import COLOURS, DASHES, dress, new_figure, series_style
from reduction.physics.drops import Spectrum


def design_figure(name: str, design: Design) -> Figure:
    figure = new_figure(simulated=design.simulated)
    _DRAWERS[name](figure, design)
    if not design.in_range:
        figure.supxlabel("Partly outside the equations' range", x=0.99, ha="right", size=8)
    return figure


def _history(figure: Figure, design: Design) -> None:
    history = design["history"]
    panels = figure.subplots(1 + ("q_surface_W_m2" in history), sharex=True, squeeze=False)[:, 0]
    temperatures = [name for name in history if name.startswith("T_")]
    for name, colour, dashes in zip(temperatures[::-1], COLOURS, DASHES, strict=False):
        label = name[2:-2].replace("_", " ")
        panels[0].plot(history["time_s"], history[name], color=colour, ls=dashes, label=label)
    dress(panels[0], "Time, s", "Temperature, °C").legend(fontsize=8.5, reverse=True)
    if len(panels) > 1:
        panels[0].set_xlabel("")
        panels[1].plot(history["time_s"], history["q_surface_W_m2"], color=COLOURS[3])
        dress(panels[1], "Time, s", "Flux to the surface, W/m²")


def _spectrum(figure: Figure, design: Design) -> None:
    axes, table, dk, n = figure.subplots(), design["spectrum"], design["dk_m"], design["n"]
    sizes = np.linspace(0, table["diameter_m"].max(), 200)
    label = f"Rosin–Rammler, $d_k$ = {1e6 * dk:.4g} µm, $n$ = {n:.3g}"
    axes.plot(1e6 * sizes, 100 * Spectrum(dk, n).share_below(sizes), color=COLOURS[0], label=label)
    if "measured_share_below" in table:
        measured = 100 * table["measured_share_below"]
        axes.plot(1e6 * table["diameter_m"], measured, label="measured", **series_style(1))
    dress(axes, "Diameter, µm", "Mass in smaller drops, %").legend(fontsize=8.5, loc="lower right")


def _trays(figure: Figure, design: Design) -> None:
    table = design["surfaces"]
    labels = {
        "length_m": "Length, m",
        "cooling_K": "Cooling, K",
        "alpha_W_m2K": r"$\alpha$, W/(m² K)",
    }
    for axes, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        axes.bar_label(axes.bar(table["surface"], table[name], 0.6, color=COLOURS[:2]), fmt="%.3g")
        dress(axes, "", label).margins(y=0.1)


def _resistances(figure: Figure, design: Design) -> None:
    axes, table = figure.subplots(), design["loads"].sort_values("Q_W")
    width = 0.04 * table["Q_W"].max()
    bottom = np.zeros(len(table))
    look: dict[str, Any]
    parts = [name.removesuffix("_percent") for name in table if f"R_{name[:-8]}_K_W" in table]
    for part, colour, hatch in zip(
        parts, _PART_COLOURS, ("//", "", "xx", "..", "\\\\"), strict=True
    ):
        height, look = (
            table[f"R_{part}_K_W"],
            {"color": colour, "hatch": hatch, "edgecolor": "white"},
        )
        axes.bar(table["Q_W"], height, width, bottom, label=part.replace("_", " "), lw=0, **look)
        bottom = bottom + height.to_numpy()
    if "R_measured_K_W" in table:
        bars = 2 * table["u_R_measured_K_W"] if "u_R_measured_K_W" in table else None
        look = series_style(3) | {"label": "points, ± 2u", "capsize": 2, "elinewidth": 0.8}
        axes.errorbar(table["Q_W"], table["R_measured_K_W"], bars, **look)
    dress(axes, "Load $Q$, W", "Thermal resistance, K/W").set_xlim(left=0)
    figure.legend(loc="outside right center", fontsize=8.5, reverse=True)


_PART_COLOURS = [COLOURS[index] for index in (1, 5, 2, 6, 0)]
_DRAWERS: dict[str, Callable[[Figure, Design], None]] = {
    "chamber": _resistances,
    "tray": _trays,
    "nozzle": _spectrum,
    "coating": _history,
    "screen": _history,
}
