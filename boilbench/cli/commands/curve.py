"""`boilbench curve`: a whole boiling curve from the correlations."""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.options.arguments import AsJson, Force, key_values
from boilbench.text.console import say_json, tell, tell_warnings
from rig.common.errors import InputError
from rig.common.output import check_writable, new_file

_PICTURES = (".png", ".svg", ".pdf")


def command(
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE...",
            help="The conditions, with units: fluid=Water p=1atm, and any such as "
            "heater_size=20mm subcooling=10K inclination=90 emissivity=0.8 section=tube.",
        ),
    ] = None,
    nucleate: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The law of nucleate boiling, or a saved fit [cooper]."),
    ] = None,
    crisis: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The law of the critical flux [one that suits]."),
    ] = None,
    steps: Annotated[int, typer.Option(min=2, max=1000, help="Points in each regime.")] = 30,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "-o",
            "--output",
            help="Also write a table (.csv, .xlsx) or a figure (.png, .svg, .pdf). Repeatable.",
        ),
    ] = None,
    as_json: AsJson = False,
    force: Force = False,
) -> None:
    """Predict a whole boiling curve, from free convection to film boiling."""
    from boilbench.text.prediction import say_curve
    from fitting.correlations.prediction import read_entry
    from fitting.correlations.whole_curve import typed_curve
    from reduction.points.table import write_points

    for path in outputs or []:
        if path.suffix.casefold() not in (".csv", ".xlsx", *_PICTURES):
            raise InputError(f"End the name {path} in .csv, .xlsx, .png, .svg or .pdf.")
        check_writable(path, force=force)
    laws = [read_entry(name) if name else None for name in (nucleate, crisis)]
    curve = typed_curve(key_values(values or []), laws[0], laws[1], steps)
    for path in dict.fromkeys(outputs or []):
        if (ending := path.suffix.casefold()) in _PICTURES:
            from boilbench.figures.predicted_curve import plot_boiling_curve

            with new_file(path, force=force) as draft:
                plot_boiling_curve(curve).savefig(draft, format=ending[1:], dpi=300)
        else:
            write_points(curve.points, path, force=force)
        tell(f"Wrote {path}.")
    if as_json:
        say_json(curve.to_dict())
    else:
        say_curve(curve)
    tell_warnings(curve.warnings)
