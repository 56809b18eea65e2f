"""What a check across runs finds."""

import json
import re
from dataclasses import dataclass
from datetime import date
from typing import Any


@dataclass(frozen=True)
class Suspicion:
    """A likely mistake in `runs`, found by the check `kind`.

    `correction` would mend it: it is an entry of [[corrections]], with a `why` to start from.
    """

    kind: str
    text: str
    runs: list[str]
    correction: dict[str, Any]

    @property
    def toml(self) -> str:
        lines = (f"{key} = {toml_value(value)}" for key, value in self.correction.items())
        return "\n".join(["[[corrections]]", *lines])

    def __str__(self) -> str:
        return f"{self.text} If so, add to the campaign file:\n{self.toml}"


def toml_value(value: Any) -> str:
    """
    >>> print(toml_value({"gap": "3 mm", "T 1": [0.5, date(2026, 3, 1)]}))
    { gap = "3 mm", "T 1" = [0.5, 2026-03-01] }
    """
    if isinstance(value, dict):
        pairs = (f"{toml_key(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
