"""A closed copy of whatever can be read of a run file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rig.runfile import layout
from rig.runfile.draft import check_new_run
from rig.runfile.layout import Rows
from rig.runfile.opening import HDF5_ERRORS, RunFile, open_run
from rig.runfile.reading import sound_rows
from rig.runfile.run import Event
from rig.runfile.writing import create


@dataclass(frozen=True)
class Recovery:
    rows: int
    events: int
    warnings: list[str]


def recover_run(source: Path, target: Path) -> Recovery:
    """Copy a run that was never closed, or is damaged. What is lost is said in the copy too."""
    check_new_run(target)
    with open_run(source) as file:
        events, events_lost = _events(file)
        rows = sum(len(block) for block in _salvage(file))
        warnings = []
        if rows < file.rows:
            warnings.append(
                f"{file.rows - rows} of the {file.rows} rows of {source.name} could not be read, "
                "and are left out."
            )
        if events_lost:
            warnings.append(
                f"Some events of {source.name} could not be read. Marks, notes and changes of "
                "conditions may be missing."
            )
        header = replace(file.header, warnings=[*file.header.warnings, *warnings])
        chunk_rows = layout.chunk_rows(len(header.channels), rows)
        create(target, header, _salvage(file), events, chunk_rows)
    return Recovery(rows, len(events), warnings)


def _events(file: RunFile) -> tuple[list[Event], bool]:
    try:
        table = file.event_table()
    except HDF5_ERRORS:
        return [], True
    rows = np.zeros(min(len(table), file.size // table.dtype.itemsize), layout.EVENT_TYPE)
    for index in range(len(rows)):
        try:
            file.read_rows(index, rows[index : index + 1], table)
        except HDF5_ERRORS:
            rows[index] = np.zeros((), layout.EVENT_TYPE)
    kept = rows[rows["kind"] != b""]
    return layout.events_from(kept), len(kept) < len(table)


def _salvage(file: RunFile) -> Iterator[Rows]:
    """The sound rows, a chunk at a time, since that is the piece that HDF5 loses."""
    buffer = np.zeros(file.chunk_rows, file.row_type)
    rows, previous = min(file.rows, file.most_rows), -np.inf
    for start in range(0, rows, len(buffer)):
        block = buffer[: rows - start]
        block["time_s"] = np.nan  # HDF5 leaves alone what it has no chunk for
        block = _read_what_is_there(file, start, block)
        block = block[sound_rows(block, previous)]
        if len(block):
            previous = block["time_s"][-1]
            yield block


def _read_what_is_there(file: RunFile, start: int, block: Rows) -> Rows:
    """The longest beginning of a block that can be read, found by bisection."""
    good, bad, size = 0, len(block) + 1, len(block)
    while size > good:
        try:
            file.read_rows(start, block[:size])
            good = size
        except HDF5_ERRORS:
            bad = size
        size = (good + bad) // 2
    return block[:good]
