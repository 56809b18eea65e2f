"""`boilbench verify`: whether runs are still as they were written."""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.options.arguments import AsJson, expand_wildcards
from boilbench.text.console import say, say_json, say_table
from rig.common.errors import InputError
from rig.common.wording import counted

_MEANINGS = {
    "unclosed": "still being recorded, or ended by a crash. `boilbench recover` closes a copy.",
    "unchecked": "readable, but without checksums, so a changed digit would not show. "
    "`boilbench recover` makes a copy that has them.",
    "table": "not a run file, so there is nothing to check it against.",
}


def command(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Runs, folders or campaign files.")
    ],
    as_json: AsJson = False,
) -> None:
    """Check that runs are as they were written, as after copying them."""
    from rig.runfile.verification import Integrity, verify_run

    runs, tables = _files_of(expand_wildcards(inputs))
    verdicts = {path: verify_run(path) for path in runs} | dict.fromkeys(tables, Integrity("table"))
    damaged = [verdict.problem for verdict in verdicts.values() if verdict.problem]
    if as_json:
        files = [{"file": str(path), **vars(verdict)} for path, verdict in verdicts.items()]
        say_json({"ok": not damaged, "files": files})
    else:
        rows = [
            [str(path), verdict.state, "" if verdict.rows is None else str(verdict.rows)]
            for path, verdict in verdicts.items()
        ]
        say_table(["file", "state", "rows"], rows, left=2)
        states = [verdict.state for verdict in verdicts.values()]
        tally = [f"{states.count(state)} {state}" for state in dict.fromkeys(states)]
        say(f"\n{counted(len(states), 'file(s)')}: {', '.join(tally)}.")
        for state in filter(states.__contains__, _MEANINGS):
            say(f"{state}: {_MEANINGS[state]}")
    if damaged:
        raise InputError("\n".join(damaged))


def _files_of(inputs: list[Path]) -> tuple[list[Path], list[Path]]:
    """The runs to check, and the tables that a campaign has among its inputs."""
    from rig.convert.importing import is_run_file

    runs: dict[Path, Path] = {}
    tables: list[Path] = []
    for path in inputs:
        found = [path]
        if path.is_dir():
            inside = [one for one in sorted(path.rglob("[!.]*")) if one.is_file()]
            found = list(filter(is_run_file, inside))
        elif path.suffix.lower() == ".toml":
            from reduction.campaign.campaign import Campaign

            named = Campaign.load(path).files().values()
            found = list(filter(is_run_file, named))
            tables += [one for one in named if one not in found]
        if not found:
            raise InputError(f"{path} holds no runs.")
        for one in found:
            runs.setdefault(one.resolve(), one)
    return list(runs.values()), tables
