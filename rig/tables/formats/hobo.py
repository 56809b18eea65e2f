"""Onset's HOBO loggers, as HOBOware and HOBOconnect export them.

Events such as "Coupler Attached" have columns of their own, and the details of the launch may stand
to the right of the readings. The order of a date and its separator are two separate settings.
"""

from rig.tables.format import TableFormat
from rig.tables.text.heading import Heading, Rows


class Hobo(TableFormat):
    name, title = "hobo", "Onset HOBO"
    signature = (
        r"\A(?:Plot Title:|(?:.*\n){0,2}?(?:.*LGR S/N|#,Date[ -]Time(?:,? +GMT| \()"
        r"|Date Time,.*\) +(?:#\d|c:\d)))"
    )
    status_columns = margin = True

    def heading(self, rows: Rows) -> Heading:
        return Heading(date_order="any", fault_codes=(-888.88, -888.9))


FORMATS = [Hobo]
