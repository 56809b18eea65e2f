"""Adding rows to a run file so that it can be read at every instant."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import h5py

from rig.common.errors import InputError
from rig.runfile import layout
from rig.runfile.draft import explain
from rig.runfile.layout import Header, Rows
from rig.runfile.run import Event
from rig.runfile.writing import TableWriter, create

_CHUNK_BYTES = 2**14
# Room for HDF5's index of chunks. Rows leave as much again, so that events outlast them.
_INDEX_BYTES = 2**14


class NoRoomError(OSError):
    """The file cannot grow. Nothing was written, so the same write may be tried again."""


class Appender:
    """A new run file in HDF5's single-writer mode (SWMR), flushed at every write.

    Apart from `sync` and `deleted`, its methods must not be called from two threads at once.
    """

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        row_bytes = layout.reading_type(len(header.channels)).itemsize
        create(path, header, [], [], chunk_rows=max(1, _CHUNK_BYTES // row_bytes))
        try:
            self._raw = path.open("a+b", buffering=0)
            self._file = _open_for_swmr(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {explain(error)}.") from error
        self._readings = TableWriter(self._file["readings"])
        self._events = TableWriter(self._file["events"])
        self._reserved = 0
        self._counts_links = os.fstat(self._raw.fileno()).st_nlink > 0  # some shares do not

    def add_rows(self, rows: Rows) -> None:
        self._add(self._readings, rows, 2 * _INDEX_BYTES + _CHUNK_BYTES)

    def add_events(self, events: Iterable[Event]) -> None:
        self._add(self._events, layout.event_rows(events), _INDEX_BYTES)

    def sync(self) -> None:
        """Have the system put what was written on the disk itself."""
        os.fsync(self._raw.fileno())

    @property
    def deleted(self) -> bool:
        return self._counts_links and os.fstat(self._raw.fileno()).st_nlink == 0

    def close(self, copy_to: Path | None = None) -> None:
        """Close the file. `copy_to` saves one that was deleted while it was open."""
        with self._raw:
            self._file.flush()
            used = self._file.id.get_filesize()
            self._file.close()
            with suppress(OSError):  # spare zeros at the end do no harm
                self._raw.truncate(min(used, os.fstat(self._raw.fileno()).st_size))
                self.sync()
            if copy_to is not None:
                self._raw.seek(0)
                with copy_to.open("xb") as copy:
                    shutil.copyfileobj(self._raw, copy)

    def _add(self, table: TableWriter, rows: Rows, margin: int) -> None:
        used = self._file.id.get_filesize()
        self._reserve(used + rows.nbytes + margin + used // 2**14)
        table.append(rows)
        table.flush()

    def _reserve(self, size: int) -> None:
        """Fill the file with zeros ahead of HDF5, which cannot recover from a failed write."""
        if size <= self._reserved:
            return
        try:
            while (stored := os.fstat(self._raw.fileno()).st_size) < size:
                self._raw.write(bytes(size - stored))
        except OSError as error:
            raise NoRoomError(error.errno, error.strerror) from error
        self._reserved = stored


def _open_for_swmr(path: Path) -> h5py.File:
    """Open straight into SWMR mode: a kill on the way there would leave a file that is refused."""
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_libver_bounds(h5py.h5f.LIBVER_V110, h5py.h5f.LIBVER_V110)
    access.set_cache(0, 1, 0, 1.0)  # with no cache of chunks, a flush writes the new rows alone
    access.set_file_locking(False, True)
    name = str(path).encode() if os.name == "nt" else os.fsencode(path)
    return h5py.File(h5py.h5f.open(name, h5py.h5f.ACC_RDWR | h5py.h5f.ACC_SWMR_WRITE, access))
