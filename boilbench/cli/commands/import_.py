"""`boilbench import`: a logger's table into a run file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boilbench.cli.options.arguments import AsJson, one_file
from boilbench.cli.options.table import reads_logs
from boilbench.text.console import say, say_json, tell_warnings

if TYPE_CHECKING:
    from rig.convert.importing import Imported
    from rig.tables import TableOptions


@reads_logs
def command(
    table: Annotated[Path, typer.Argument(help="CSV or other text, XLSX, XLS, ODS, LVM or TDMS.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The run file to write (.h5).")],
    bench: Annotated[
        Path | None,
        typer.Option(help="Take this bench file's channels, and store the file in the run."),
    ] = None,
    as_json: AsJson = False,
    *,
    table_options: TableOptions,
) -> None:
    """Store a logger's table as a run file, and say how it was understood."""
    from boilbench.text.runs import say_import
    from rig.convert.importing import import_table
    from rig.runfile.draft import check_new_run
    from rig.runfile.writing import write_run

    table = one_file(table, "A run holds one, so import them singly.")
    check_new_run(output)
    wiring = None
    if bench is not None:
        from reduction.bench.file import Bench

        wiring = Bench.load(bench)
    imported = import_table(table, wiring, table_options)
    write_run(imported.run, output)
    tell_warnings(imported.run.warnings)
    if as_json:
        _say_json(imported, output)
    else:
        say(f"Imported {table} into {output}{' (simulated data)' * imported.run.simulated}.\n")
        say_import(imported)


def _say_json(imported: Imported, output: Path) -> None:
    from boilbench.text.runs import utc_text

    run = imported.run
    say_json(
        {
            "output": str(output),
            "understood": {key.replace(" ", "_"): v for key, v in imported.understood.items()},
            "rows": len(run),
            "duration_s": run.time[-1],
            "start_utc": utc_text(run.utc[0]),
            "simulated": run.simulated,
            "channels": {
                name: {"unit": t.unit, "column": t.column, "missing": (t.status > 0).sum()}
                for name, t in run.channels.items()
            },
            "skipped": imported.skipped,
            "unused_columns": imported.unused_columns,
            "warnings": run.warnings,
        }
    )
