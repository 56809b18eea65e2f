"""The figure of a calculator's answer."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boilbench.design.result import Design
from boilbench.figures.style import COLOURS, DASHES, dress, new_figure, series_style
from reduction.physics.drops import Spectrum


def design_figure(name: str, design: Design) -> Figure:
    figure = new_figure(simulated=design.simulated)
    _DRAWERS[name](figure, design)
    notes = [design.notice, "" if design.in_range else "Partly outside the equations' range"]
    if any(notes):
        figure.supxlabel("\n".join(filter(None, notes)), x=0.99, ha="right", size=8)
    return figure


# What goes under the temperatures of a history: the columns' ending, the label and the scale.
_PANELS = {
    "q_surface_W_m2": ("To the surface, W/m²", 1.0),
    "heat_release_W": ("Heat release, MW", 1e-6),
    "thickness_m": ("Thickness, mm", 1e3),
    "radius_m": ("Radius, mm", 1e3),
    "vapour_above_percent": ("Vapour above, %", 1.0),
    "_kg_kg": ("By mass, %", 100.0),
}


def _history(figure: Figure, design: Design) -> None:
    history = design["history"]
    kinds = {"_C": ("Temperature, °C", 1.0)} | _PANELS
    columns = {end: [name for name in history if name.endswith(end)] for end in kinds}
    shown = [end for end in kinds if columns[end]]
    figure.set_figheight(max(4.2, 2.1 * len(shown)))
    for axes, end in zip(
        figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0], shown, strict=True
    ):
        label, scale = kinds[end]
        for name, colour, dashes in zip(columns[end][::-1], COLOURS, DASHES, strict=False):
            title = name.removeprefix("T_").removesuffix(end).replace("_", " ").strip()
            axes.plot(
                history["time_s"], scale * history[name], color=colour, ls=dashes, label=title
            )
        if end == "_C" and np.isfinite(reached := design.values.get("time_to_critical_s", np.nan)):
            axes.axvline(reached, color="#777777", ls=DASHES[3], label=f"critical, {reached:.0f} s")
        if end == "vapour_above_percent":
            _level(axes, design["limit_percent"], "flammability limit")
        # A fire's products lie decades below its oxygen, and start from nothing.
        decades = end == "_kg_kg" and len(columns[end]) > 1
        if decades:
            peaks = scale * history[columns[end]].max()
            axes.set_ylim(peaks[peaks > 0].min() / 10, 2 * peaks.max())
        dress(axes, "Time, s" if end == shown[-1] else "", label, log="y" if decades else "")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=8.5, reverse=True, loc="upper left", bbox_to_anchor=(1, 1))


def _level(axes: Axes, value: float, label: str) -> None:
    axes.axhline(value, color=COLOURS[1], ls=DASHES[3], label=label)


def _strip(figure: Figure, design: Design) -> None:
    axes, table = figure.subplots(), design["profile"]
    for name, colour, dashes in zip(
        ("worst tilt", "level ground"), COLOURS[::2], DASHES, strict=False
    ):
        flux = table[f"q_{name.replace(' ', '_')}_W_m2"] / 1e3
        axes.plot(
            table["distance_m"],
            flux,
            color=colour,
            ls=dashes,
            label=f"fuel at its {name}" if "tilt" in name else name,
        )
    _level(axes, design["critical_flux_W_m2"] / 1e3, "ignition")
    if width := design["width_m"]:
        axes.axvspan(0, width, color="#eeeeee", zorder=0, label=f"strip, {width:.3g} m")
    dress(axes, "Distance from the flame, m", "Radiant flux, kW/m²").legend(fontsize=8.5)


def _granules(figure: Figure, design: Design) -> None:
    if "history" in design.tables:
        return _history(figure, design)
    axes, table = figure.subplots(), design["profile"]
    axes.plot(
        table["depth_m"], table["vapour_above_percent"], color=COLOURS[0], label="above the layer"
    )
    _level(axes, design["limit_percent"], "flammability limit")
    dress(axes, "Dry depth of granules, m", "Vapour by volume, %").legend(fontsize=8.5)
    return None


def _droplets(figure: Figure, design: Design) -> None:
    if "history" in design.tables:
        return _history(figure, design)
    axes, table = figure.subplots(), design["spectrum"]
    axes.plot(table["range_m"], 100 * (1 - table["share_below"]), marker="o", color=COLOURS[0])
    dress(axes, "Distance, m", "Mass in drops that get this far, %", log="x")
    return None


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
    "gel": _history,
    "granules": _granules,
    "droplet": _droplets,
    "strip": _strip,
    "room": _history,
    "intumescent": _history,
}
