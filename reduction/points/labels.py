"""Columns of labels, such as `1`, `2` and `ref`, which are text however many look like numbers."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rig.tables import Table, TableOptions

# Headers of columns that tell curves apart.
IDENTIFIER = re.compile(
    r"(run|test|series|curve|sample|specimen|experiment|trial|batch|data[ _]?set|source)"
    r"[ _-]?(id|name|no\.?|number|#)?",
    re.IGNORECASE,
)


def read_with_labels(path: Path, options: TableOptions | None, labels: Collection[str]) -> Table:
    """A table with `labels` as text, and also each column that shows itself to hold labels.

    Such a column has a word among whole numbers, and the word recurs or the header names a curve.
    """
    from rig.tables import read_table
    from rig.tables.text.cells import is_word

    table = read_table(path, options, text_columns=labels)
    holed = [
        header
        for header, column in table.frame.select_dtypes("number").items()
        if isinstance(header, str) and not table.units.get(header) and column.isna().any()
        if IDENTIFIER.fullmatch(header) or ((column.dropna() % 1 == 0).all() and column.count())
    ]
    if not (holed and table.warnings):
        return table
    as_text = read_table(path, options, text_columns=[*labels, *holed]).frame
    worded = [
        header
        for header in holed
        for cell, count in as_text[header].value_counts().items()
        if is_word(str(cell)) and (count > 1 or IDENTIFIER.fullmatch(header))
    ]
    return read_table(path, options, text_columns=[*labels, *worded]) if worded else table
