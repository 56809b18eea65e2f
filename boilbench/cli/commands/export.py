"""`boilbench export`: a run's readings as a table."""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.options.arguments import Force, one_file
from boilbench.text.console import say, tell_warnings
from rig.common.output import check_writable
from rig.common.wording import counted


def command(
    run: Annotated[Path, typer.Argument(help="A run file (.h5).")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The table to write: .csv, .tsv, .txt or .xlsx.")
    ],
    force: Force = False,
) -> None:
    """Write a run as a table: time_s, then each channel as it was read, before calibration."""
    from rig.convert.exporting import export_run
    from rig.runfile.reading import read_run
    from rig.tables.writing import check_table_name

    run = one_file(run, "Give one run.")
    check_writable(output, force=force)
    check_table_name(output)
    stored = read_run(run)
    tell_warnings(stored.warnings + export_run(stored, output, force=force))
    rows, channels = counted(len(stored), "row(s)"), counted(len(stored.channels), "channel(s)")
    say(f"Wrote {rows} of {channels} to {output}.")
