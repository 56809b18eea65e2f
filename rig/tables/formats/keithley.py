"""A reading buffer saved by a Keithley DMM, DAQ or SourceMeter: one row for each reading."""

from collections.abc import Iterator
from dataclasses import replace

from rig.tables.account import Account
from rig.tables.format import TableFormat, find_row, value_of
from rig.tables.text.contents import Contents
from rig.tables.text.delimited import Request
from rig.tables.text.heading import Heading, Rows
from rig.tables.text.lines import Block
from rig.tables.text.stacked import unstack_scans


class Keithley(TableFormat):
    name, title = "keithley", "Keithley reading buffer"
    signature = r"\AStyle,.*\nAppend Mode,|\A(?:Index,)?Reading,Unit,Range Digits,"
    status_columns = True

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, r"(?:.*,)?Reading(?:,|$)")
        started = value_of(rows[:header], r"Base Time(?= \d)")
        return Heading(header, time_unit="s", started=started, date_order="mdy")

    def read(self, blocks: Iterator[Block], request: Request, account: Account) -> Contents:
        request = replace(request, text_columns=[*request.text_columns, "Channel"])
        contents = super().read(blocks, request, account)
        if request.log and {"Channel", "Reading"} <= contents.columns.keys():
            unstack_scans(contents, "Channel", "Reading")
        return contents


FORMATS = [Keithley]
