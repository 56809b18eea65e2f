"""Onset's HOBO loggers, as HOBOware and HOBOconnect export them.

Events such as "Coupler Attached" have columns of their own, and the details of the launch may stand
to the right of the readings. The order of a date and its separator are two separate settings.
"""

import re

from rig.tables.format import TableFormat
from rig.tables.text.heading import Heading, Rows

# Hours ahead of UTC. Names with several meanings, such as CST and IST, are left out.
_ZONES = {"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6}
_ZONES |= {"CDT": -5, "EST": -5, "EDT": -4, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}


class Hobo(TableFormat):
    name, title = "hobo", "Onset HOBO"
    signature = (
        r"\A(?:Plot Title:|(?:.*\n){0,2}?(?:.*LGR S/N|#,Date[ -]Time(?:,? +GMT| \()"
        r"|Date Time,.*\) +(?:#\d|c:\d)))"
    )
    status_columns = margin = True

    def heading(self, rows: Rows) -> Heading:
        zone = re.search(r"Date-Time \((\w+)\)", " ".join(rows[0]))
        offset = 3600.0 * _ZONES[zone[1]] if zone and zone[1] in _ZONES else None
        return Heading(date_order="any", utc_offset=offset, fault_codes=(-888.88, -888.9))


FORMATS = [Hobo]
