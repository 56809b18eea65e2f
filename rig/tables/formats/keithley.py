"""A reading buffer saved by a Keithley DMM, DAQ or SourceMeter: one row for each reading."""

from rig.tables.format import TableFormat, find_row, value_of
from rig.tables.text.heading import Heading, Rows


class Keithley(TableFormat):
    name, title = "keithley", "Keithley reading buffer"
    signature = r"\AStyle,.*\nAppend Mode,|\A(?:Index,)?Reading,Unit,Range Digits,"
    status_columns = True

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, r"(?:.*,)?Reading(?:,|$)")
        started = value_of(rows[:header], r"Base Time(?= \d)")
        return Heading(header, time_unit="s", started=started, date_order="mdy")


FORMATS = [Keithley]
