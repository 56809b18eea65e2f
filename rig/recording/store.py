"""The run file as the recorder uses it: synced to disk, and with a plan for a disk that fails."""

import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rig.common.errors import InputError
from rig.runfile.appending import Appender, NoRoomError
from rig.runfile.draft import explain
from rig.runfile.layout import Header, Rows, chunk_rows
from rig.runfile.opening import HDF5_ERRORS
from rig.runfile.run import Event
from rig.runfile.writing import create

_SYNC_SECONDS = 0.5
_MOST_BYTES_HELD = 256 * 2**20


class Store:
    """Writes each row at once. Rows that the disk will not take wait in memory until it does."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path, self._header = path, header
        self._file = Appender(path, header)
        self._lock = threading.Lock()
        self._rows: deque[Rows] = deque()
        self._events: list[Event] = []
        self._unwritten_events = 0
        self._held = self._dropped = 0
        self._full = self._broken = ""
        self._deleted = False
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing, name="sync", daemon=True)
        self._syncer.start()

    def add_rows(self, rows: Rows) -> None:
        with self._lock:
            if self._held * rows.itemsize > _MOST_BYTES_HELD:
                self._dropped += len(rows)
            else:
                self._rows.append(rows)
                self._held += len(rows)
            self._write()

    def add_events(self, events: Sequence[Event]) -> None:
        with self._lock:
            if self._closing.is_set():
                raise InputError("The recording has ended.")
            self._events += events
            self._unwritten_events += len(events)
            self._write()

    @property
    def trouble(self) -> str:
        """Why rows are not safely in the file, or "" if they are."""
        held = f"{self._held} rows are held in memory only."
        if self._broken:
            return f"Cannot write {self.path.name}: {self._broken}. {held} Stop, to save them."
        if self._full:
            return f"Disk full ({self._full}). {held} Free some space and they will be written."
        return f"{self.path.name} was deleted. Stop, to save it again." if self._deleted else ""

    def close(self) -> None:
        """Raises InputError, which says where they went, if some rows are not in the file."""
        with self._lock:
            self._write()
            self._closing.set()
        self._syncer.join()
        copy = None
        try:
            if self._file.deleted:
                free = self.path.parent.is_dir() and not self.path.exists()
                copy = self.path if free else self._rescue_path()
            self._file.close(copy)
        except HDF5_ERRORS as error:
            self._broken = self._broken or explain(error)
        if self._rows or self._unwritten_events or self._dropped:
            raise InputError(self._rescue())
        if self._broken:
            raise InputError(
                f"{self.path} could not be closed: {self._broken}. Try `boilbench recover` on it."
            )
        if copy not in (None, self.path):
            raise InputError(f"{self.path} was deleted during the run. It is saved as {copy}.")

    def _write(self) -> None:
        if self._broken:
            return
        try:
            if self._unwritten_events:
                self._file.add_events(self._events[-self._unwritten_events :])
                self._unwritten_events = 0
            while self._rows:
                self._file.add_rows(self._rows[0])
                self._held -= len(self._rows.popleft())
            self._full = ""
        except NoRoomError as error:
            self._full = explain(error)
        except HDF5_ERRORS as error:
            self._broken = explain(error)

    def _keep_syncing(self) -> None:
        while not self._closing.wait(_SYNC_SECONDS):
            with suppress(OSError):  # some file systems cannot sync; a dead one fails the writes
                self._deleted = self._file.deleted
                self._file.sync()

    def _rescue_path(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="boilbench-"), f"{self.path.stem}-rest.h5")

    def _rescue(self) -> str:
        reason = self._broken or self._full or "the disk was full"
        report = f"{self.path} lacks {self._held + self._dropped} rows: {reason}. "
        report += "The rows in it can be read as usual. "
        header = replace(self._header, warnings=[f"These rows go on from {self.path.name}."])
        try:
            rest = self._rescue_path()
            chunk = chunk_rows(len(header.channels), self._held)
            create(rest, header, self._rows, self._events, chunk)
        except (InputError, OSError):
            return report + "The others could not be saved elsewhere either."
        return (
            report + f"{self._held} more, and all events, are saved in {rest}: move it to safety."
        )
