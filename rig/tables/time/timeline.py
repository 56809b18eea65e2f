"""A log's time as a run needs it: from zero, never falling, and with every repair reported."""

from dataclasses import dataclass, replace

import numpy as np

from rig.common.arrays import Array, Indices
from rig.common.wording import counted
from rig.tables.account import Account
from rig.tables.options import TableOptions
from rig.tables.text.contents import Contents
from rig.tables.time.clocks import Clock, in_utc
from rig.tables.time.columns import find_clocks

_HOUR = 3600.0
_MOST_STRAY_ROWS = 3


@dataclass(frozen=True)
class Timeline:
    rows: Indices | slice  # of the table, which have these times
    time: Array
    utc: Array
    headers: tuple[str, ...]


def read_timeline(contents: Contents, options: TableOptions) -> Timeline:
    account = contents.account
    if options.period is not None:
        return _by_period(contents, options, options.period.value)
    clocks = find_clocks(contents, options)
    if not clocks:
        raise account.error(_no_time(contents))
    if options.timezone:
        clocks = {
            headers: in_utc(clock, options.timezone, account) if clock.kind == "local" else clock
            for headers, clock in clocks.items()
        }
    headers, clock = _better(clocks)
    calendar = next((each for each in clocks.values() if each.kind != "elapsed"), clock)
    named = " and ".join(f"'{header}'" for header in headers)
    account.facts["time"] = f"{named}: {clock.description}"
    rows = _rows_with_time(clock.seconds, contents, named)
    time = _never_falling(clock.seconds[rows], contents.lines[rows], clock.kind, account)
    if time[0]:
        time = np.round(time - time[0], 9)
    if calendar.kind != "elapsed":
        utc = calendar.seconds[rows] + calendar.origin
        if calendar is not clock and (back := np.diff(utc) < 0).any():
            line = contents.lines[rows][1:][back][0]
            account.warn(f"the clock steps back at line {line}, so time is taken from {named}.")
    else:
        calendar = _from_start(contents, time, options)
        utc = calendar.seconds + calendar.origin
    if calendar.kind == "local":
        account.facts["time zone"] = "not stated, so the clock is taken as UTC (see --timezone)"
    return Timeline(rows, time, utc, tuple(header for each in clocks for header in each))


def _better(clocks: dict[tuple[str, ...], Clock]) -> tuple[tuple[str, ...], Clock]:
    """Stamps may be cut to whole minutes or set back in autumn. A counter that agrees then wins."""
    first, *others = clocks.items()
    for other in others:
        stamped, counted_on = np.diff(first[1].seconds), np.diff(other[1].seconds)
        usual = (stamped >= 0) & (counted_on >= 0)
        span = stamped[usual].sum()
        agree = abs(counted_on[usual].sum() - span) < 60 + 0.02 * span
        if agree and (counted_on > 0).sum() > (stamped > 0).sum() and not (counted_on < 0).any():
            return other
    return first


def _by_period(contents: Contents, options: TableOptions, period: float) -> Timeline:
    time = period * np.arange(len(contents.lines), dtype=np.float64)
    contents.account.facts["time"] = f"one row every {period:g} s, as stated"
    # The table's own clock is overruled, so nothing about it is an error or a doubt.
    try:
        clocks = find_clocks(replace(contents, account=Account("")), options)
    except ValueError:
        clocks = {}
    for headers, clock in clocks.items():
        span = clock.seconds[-1] - clock.seconds[0]
        if abs(span - time[-1]) > 0.05 * time[-1]:
            contents.account.warn(
                f"the stated period makes it last {time[-1]:g} s, but '{headers[-1]}' spans "
                f"{span:g} s. The period was used."
            )
    start = _from_start(contents, time, options)
    headers = tuple(header for each in clocks for header in each)
    return Timeline(slice(None), time, start.seconds + start.origin, headers)


def _from_start(contents: Contents, time: Array, options: TableOptions) -> Clock:
    if contents.start_utc is None:
        return Clock(np.full(len(time), np.nan), "elapsed", "")
    start = Clock(
        np.zeros(1), "local" if contents.start_is_local else "utc", "", contents.start_utc
    )
    if start.kind == "local" and options.timezone:
        start = in_utc(start, options.timezone, contents.account)
    return replace(start, seconds=start.seconds + time)


def _no_time(contents: Contents) -> str:
    unread = "".join(
        f" '{header}' holds no time that can be read ({example})."
        for header, example in list(contents.wordy.items())[:1]
    )
    return (
        f"no column of times was found.{unread} Name it with --time-column, or give the time "
        "between rows, as in --period 2s."
    )


def _rows_with_time(seconds: Array, contents: Contents, named: str) -> Indices | slice:
    """The rows to keep, oldest first."""
    account, timeless = contents.account, np.isnan(seconds)
    rows: Indices | slice = slice(None)
    if timeless.any():
        line = int(contents.lines[timeless][0])
        if timeless.mean() > 0.5:
            raise account.error(
                f"most rows have no readable time in {named}, such as line {line}. "
                "Use --time-column or --period."
            )
        account.drop("row(s) with no readable time", line, count=int(timeless.sum()))
        rows = np.flatnonzero(~timeless)
    steps = np.diff(seconds[rows])
    if (steps < 0).sum() > 1 and not (steps > 0).any():
        account.warn("its newest row comes first, so the rows were taken from the bottom up.")
        return np.flatnonzero(~timeless)[::-1]
    return rows


def _never_falling(seconds: Array, lines: Indices, kind: str, account: Account) -> Array:
    """Rows keep their order. Where the clock steps back, time goes on from the row before."""
    steps = np.diff(seconds)
    back = np.flatnonzero(steps < 0)
    if len(back) > max(3, len(steps) / 5):
        raise account.error(
            f"its time falls {len(back)} times, first at line {lines[back[0] + 1]}. If that "
            "column is not the time, use --time-column or --period."
        )
    if (steps == 0).sum() > len(steps) / 4:
        account.warn(
            f"the time stands still in {counted(int((steps == 0).sum()), 'row(s)')}. "
            "If the clock is too coarse, as after saving in Excel, use --period."
        )
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    if kind == "local" and usual < _HOUR / 6:
        for row in np.flatnonzero(np.abs(steps - usual - _HOUR) <= usual)[:1]:
            account.warn(
                f"the clock jumps an hour ahead at line {lines[row + 1]}. If summer time began "
                "then, use --timezone."
            )
    if not len(back):
        return seconds
    size, line = -steps[back[0]], lines[back[0] + 1]
    hourly = np.abs(steps[back] + _HOUR - usual) <= max(usual, 1)
    cause = ", as at the end of summer time" if hourly[0] else ""
    more = f", and {len(back) - 1} more time(s) later" if len(back) > 1 else ""
    account.warn(
        f"the clock steps back by {size:g} s at line {line}{cause}{more}. Rows keep their order, "
        "and elapsed time goes on across the step."
    )
    for row, by_an_hour in zip(back, hourly, strict=True):
        if by_an_hour and steps[row] + _HOUR >= 0:
            steps[row] += _HOUR
        elif steps[row] < 0:
            _bridge(seconds, steps, int(row), usual)
    return np.concatenate([[0], np.cumsum(steps)])


def _bridge(seconds: Array, steps: Array, row: int, usual: float) -> None:
    """Mend the step after `row`. A few stray stamps must not shift the times that follow them."""
    for count in range(2, _MOST_STRAY_ROWS + 2):
        for first in range(max(row - count + 1, 0), min(row, len(steps) - count) + 1):
            span = seconds[first + count] - seconds[first]
            if abs(span - count * usual) <= usual / 2:
                steps[first : first + count] = span / count
                return
    steps[row] = usual
