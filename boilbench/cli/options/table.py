"""The flags that settle an ambiguous table, the same on every command that reads one.

A command takes them all through one keyword, `table_options: TableOptions`, and a decorator:
`reads_tables` for points and property tables, or `reads_logs`, which adds those for logs.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilbench.cli.options.flag_groups import Command, flag_group
from rig.common.errors import InputError

if TYPE_CHECKING:
    from rig.tables.options import TableOptions

_LAYOUT = {
    "encoding": ("NAME", "The table's encoding, such as cp1251."),
    "separator": ("NAME", "comma, semicolon, tab, bar or space."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "sheet": ("NAME", "The workbook's sheet or TDMS group, by name or number."),
    "header_row": ("N", "The line that holds the column names."),
    "headers": ("A,B,...", "Names for the columns of a table that has none."),
}
_TIME = {
    "format": ("NAME", "The logger's format, such as hobo or toa5, or text for none."),
    "time_column": ("HEADER", "The column that holds the time."),
    "time_unit": ("UNIT", "The unit of elapsed time: ms, s, min, h or day."),
    "date_order": ("dmy|mdy|ymd", "Whether 01/02/03 begins with the day, the month or the year."),
    "timezone": ("ZONE", "Where the logger's clock stood, such as Europe/Kyiv."),
    "period": ("TIME", "The time between rows, such as 2s, for a table with no time."),
}


def _table_flags(flags: Mapping[str, tuple[str, str]]) -> Callable[[Command], Command]:
    def build(**given: str | None) -> TableOptions:
        return _options(given)

    build.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [_parameter(name, *words) for name, words in flags.items()]
    )
    return flag_group("table_options", build)


def _parameter(name: str, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(_flag(name), metavar=metavar, help=text)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=Annotated[str | None, option])


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _options(flags: Mapping[str, str | None]) -> TableOptions:
    from rig.common.settings import validate
    from rig.tables.options import TableOptions

    given: dict[str, Any] = {name: text for name, text in flags.items() if text is not None}
    if "headers" in given:
        given["headers"] = [name.strip() for name in given["headers"].split(",")]
    if given.get("period", "").replace(".", "", 1).isdigit():
        given["period"] += " s"
    for name, value in given.items():
        try:
            validate(TableOptions, {name: value}, _flag(name))
        except InputError as error:
            raise InputError(str(error).replace(f": {name}:", ":", 1)) from None
    return TableOptions(**given)


reads_tables = _table_flags(_LAYOUT)
reads_logs = _table_flags(_LAYOUT | _TIME)
