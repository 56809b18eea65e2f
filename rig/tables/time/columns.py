"""Finding which of a log's columns tell the time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rig.common.arrays import Array
from rig.common.errors import suggest
from rig.common.units import is_unit, same_kind
from rig.tables.options import TableOptions
from rig.tables.text.contents import Contents
from rig.tables.text.headers import matches_without_unit, split_unit
from rig.tables.text.stamps import Stamps
from rig.tables.time.clocks import (
    DAY,
    EXCEL_DAYS_TO_1970,
    Clock,
    clock_of_numbers,
    clock_of_stamps,
    unwrapped,
)

_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel(?:ative|\.)?|run|test|log|unix|date|sample)[ _/]?)?time(?:[ _]?stamp)?"
    r"(?:[ _]elapsed)?|elapsed|seconds?|secs?|minutes|hours|unix|epoch|x_value|utc"
    r"|(?:uhr|lauf|mess)?zeit(?:stempel)?|час|время|date|datum|дата|дата.{1,3}(?:час|время)"
)
_HAS_TIME_WORD = re.compile(
    r"(?:[\w ]+[ _])?(?:time|timestamp|zeit|час|время)(?: (?:since|from|від|с) [\w ]+)?"
    r"(?:[ _]?\(?(?:utc|unix|epoch)\)?)?"
)
_SYMBOLS = ("t", "τ", "tau")
_DATE_NAMES = ("date", "datum", "дата")
_UNIT_ENDING = re.compile(r"(?i)(.+)[_ ](s|secs?|seconds|ms|us|min|minutes|h|hours|days?)")


def find_clocks(contents: Contents, options: TableOptions) -> dict[tuple[str, ...], Clock]:
    """The clocks that a log has, by the headers that make each: stamps first, then numbers."""
    if options.time_column is not None:
        return _stated_clock(contents, options.time_column, options)
    counters = [header for header in contents.columns if _is_counter(contents, header)]
    counters.sort(key=lambda header: _name_and_unit(contents, header)[0].casefold() in _DATE_NAMES)
    clocks = _calendar_clock(contents, _stamp_columns(contents), counters, options)
    taken = {header for headers in clocks for header in headers}
    if spare := [header for header in counters if header not in taken]:
        clocks[(spare[0],)] = _counter_clock(contents, spare[0], options)
    return clocks


def _stamp_columns(contents: Contents) -> dict[str, Stamps]:
    """Those with a time in most rows first, since a column of remarks may hold a few."""
    found = {name: cells for name, cells in contents.columns.items() if isinstance(cells, Stamps)}
    return dict(sorted(found.items(), key=lambda item: item[1].readable.mean() < 0.5))


def _stated_clock(
    contents: Contents, name: str, options: TableOptions
) -> dict[tuple[str, ...], Clock]:
    found = matches_without_unit(name, contents.columns)
    if len(found) != 1:
        advice = suggest(name, found or contents.columns)
        raise contents.account.error(f"--time-column: there is no one column '{name}'. {advice}")
    header, cells = found[0], contents.columns[found[0]]
    if isinstance(cells, Stamps):
        stamps = {header: cells}
        dated, timed = _has_dates(cells), _has_times(cells)
        stamps |= {
            other: part
            for other, part in _stamp_columns(contents).items()
            if _has_dates(part) != dated and _has_times(part) != timed
        }
        return _calendar_clock(contents, stamps, [], options)
    if not contents.is_numeric(header):
        raise contents.account.error(f"--time-column: '{header}' holds no times that can be read.")
    return {(header,): _counter_clock(contents, header, options)}


def _has_dates(stamps: Stamps) -> bool:
    return bool(stamps.date.any())


def _has_times(stamps: Stamps) -> bool:
    return not np.isnan(stamps.seconds).all()


def _calendar_clock(
    contents: Contents, stamps: dict[str, Stamps], counters: list[str], options: TableOptions
) -> dict[tuple[str, ...], Clock]:
    """The clock of one column with date and time, or of a date column and a time column."""
    account = contents.account
    dates = [header for header, cells in stamps.items() if _has_dates(cells)]
    times = {header: cells for header, cells in stamps.items() if _has_times(cells)}
    # A date column in a workbook may carry a time of midnight in every row.
    for header in dates:
        if header in times and (len(times) == 1 or np.nanmax(times[header].seconds) > 0):
            return {(header,): clock_of_stamps(_with_midnights(times[header]), options, account)}
        times.pop(header, None)
    for header in counters:
        values = _numbers(contents, header)
        if not _name_and_unit(contents, header)[1] and ((values >= 0) & (values < 1)).all():
            of_day = replace(Stamps.blank(len(values)), seconds=np.round(values * DAY, 3))
            if dates or any(_is_serial_date(contents, other) for other in counters):
                times.setdefault(header, of_day)
    if not times:
        return {}
    header, cells = next(iter(times.items()))
    if dates:
        written = pd.Series(stamps[dates[0]].date).replace(0, np.nan).ffill().fillna(0)
        cells = replace(cells, date=written.to_numpy(np.int32))
        if len(np.unique(cells.date)) == 1:  # the day on which the log began
            cells = replace(cells, seconds=unwrapped(cells.seconds))
        return {(dates[0], header): clock_of_stamps(cells, options, account)}
    if serial := next((other for other in counters if _is_serial_date(contents, other)), None):
        seconds = (_numbers(contents, serial) - EXCEL_DAYS_TO_1970) * DAY + cells.seconds
        return {(serial, header): Clock(seconds, "local", "Excel serial date and time")}
    return {(header,): clock_of_stamps(cells, options, account)}


def _with_midnights(stamps: Stamps) -> Stamps:
    """Spreadsheets write midnight as a bare date. Elsewhere in a day it is a damaged stamp."""
    new_day = stamps.date != np.concatenate([[0], stamps.date[:-1]])
    return replace(stamps, seconds=np.where(new_day & np.isnan(stamps.seconds), 0, stamps.seconds))


def _is_serial_date(contents: Contents, header: str) -> bool:
    values = _numbers(contents, header)
    whole = (values > EXCEL_DAYS_TO_1970) & (values % 1 == 0)
    return header.casefold() in _DATE_NAMES and bool(whole.all())


def _numbers(contents: Contents, header: str) -> Array:
    values = np.asarray(contents.columns[header], float)
    return np.where(np.abs(values) < 1e20, values, np.nan)


def _name_and_unit(contents: Contents, header: str) -> tuple[str, str]:
    name, unit = split_unit(header)[0], contents.units[header]
    if ending := _UNIT_ENDING.fullmatch(name):
        return ending[1], unit or ending[2].lower()
    return name, unit or (name.lower() if name.lower() in ("seconds", "minutes", "hours") else "")


def _is_counter(contents: Contents, header: str) -> bool:
    """Whether a column of numbers is a time. In much of Europe, t is a temperature."""
    if not contents.is_numeric(header):
        return False
    name, unit = _name_and_unit(contents, header)
    if unit and not (is_unit(unit) and same_kind(unit, "s")):
        return False
    values = _numbers(contents, header)[:10_000]
    values = values[~np.isnan(values)]
    if not len(values):
        return False
    if _TIME_NAME.fullmatch(name.casefold()):
        return header.casefold() not in _DATE_NAMES or bool(values[0] < 1e5)
    rises = len(values) == 1 or np.mean(np.diff(values) > 0) > 0.9
    is_first = header == next(iter(contents.columns))
    if header == "column 1":
        return bool(rises and values[0] > EXCEL_DAYS_TO_1970)
    in_brackets = bool(contents.units[header])  # T_s and T_min are temperatures
    named = name in _SYMBOLS or _HAS_TIME_WORD.fullmatch(name.casefold())
    return bool(rises and (named or (is_first and in_brackets)))


def _counter_clock(contents: Contents, header: str, options: TableOptions) -> Clock:
    name, unit = _name_and_unit(contents, header)
    if unit and not (is_unit(unit) and same_kind(unit, "s")):
        if options.time_unit is None:
            raise contents.account.error(f"'{header}' is in {unit}, not time. State --time-unit.")
        unit = ""
    if name.casefold() in _DATE_NAMES and not unit:
        unit = "day"
    return clock_of_numbers(_numbers(contents, header), options.time_unit or unit, contents.account)
