"""Measurement Computing's DAQami: lines about the device, then numbered samples."""

from rig.tables.format import TableFormat, find_row, value_of
from rig.tables.text.heading import Heading, Rows


class Daqami(TableFormat):
    name, title = "daqami", "MCC DAQami"
    signature = r"\A(?:.*\n){0,10}?Scan Rate\b.*\n(?:.*\n){0,10}?Sample,(?:Date/)?Time"

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, "Sample,")
        return Heading(header, started=value_of(rows[:header], "Start Time"), fault_codes=[-8888])


FORMATS = [Daqami]
