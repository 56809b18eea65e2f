"""Options of the commands that serve a page."""

from typing import Annotated

import typer

NoBrowser = Annotated[
    bool, typer.Option("--no-browser", help="Serve the page, but do not open it.")
]
PagePort = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=0, max=65535, help="The page's port. [default: log 8750, review 8760]"
    ),
]
