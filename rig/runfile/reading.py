"""Reading a run file's rows, block by block, and telling sound rows from damaged ones."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from rig.common.arrays import Mask
from rig.common.errors import InputError
from rig.runfile import layout
from rig.runfile.entries import amended
from rig.runfile.layout import Rows
from rig.runfile.opening import HDF5_ERRORS, TRIES_WHILE_WRITTEN, RunFile, describe, open_run
from rig.runfile.run import Run, Status, Trace

Result = TypeVar("Result")


def read_run(path: str | Path) -> Run:
    """Load a run, also one that is still being recorded or whose recorder was killed."""
    return amended(read_with(Path(path), _load))


def read_with(path: Path, read: Callable[[RunFile], Result]) -> Result:
    """Apply `read` to a run file, and turn damage into a message."""
    for tries_left in reversed(range(TRIES_WHILE_WRITTEN)):
        with open_run(path) as file:
            try:
                if file.cut_short and not file.left_open:
                    raise ValueError("it is cut short")
                if file.rows > file.most_rows:
                    raise ValueError(f"it claims {file.rows:,} rows, more than it can hold")
                return read(file)
            except InputError:
                raise
            except MemoryError:
                raise InputError(f"{path} has more rows than fit in memory.") from None
            except HDF5_ERRORS as error:
                reason = describe(error)
                if not (file.in_flux and tries_left):
                    break
        time.sleep(0.02)  # the writer may have been in the middle of a write
    raise InputError(
        f"{path} is damaged: {reason}. `boilbench recover` saves what can still be read."
    )


def blocks(file: RunFile) -> Iterator[Rows]:
    """The rows in order. Each block is valid only until the next is asked for."""
    buffer = np.zeros(layout.block_rows(len(file.header.channels)), file.row_type)
    previous = -np.inf
    for start in range(0, file.rows, len(buffer)):
        block = buffer[: file.rows - start]
        file.read_rows(start, block)
        times = np.concatenate([[previous], block["time_s"], [layout.LATEST_TIME]])
        rising = (times[1:] > times[:-1]).all()  # the usual case, and the quick test
        if not rising and not (sound := sound_rows(block, previous)).all():
            raise ValueError(f"row {start + int(sound.argmin()) + 1} is blank or out of order")
        previous = block["time_s"][-1]
        yield block


def sound_rows(block: Rows, previous: float) -> Mask:
    """Which rows keep time in order. Rows that never reached the disk read as zeros."""
    times = np.where(np.abs(block["time_s"]) < layout.LATEST_TIME, block["time_s"], np.nan)
    latest = np.fmax.accumulate(np.concatenate([[previous], times[:-1]]))
    blank = (times == 0) & (block["utc_s"] == 0) & (latest > -np.inf)
    return np.asarray((times >= latest) & ~blank)


def warnings_of(file: RunFile) -> list[str]:
    unclosed = (
        f"{file.path.name} is still being recorded, or its recorder was stopped abruptly. "
        f"Its {file.rows} rows so far were read; `boilbench recover` makes a closed copy."
    )
    return [*file.header.warnings, *([unclosed] if file.left_open else [])]


def _load(file: RunFile) -> Run:
    header = file.header
    times, utc = np.empty(file.rows), np.empty(file.rows)
    values = np.empty((len(header.channels), file.rows))
    status = np.zeros(values.shape, np.uint8)  # takes no memory where it is never written
    start = 0
    for block in blocks(file):
        rows = slice(start, start + len(block))
        times[rows], utc[rows], values[:, rows] = block["time_s"], block["utc_s"], block["value"].T
        if block["status"].any():
            status[:, rows] = block["status"].T
            status[:, rows][status[:, rows] > max(Status)] = Status.MISSING
            values[:, rows][status[:, rows] != Status.OK] = np.nan
        start = rows.stop
    return Run(
        name=file.path.stem,
        time=times,
        utc=utc,
        channels={
            label.name: Trace(label.unit, values[index], status[index], label.column)
            for index, label in enumerate(header.channels)
        },
        events=file.events(),
        bench_text=header.bench_text,
        bench_path=header.bench_path,
        simulated=header.simulated,
        software=header.software,
        warnings=warnings_of(file),
    )
