"""A file that gets its name only once it is whole, and never takes another file's."""

import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rig.common.durable import hidden_draft, sync_file
from rig.common.errors import InputError
from rig.common.output import check_writable, is_hdf5

_READERS_PATIENCE = 3.0  # s


class Draft(io.FileIO):
    """Keeps a failed write, as on a full disk, in `failure`: told of it, HDF5 may crash."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        written = 0
        while written < len(view) and not self.failure:
            try:
                written += super().write(view[written:])
            except OSError as error:
                self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def check_new_run(path: Path) -> None:
    """Refuse a run file's path early, before any long work is spent on it."""
    if path.is_file() and not is_hdf5(path):
        raise _taken(path)
    check_writable(path)


@contextmanager
def draft_of(path: Path, replacing: io.FileIO | None = None) -> Iterator[Draft]:
    """Like `rig.common.output.new_file`, but of two processes that race for a name one gets it.

    `replacing` is the run's own journal, open at `path`: the one file that a run ever replaces.
    """
    if replacing is None:
        check_new_run(path)
    try:
        with hidden_draft(path, ending="") as hidden:
            with Draft(hidden, "w+") as draft:
                yield draft
                if draft.failure:
                    raise draft.failure
                sync_file(draft.fileno())
            if replacing is None:
                _publish(hidden, path)
            else:
                replacing.close()
                _replace(hidden, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {explain(error)}.") from error


def explain(error: Exception) -> str:
    """The system's own words for a failed write, without HDF5's lines of detail."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error).splitlines()[0][:200] if str(error) else type(error).__name__


def _publish(hidden: Path, path: Path) -> None:
    try:
        os.link(hidden, path)
    except FileExistsError:
        raise _taken(path) from None
    except OSError:  # FAT and some network shares have no links
        check_new_run(path)
        hidden.rename(path)


def _replace(hidden: Path, path: Path) -> None:
    """Windows refuses while another program is reading the file, which seldom takes long."""
    deadline = time.monotonic() + _READERS_PATIENCE
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            hidden.replace(path)
            return
        time.sleep(0.05)
    hidden.replace(path)


def _taken(path: Path) -> InputError:
    return InputError(f"{path} already exists, and a run never replaces a file. Use another name.")
