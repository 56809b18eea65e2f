"""What the reader of each format delivers."""

from dataclasses import dataclass, field

from rig.common.arrays import Array, Indices
from rig.tables.account import Account
from rig.tables.text.columns import Texts
from rig.tables.text.stamps import Stamps


@dataclass
class Contents:
    columns: dict[str, Array | Texts | Stamps]
    units: dict[str, str]
    lines: Indices  # where each row stands in the file
    account: Account
    warnings: dict[str, list[str]] = field(default_factory=dict)  # told only of columns in use
    wordy: dict[str, str] = field(default_factory=dict)  # a log's text columns, and an example
    start_utc: float | None = None  # of the first row, where the format states it apart
    start_is_local: bool = True

    def is_numeric(self, header: str) -> bool:
        cells = self.columns[header]
        return not (isinstance(cells, Stamps) or cells.dtype == object or header in self.wordy)

    def tell_warnings(self, header: str) -> None:
        for warning in self.warnings.get(header, []):
            self.account.warn(f"the column '{header}' has {warning}.")
