"""Reads a table of any supported format, which is told by its content and not by its name."""

from collections.abc import Collection
from itertools import chain
from pathlib import Path

import pandas as pd

from rig.common.output import is_hdf5
from rig.common.text import check_readable, detect_encoding
from rig.tables.account import Account
from rig.tables.formats import lvm, tdms
from rig.tables.formats.workbook import read_workbook
from rig.tables.limits import LARGEST_FILE_BYTES
from rig.tables.options import TableOptions
from rig.tables.table import Table
from rig.tables.text.contents import Contents
from rig.tables.text.delimited import Request, read_delimited
from rig.tables.text.lines import text_blocks

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: str | Path, options: TableOptions | None = None, *, text_columns: Collection[str] = ()
) -> Table:
    """Read points, properties or any other table whose numbers all mean what they say.

    The columns named in `text_columns` stay text, even where they look like numbers.
    """
    contents = read_contents(Path(path), Request(options or TableOptions(), False, text_columns))
    for header in contents.columns:
        contents.tell_warnings(header)
    account = contents.account
    frame = pd.DataFrame(contents.columns)
    return Table(
        frame, contents.units, account.warnings, contents.lines.tolist(), account.simulated
    )


def read_contents(path: Path, request: Request) -> Contents:
    check_readable(path)
    account = Account(str(path))
    size = path.stat().st_size
    if size > LARGEST_FILE_BYTES:
        limit = LARGEST_FILE_BYTES // 10**9
        raise account.error(f"it is larger than {limit} GB, the limit. Split it into parts.")
    if is_hdf5(path):
        raise account.error("it is an HDF5 file, such as a run, where a table is needed.")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature in _WORKBOOK_SIGNATURES:
        return read_workbook(path, request, account)
    if signature == tdms.SIGNATURE:
        return tdms.read_tdms(path, request, account)
    return _read_text(path, request, account, size)


def _read_text(path: Path, request: Request, account: Account, size: int) -> Contents:
    encoding = detect_encoding(path, request.options.encoding)
    account.facts |= {"format": "text", "encoding": encoding.name}
    if encoding.warning:
        account.warn(f"{encoding.warning} If names look wrong, use --encoding.")
    with encoding.open(path) as file:
        blocks = text_blocks(file, account)
        first = next(blocks, None)
        if first is None or not first.lines:
            raise account.error("it is empty.")
        if first.lines[0].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "%pdf")):
            raise account.error("it is a document, not a table. Save the table as CSV or XLSX.")
        if first.lines[0].startswith(lvm.SIGNATURE):
            return lvm.read_lvm(chain([first], blocks), request, account)
        bytes_each = 2 if encoding.name.startswith("utf-16") else 1
        return read_delimited(chain([first], blocks), request, account, size // bytes_each)
