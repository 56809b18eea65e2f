"""Dates as days since 1970, once it is settled which number is the day and which the month."""

import datetime as dt
import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rig.common.arrays import Array
from rig.tables.account import Account
from rig.tables.text.stamps import DOTTED, MONTH_THEN_DAY

_EPOCH = dt.date(1970, 1, 1)
_YEARS = range(1899, 2200)
_NAMES = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}


def read_days(dates: NDArray[np.int32], stated: str | None, account: Account) -> Array:
    """Days since 1970 for each of `Stamps.date`, and NaN where there is no such date."""
    codes, found = pd.factorize(dates)
    distinct = [int(date) for date in found]
    readings = {order: np.array([_day(date, order) for date in distinct]) for order in _NAMES}
    open_to_order = [date for date in distinct if date // 10**8 > MONTH_THEN_DAY]
    if not open_to_order:
        return readings["dmy"][codes]
    possible = np.any([~np.isnan(days) for days in readings.values()], axis=0)
    fitting = [order for order, days in readings.items() if not np.isnan(days[possible]).any()]
    if not fitting or (stated and stated not in fitting):
        order = stated or "dmy"
        misfit = distinct[int(np.flatnonzero(possible & np.isnan(readings[order]))[0])]
        raise account.error(
            f"the date {_written(misfit)} is not {_NAMES[order]}"
            + (f". Use --date-order {fitting[0]}." if fitting else ", but others are. Mend them.")
        )
    order = stated or _choose({each: readings[each] for each in fitting}, open_to_order, account)
    account.facts["dates"] = _NAMES[order]
    return readings[order][codes]


def _choose(readings: dict[str, Array], dates: list[int], account: Account) -> str:
    if all(date // 10**8 == DOTTED for date in dates) and "dmy" in readings:
        readings.pop("mdy", None)  # points are not used in month-first dates
    usual = [order for order in readings if order != "ymd"]
    # A two-digit year comes last, unless only its coming first keeps the days together.
    if usual and "ymd" in readings and _span(readings["ymd"]) >= _span(readings[usual[0]]):
        del readings["ymd"]
    first, *others = readings
    differing = [o for o in others if not np.array_equal(readings[o], readings[first], True)]
    if not differing:
        return first
    question = f"{_written(dates[0])} may be {_NAMES[first]} or {_NAMES[differing[0]]}"
    if any(len(set(_known(readings[order] - readings[first]))) > 1 for order in differing):
        raise account.error(
            f"the date {question}, and that changes the elapsed time. "
            f"Use --date-order {first} or --date-order {differing[0]}."
        )
    account.warn(
        f"the date {question}, and was read as {_NAMES[first]}. Elapsed time is the same either "
        "way; --date-order settles it."
    )
    return first


def _known(days: Array) -> Array:
    return days[~np.isnan(days)]


def _span(days: Array) -> float:
    return float(np.ptp(_known(days))) if len(_known(days)) else 0.0


def _parts(date: int) -> tuple[int, int, int]:
    return date // 100 % 100, date % 100, date // 10**4 % 10**4


def _written(date: int) -> str:
    return ("." if date // 10**8 == DOTTED else "/").join(f"{part:02}" for part in _parts(date))


def _day(date: int, order: str) -> float:
    first, second, year = _parts(date)
    if date // 10**8 == MONTH_THEN_DAY or order == "mdy":
        month, day = first, second
    elif order == "dmy":
        day, month = first, second
    else:
        year, month, day = first, second, year
    if year < 100:
        year += 2000 if year < 70 else 1900
    if year not in _YEARS:
        return math.nan
    try:
        return float((dt.date(year, month, day) - _EPOCH).days)
    except ValueError:
        return math.nan
