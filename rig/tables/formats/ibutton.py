"""iButton temperature loggers, as OneWireViewer saves a mission.

It writes dates and numbers in the computer's own way, and quotes none of the commas in them.
"""

import re

from rig.tables.format import TableFormat, find_row, value_of
from rig.tables.text.heading import Heading, Rows

_COMMA_AFTER_DATE = re.compile(r"(?m)^([\d/.-]+), (?=\d+:)")
_DECIMAL_COMMA = re.compile(r"(?m)(,(?:C|F|%RH),-?\d+),(?=\d+$)")


class IButton(TableFormat):
    name, title = "ibutton", "iButton"
    signature = r"\A(?:1-Wire/iButton Part Number|Date/Time,Unit,Value)"

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, r"Date\b.*,Value")
        # Its month is a word, so it settles the order of the dates below. Their zone is not stated.
        started = re.sub(r" \S+(?= \d{4}$)", "", value_of(rows[:header], "Mission Start"))
        return Heading(header, started=started)

    def rewrite(self, text: str) -> str:
        if re.search(r"(?m)^Date,Time,", text):  # the user has named both halves
            return _DECIMAL_COMMA.sub(r"\1.", text)
        return _DECIMAL_COMMA.sub(r"\1.", _COMMA_AFTER_DATE.sub(r"\1 ", text))


FORMATS = [IButton]
