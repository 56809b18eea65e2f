"""Making a run file, whole or not at all, and never in place of another file."""

from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np

from rig.common.errors import InputError
from rig.common.version import __version__
from rig.runfile import layout
from rig.runfile.draft import draft_of
from rig.runfile.layout import ChannelLabel, Header, Rows
from rig.runfile.run import Event, Run, Status

_EVENT_CHUNK_ROWS = 16


def write_run(run: Run, path: str | Path) -> None:
    """Store a run in a new file."""
    labels = [ChannelLabel(name, trace.unit, trace.column) for name, trace in run.channels.items()]
    header = Header(
        labels, run.bench_text, run.bench_path, run.simulated, run.software, run.warnings
    )
    _check_arrays(run)
    size = layout.block_rows(len(labels))
    blocks = (rows_of(run, slice(start, start + size)) for start in range(0, len(run), size))
    create(Path(path), header, blocks, run.events, layout.chunk_rows(len(labels), len(run)))


def create(
    path: Path, header: Header, blocks: Iterable[Rows], events: Iterable[Event], chunk_rows: int
) -> None:
    """Write a closed run file from its parts."""
    if not 0 < len(header.channels) <= layout.MOST_CHANNELS:
        raise InputError(f"A run holds from 1 to {layout.MOST_CHANNELS} channels.")
    with (
        draft_of(path) as draft,
        h5py.File(draft, "w", libver=layout.HDF5_VERSIONS, rdcc_nbytes=0) as file,
    ):
        _write_header(file, header)
        event_table = _growing_table(file, "events", layout.EVENT_TYPE, _EVENT_CHUNK_ROWS)
        row_type = layout.reading_type(len(header.channels))
        readings = _growing_table(file, "readings", row_type, chunk_rows)
        readings.attrs["status_names"] = layout.strings(status.name.lower() for status in Status)
        TableWriter(event_table).append(layout.event_rows(events))
        # With all else ahead of the readings, a file that is cut short loses only its last rows.
        writer = TableWriter(readings)
        for block in blocks:
            if draft.failure:
                break
            writer.append(block)


class TableWriter:
    """Adds rows to an empty table through h5py's low level, which is several times faster."""

    def __init__(self, table: h5py.Dataset) -> None:
        self._table, self._type, self._length = table.id, table.id.get_type(), 0
        self._source, self._target = h5py.h5s.create_simple((1,)), h5py.h5s.create_simple((1,))

    def append(self, rows: Rows) -> None:
        if not len(rows):
            return
        extent = (self._length + len(rows),)
        self._table.set_extent(extent)
        self._source.set_extent_simple(rows.shape)
        self._target.set_extent_simple(extent)
        self._target.select_hyperslab((self._length,), rows.shape)
        self._table.write(self._source, self._target, rows, self._type)
        (self._length,) = extent

    def flush(self) -> None:
        self._table.flush()


def _write_header(file: h5py.File, header: Header) -> None:
    def text(value: str) -> np.ndarray:
        return layout.strings([value]).reshape(())

    file.attrs["format"] = text(layout.FORMAT_NAME)
    file.attrs["format_version"] = np.int32(layout.FORMAT_VERSION)
    file.attrs["software"] = text(header.software or f"boilbench {__version__}")
    file.attrs["simulated"] = np.uint8(header.simulated)
    file["bench"] = text(header.bench_text)
    file["bench"].attrs["path"] = text(header.bench_path)
    file["channels"] = layout.channel_rows(header.channels)
    file["warnings"] = layout.strings(header.warnings)


def _growing_table(
    file: h5py.File, name: str, row_type: np.dtype[np.void], chunk_rows: int
) -> h5py.Dataset:
    return file.create_dataset(name, (0,), row_type, maxshape=(None,), chunks=(chunk_rows,))


def _check_arrays(run: Run) -> None:
    lengths = {len(part) for one in run.channels.values() for part in (one.values, one.status)}
    if lengths | {len(run.utc)} != {len(run)}:
        raise InputError(f"The run '{run.name}' has arrays of different lengths.")
    if not (np.abs(run.time) < layout.LATEST_TIME).all() or (run.time[1:] < run.time[:-1]).any():
        raise InputError(f"The time of the run '{run.name}' falls or has missing values.")


def rows_of(run: Run, rows: slice) -> Rows:
    """A run's rows as they are stored: a value is NaN exactly where its status is not OK."""
    traces = run.channels.values()
    values = np.array([trace.values[rows] for trace in traces], dtype=np.float64)
    status = np.array([trace.status[rows] for trace in traces], dtype=np.uint8)
    if status.any() or not np.isfinite(values).all():
        status[~np.isfinite(values) & (status == Status.OK)] = Status.MISSING
        values[status != Status.OK] = np.nan
    block = np.zeros(values.shape[1], layout.reading_type(len(traces)))
    block["time_s"], block["utc_s"] = run.time[rows], run.utc[rows]
    block["value"], block["status"] = values.T, status.T
    return block
