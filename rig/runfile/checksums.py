"""The CRC-32 that each row of a closed run carries."""

import zlib
from functools import lru_cache

import numpy as np

from rig.common.arrays import Mask
from rig.runfile.layout import Rows

FIELD = "crc32"


def with_checksum(row_type: np.dtype[np.void]) -> np.dtype[np.void]:
    """The type of a stored row: the checksum follows the last field, and padding follows that."""
    fields = {name: field[:2] for name, field in (row_type.fields or {}).items()}
    end = max(offset + kind.itemsize for kind, offset in fields.values())
    kinds, offsets = zip(*fields.values(), (np.dtype("<u4"), end), strict=True)
    names, size = [*fields, FIELD], (end + 4 + 7) // 8 * 8
    return np.dtype({"names": names, "formats": kinds, "offsets": offsets, "itemsize": size})


def sealed(rows: Rows, stored_type: np.dtype[np.void]) -> Rows:
    """The rows as they are stored, each with its checksum."""
    stored = np.zeros(len(rows), stored_type)
    covered = _covered(stored)
    covered[:] = _bytes(np.ascontiguousarray(rows))[:, : covered.shape[1]]
    stored[FIELD] = _checksums(stored)
    return stored


def intact(stored: Rows) -> Mask:
    """Which rows are as they were written."""
    # Data followed by its own CRC leaves the same remainder whatever the data, so one pass over a
    # block checks all its rows.
    if zlib.crc32(_bytes(stored).data) == _remainder(stored.dtype, len(stored)):
        return np.ones(len(stored), bool)
    return np.asarray(_checksums(stored) == stored[FIELD])


@lru_cache(16)
def _remainder(stored_type: np.dtype[np.void], rows: int) -> int:
    return zlib.crc32(sealed(np.zeros(1, stored_type), stored_type).tobytes() * rows)


def _checksums(stored: Rows) -> np.ndarray:
    covered = _covered(stored)
    pieces = covered.view(f"V{covered.shape[1]}")[:, 0].tolist()
    return np.fromiter(map(zlib.crc32, pieces), np.uint32, len(stored))


def _covered(stored: Rows) -> np.ndarray:
    assert stored.dtype.fields
    return _bytes(stored)[:, : stored.dtype.fields[FIELD][1]]


def _bytes(rows: Rows) -> np.ndarray:
    return rows.view(np.uint8).reshape(len(rows), rows.itemsize)
