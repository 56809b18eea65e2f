"""The options that choose correlations and published points, for `compare` and `report`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from fitting.correlations.correlation import Correlation
    from fitting.correlations.measurements.datasets import Dataset

Against = Annotated[
    list[str] | None,
    typer.Option(
        "--against",
        metavar="NAME",
        help='A saved fit, or a correlation with your own constants: "rohsenow; Csf=0.0107". '
        "May be repeated.",
    ),
]
Literature = Annotated[
    list[str] | None,
    typer.Option(
        "--literature",
        metavar="TABLE",
        help='Published points: "nukiyama", or your table or WebPlotDigitizer export, as in '
        '"fig3.csv; cite=SOURCE; fluid=Water; p=1 atm; x=dT (K); y=q (W/cm^2)". May be repeated.',
    ),
]


def read_against(entries: list[str] | None) -> list[Correlation]:
    from fitting.correlations.prediction import read_entry

    return [read_entry(entry) for entry in entries or []]


def read_literature(entries: list[str] | None) -> list[Dataset]:
    from fitting.correlations.measurements.user_data import read_entry

    return [dataset for entry in entries or [] for dataset in read_entry(entry)]
