"""`boilbench design`: size equipment with the benches' equations."""

from pathlib import Path
from typing import Annotated

import typer

from boilbench import design as calculators
from boilbench.cli.options.arguments import AsJson, Force, key_values
from boilbench.text.console import say, say_json, say_table, tell, tell_warnings
from rig.common.errors import InputError, suggest
from rig.common.output import check_writable, new_file

CALCULATORS = {
    "chamber": "thermal resistance of a vapour chamber or heat pipe, by part",
    "tray": "cooling of a water film on a smooth and on a dimpled tray",
    "nozzle": "drop sizes and flow of a swirl nozzle; fit of measured drops",
    "coating": "heating of a bare or coated body; time to a critical temperature",
    "screen": "how long one or two reflecting screens protect from a flame",
}
EXAMPLES = {
    "chamber": '"load=50W;100W;200W" vapour=60degC evaporator_area=4cm2 condenser_area=36cm2 '
    "gap=2mm wall_thickness=1mm thickness=0.5mm k_eff=10W/m/K max_pore_diameter=60um "
    "min_pore_diameter=20um correlation=fibre_boiling",
    "tray": "length=4m width=0.8m flow=0.3kg/s water=40degC air=24degC speed=0.5m/s",
    "nozzle": "flow=10g/s pressure_drop=2bar n=2",
    "coating": "gas=fire alpha=25W/m2K emissivity=0.7 body=steel body_thickness=5mm "
    "coating=plaster thickness=30mm critical=500degC",
    "screen": "flame=1000degC flame_emissivity=0.8 thickness=3mm gap=10mm capacity=2MJ/m3/K "
    "emissivity=0.2",
}


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help=f"One of: {', '.join(CALCULATORS)}.")
    ] = None,
    pairs: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="Quantities with units. None lists the keys."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the whole table (.csv or .xlsx).")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", help="Draw the answer (.png, .svg or .pdf).")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Size a vapour chamber, film tray, nozzle, coating or screen."""
    if name is None:
        _list_calculators(as_json)
        return
    if name not in CALCULATORS:
        raise InputError(f"There is no calculator '{name}'. {suggest(name, CALCULATORS)}")
    from boilbench.design.keys import read_keys
    from boilbench.text.design import describe_keys, say_design, say_keys

    calculate = getattr(calculators, name)
    if not pairs:
        if as_json:
            say_json(describe_keys(calculate))
        else:
            say_keys(calculate, EXAMPLES[name])
        return
    if plot is not None and plot.suffix.casefold() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: {plot} must end in .png, .svg or .pdf.")
    for path in filter(None, [output, plot]):
        check_writable(path, force=force, inputs=map(Path, key_values(pairs).values()))
    try:
        design = calculate(**read_keys(calculate, key_values(pairs)))
    except InputError as error:
        raise InputError(f"{error}\n`boilbench design {name}` lists the keys.") from None
    _write(name, design, output, plot, force)
    if as_json:
        say_json(design.to_dict())
    else:
        say_design(design)
    tell_warnings(design.warnings)


def _list_calculators(as_json: bool) -> None:
    if as_json:
        say_json(CALCULATORS)
        return
    say_table(["name", "what it answers"], CALCULATORS.items(), left=2)
    say("\n`boilbench design NAME` lists a calculator's keys.")


def _write(
    name: str, design: "calculators.Design", output: Path | None, plot: Path | None, force: bool
) -> None:
    if (output or plot) and not design.tables:
        raise InputError("There is no spectrum to write or draw. Give n, swirl_ratio or drops.")
    if plot is not None:
        from boilbench.figures.design import design_figure

        with new_file(plot, force=force) as draft:
            design_figure(name, design).savefig(draft, dpi=200)
        tell(f"Wrote {plot}.")
    if output is not None:
        from rig.tables import write_table

        write_table(next(iter(design.tables.values())), output, force, simulated=design.simulated)
        tell(f"Wrote {output}.")
