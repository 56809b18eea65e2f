"""Keysight (Agilent) BenchLink Data Logger, and its successor BenchVue.

The preamble holds a table of the channels' settings, which could pass for the data.
"""

import re

from rig.tables.format import TableFormat, find_row
from rig.tables.text.heading import Heading, Rows

_HEADER = r"(?:Scan|Sweep #),Time|(?:Scan,)?\d{3,4}\b[^,\n]*\(Time stamp|Scan Sweep Time"
# BenchVue puts the user's label last, as in "101 (C)- wall".
_UNIT_BEFORE_LABEL = re.compile(r"\d+ ?\((.+?)\) ?-")


class BenchLink(TableFormat):
    name, title, signature = "benchlink", "Keysight BenchLink", rf"^(?:{_HEADER})"

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, _HEADER)
        found = map(_UNIT_BEFORE_LABEL.match, rows[header])
        return Heading(header, units=[each[1] if each else "" for each in found])


FORMATS = [BenchLink]
