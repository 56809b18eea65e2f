"""Campbell Scientific's TOA5: rows for the station, the names, the units and the processing."""

from rig.tables.format import TableFormat, find_row, names_then_units
from rig.tables.text.heading import Heading, Rows


class Toa5(TableFormat):
    name, title, signature = "toa5", "Campbell Scientific TOA5", r"\ATOA5,"

    def heading(self, rows: Rows) -> Heading:
        return names_then_units(rows, find_row(rows, "TOA5") + 1)


FORMATS = [Toa5]
