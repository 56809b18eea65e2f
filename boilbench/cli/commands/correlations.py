"""`boilbench correlations`: the built-in correlations and published points."""

from typing import Annotated

import typer

from boilbench.cli.options.arguments import AsJson


def command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="Show this one's equation, inputs and source."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in correlations and published points."""
    from boilbench.text.catalogue import show_all, show_one

    if name is None:
        show_all(as_json=as_json)
    else:
        show_one(name, as_json=as_json)
