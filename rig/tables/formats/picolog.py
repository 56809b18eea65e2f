"""PicoLog 6: the time has no name, and each channel has up to four statistics."""

from rig.tables.format import TableFormat
from rig.tables.text.heading import Heading, Rows


class PicoLog(TableFormat):
    name, title, signature = "picolog", "PicoLog 6", r"\A,[^,\n]* (?:Last|Ave\.|Min\.|Max\.) \("

    def heading(self, rows: Rows) -> Heading:
        return Heading(time_column="column 1", time_unit="s")


FORMATS = [PicoLog]
