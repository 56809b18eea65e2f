"""Recording a run: as a journal, which the closed file replaces in one step at the end."""

import os
import secrets
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rig.common.durable import sync_file
from rig.common.errors import InputError
from rig.runfile import frames, layout
from rig.runfile.draft import draft_of, explain
from rig.runfile.journal import PREAMBLE, Journal
from rig.runfile.layout import Header, Rows
from rig.runfile.run import Event
from rig.runfile.writing import completed, create

_DISK_BLOCK = 4096


class Appender:
    """A new journal. A write that raises OSError has added nothing, and may be tried again.

    Apart from `sync` and `deleted`, its methods must not be called from two threads at once.
    """

    def __init__(self, path: Path, header: Header) -> None:
        self.path, self._header = path, completed(header)
        self._run_id = secrets.token_bytes(4)
        self._row_type = layout.reading_type(len(header.channels))
        self._rows = self._events = 0
        copy = frames.frame(self._run_id, frames.HEADER, frames.pack_header(self._header))
        with draft_of(path) as draft:
            # No one block of the disk holds parts of both copies.
            self._end = draft.write(PREAMBLE + copy + bytes(_DISK_BLOCK) + copy)
        try:
            self._raw = path.open("r+b", buffering=0)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {explain(error)}.") from error
        self._counts_links = os.fstat(self._raw.fileno()).st_nlink > 0  # some shares do not

    def add_rows(self, rows: Rows) -> None:
        data, size = rows.astype(self._row_type, copy=False).tobytes(), self._row_type.itemsize
        self._write(
            b"".join(
                frames.frame(self._run_id, frames.ROW, data[at : at + size], number, self._events)
                for number, at in enumerate(range(0, len(data), size), self._rows)
            )
        )
        self._rows += len(rows)

    def add_events(self, events: Sequence[Event]) -> None:
        payload = frames.pack_events(events)
        self._write(frames.frame(self._run_id, frames.EVENTS, payload, self._rows, self._events))
        self._events += len(events)

    def sync(self) -> None:
        """Have the system put what was written on the disk itself."""
        sync_file(self._raw.fileno())

    @property
    def deleted(self) -> bool:
        return self._counts_links and os.fstat(self._raw.fileno()).st_nlink == 0

    def close(self, copy_to: Path | None = None, events: Sequence[Event] | None = None) -> None:
        """Put the closed run in the journal's place, or at `copy_to`.

        `events` are all of the run's, if the journal lacks some. Raises InputError if the closed
        run cannot be written. The journal is then left as it is.
        """
        with self._raw:
            with suppress(OSError):
                self.sync()
            if copy_to is None and not self._is_at_path():
                raise InputError(f"{self.path} was moved during the run.")
            journal = Journal(self.path, self._raw, (self._run_id, self._header))
            create(
                copy_to or self.path,
                replace(self._header, warnings=[*self._header.warnings, *journal.losses]),
                journal.rows,
                journal.blocks(),
                journal.events() if events is None else events,
                replacing=None if copy_to else self._raw,
            )

    def _is_at_path(self) -> bool:
        if sys.platform == "win32":  # where an open file cannot be moved
            return True
        return self.path.exists() and os.path.samestat(
            self.path.stat(), os.fstat(self._raw.fileno())
        )

    def _write(self, data: bytes) -> None:
        try:
            self._raw.seek(self._end)
            written = 0
            while written < len(data):
                written += self._raw.write(data[written:])
        except OSError:
            with suppress(OSError):
                self._raw.truncate(self._end)
            raise
        self._end += len(data)
