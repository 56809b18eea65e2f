"""`boilbench fluids`: the known fluids and their properties."""

import math
from typing import Annotated

import typer

from boilbench.cli.options.arguments import AsJson
from boilbench.text.console import say, say_json, say_paragraph, say_table
from rig.common.constants import ZERO_CELSIUS


def command(
    fluid: Annotated[
        str | None, typer.Argument(help="A name, or the path of a property table.")
    ] = None,
    at: Annotated[str, typer.Option(help="A pressure or a temperature.")] = "101325 Pa",
    as_json: AsJson = False,
) -> None:
    """List the fluids, or show one's properties and their sources."""
    from reduction.properties.fluids import fluid_label, saturation
    from reduction.properties.fluids.catalogue import fluid_names
    from reduction.properties.fluids.line import PROPERTIES
    from rig.common.units import parse_quantity, same_kind, split_number

    if fluid is None:
        if as_json:
            say_json({"fluids": fluid_names()})
        else:
            say_paragraph(", ".join(fluid_names()))
        return
    if same_kind(split_number(at)[1], "K"):
        state = saturation(fluid, temperature=parse_quantity(at, "K").value)
    else:
        state = saturation(fluid, pressure=parse_quantity(at, "Pa").value)
    rows = {
        name: (meaning, float(state.line.at(name, state.T)), unit, state.sources.get(name))
        for name, (meaning, unit) in PROPERTIES.items()
    }
    if as_json:
        known = {n: {"value": v, "unit": u, "source": s} for n, (_, v, u, s) in rows.items()}
        say_json({"fluid": state.fluid, "T_K": state.T, "p_Pa": state.p, "properties": known})
        return
    say(
        f"{fluid_label(state.fluid)} boils at {state.T - ZERO_CELSIUS:.3f} °C and {state.p:.6g} Pa."
    )
    say(f"Saturation line: {state.sources['p']}\n")
    lines = [
        [meaning, unit, "not known" if math.isnan(value) else f"{value:.5g}", source or ""]
        for meaning, value, unit, source in rows.values()
    ]
    say_table(["property", "unit", "value", "source"], lines, left=2, left_last=True)
