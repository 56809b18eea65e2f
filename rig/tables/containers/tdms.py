"""Reads one group of channels from LabVIEW's binary files (.tdms)."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from rig.common.errors import InputError
from rig.tables.account import Account
from rig.tables.containers.workbook import pick_sheet
from rig.tables.limits import MOST_CELLS, MOST_COLUMNS
from rig.tables.text.contents import Contents
from rig.tables.text.delimited import Request
from rig.tables.text.headers import plain_unit, unit_in
from rig.tables.text.stamps import read_stamps

SIGNATURE = b"TDSm"


def read_tdms(path: Path, request: Request, account: Account) -> Contents:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)  # what it would print is told as a warning here
    try:
        with path.open("rb") as handle, TdmsFile.open(handle) as file:
            if file.file_status.incomplete_final_segment:
                account.warn("its last segment is cut short. The readings before that were read.")
            group = _pick_group(file, request, account)
            account.facts["format"] = f"LabVIEW TDMS, group '{group.name}'"
            return _read_group(group, request, account)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # npTDMS lets many kinds of error through
        raise account.error(f"it is a damaged TDMS file ({error}).") from None


def _pick_group(file: Any, request: Request, account: Account) -> Any:
    names = [group.name for group in file.groups() if any(map(len, group.channels()))]
    if not names:
        raise account.error("it holds no readings.")
    if request.options.sheet is not None:
        return file[pick_sheet(request.options.sheet, names, account)]
    if len(names) > 1:
        raise account.error(f"it has the groups {', '.join(names)}. Choose one with --sheet.")
    return file[names[0]]


def _read_group(group: Any, request: Request, account: Account) -> Contents:
    longest = max(group.channels(), key=len)
    rows, count = len(longest), len(group.channels())
    if count > MOST_COLUMNS or rows * count > MOST_CELLS:
        raise account.error(
            f"it has {count} channels of {rows} readings. The limits are {MOST_COLUMNS} channels "
            f"and {MOST_CELLS:,} readings."
        )
    contents = Contents({}, {}, np.arange(1, rows + 1), account)
    for channel in group.channels():
        if _timing(channel) != _timing(longest):
            account.warn(f"left out '{channel.name}', which is timed unlike '{longest.name}'.")
        else:
            _add_channel(contents, channel, request.log)
    step, offset = _timing(longest)
    has_clock = any(
        channel.dtype.kind == "M" or channel.name.casefold().startswith("time")
        for channel in group.channels()
    )
    if step and not has_clock:
        contents.columns = {"time_s": offset + step * np.arange(rows)} | contents.columns
        contents.units["time_s"] = "s"
        start = longest.properties.get("wf_start_time")
        # LabVIEW writes its epoch, 1904, where the time is only relative.
        if isinstance(start, np.datetime64) and start > np.datetime64("1970"):
            contents.start_utc = (start - np.datetime64(0, "s")) / np.timedelta64(1, "s") + offset
            contents.start_is_local = False
    return contents


def _timing(channel: Any) -> tuple[float, float]:
    properties = channel.properties
    return properties.get("wf_increment", 0.0), properties.get("wf_start_offset", 0.0)


def _add_channel(contents: Contents, channel: Any, log: bool) -> None:
    data, name = channel[:], channel.name
    lacking = len(contents.lines) - len(data)
    if data.dtype.kind in "fiub" or not len(data):
        contents.columns[name] = np.append(
            data.astype(float) if len(data) else [], [np.nan] * lacking
        )
    else:
        is_time = data.dtype.kind == "M"
        texts = np.datetime_as_string(data, timezone="UTC") if is_time else data.astype(str)
        cells = np.append(texts.astype(object), [""] * lacking).astype(object)
        stamps = read_stamps(cells)
        contents.columns[name] = stamps if log and stamps.readable.mean() > 0.5 else cells
    unit = str(channel.properties.get("unit_string", ""))
    contents.units[name] = plain_unit(unit) or unit_in(name)
