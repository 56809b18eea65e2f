"""Graphtec's GL loggers, in English or Japanese: settings, then a row of names and one of units."""

from rig.tables.format import TableFormat, find_row, names_then_units
from rig.tables.text.headers import plain_unit
from rig.tables.text.heading import Heading, Rows


class Graphtec(TableFormat):
    name, title, signature = "graphtec", "Graphtec GL", r"(?i)\A[^,\n]*, *GRAPHTEC Corp"
    status_columns = True

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, r"(?i)(?:(?:Measured? )?Data|測定値),*$") + 1
        below = list(filter(None, rows[header + 1]))
        units = [cell for cell in below if plain_unit(cell) and cell not in ("ms", "us")]
        # A few channels that share their units are named as in "CH1 degC", like any stacked names.
        if 0 < len(units) <= len(below) / 2 - 1 and min(map(units.count, units)) > 1:
            return Heading(header + 1)
        return names_then_units(rows, header)


FORMATS = [Graphtec]
