"""Hioki's Memory HiLoggers and HiCorders, whose time counts in seconds from the trigger."""

import re

from rig.tables.format import TableFormat, find_row, value_of
from rig.tables.text.heading import Heading, Rows


class Hioki(TableFormat):
    name, title = "hioki", "Hioki Memory HiLogger"
    signature = r"\A(?:File name|ファイル名),.*\n(?:Title comment|タイトルコメント)"
    status_columns = True

    def heading(self, rows: Rows) -> Heading:
        header = find_row(rows, r"(?:Time|Date|時間|時刻)\b")
        trigger = value_of(rows[:header], r"(?i:(?:start )?trigger time)|\w*トリガ時刻")
        return Heading(
            header,
            time_column=rows[header][0],
            time_unit="s",
            started=re.sub(r"^'?(?=\d\d-\d\d-\d\d )", "20", trigger),
            date_order="ymd",
        )

    def rewrite(self, text: str) -> str:
        # An apostrophe keeps a spreadsheet from taking the year for the day.
        return re.sub(r"(?m)^(\"?)'(?=\d\d-)", r"\1", text) if "'" in text else text


FORMATS = [Hioki]
