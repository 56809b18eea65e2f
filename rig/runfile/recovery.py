"""A closed copy of whatever can be read of a run file."""

from dataclasses import dataclass, replace
from pathlib import Path

from rig.runfile.draft import check_new_run
from rig.runfile.salvage import salvaged
from rig.runfile.writing import create


@dataclass(frozen=True)
class Recovery:
    rows: int
    events: int
    warnings: list[str]


def recover_run(source: Path, target: Path) -> Recovery:
    """Copy a run that was never closed, or is damaged. What is lost is said in the copy too."""
    check_new_run(target)
    with salvaged(source) as run:
        header = replace(run.header, warnings=[*run.header.warnings, *run.losses])
        create(target, header, run.rows, run.blocks(), run.events())
        return Recovery(run.rows, len(run.events()), run.losses)
