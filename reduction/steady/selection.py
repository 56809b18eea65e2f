"""The rows chosen to become points."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from reduction.steady.settings import Spans
from rig.common.arrays import Array, Indices

Method = Literal["automatic", "marks", "windows", "tail_rows", "transient"]


@dataclass(frozen=True)
class Selection:
    """Windows of rows `start[i]:stop[i]` in time order, and how steady each channel was in them.

    `drift` is in K/s. `remaining` is the estimated final temperature less the window's mean, in K
    (0 where none can be seen), and `u_remaining` is its standard uncertainty. All are 0 for a
    channel without readings.
    """

    start: Indices
    stop: Indices
    drift: dict[str, Array]
    remaining: dict[str, Array]
    u_remaining: dict[str, Array]
    method: Method
    warnings: list[str] = field(default_factory=list)
    left_out: Spans = ()  # the bench file's `exclude`, for a window that may hold such rows

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def empty(cls, names: Iterable[str], method: Method, warnings: list[str]) -> Self:
        rows, figures = np.zeros(0, np.intp), dict.fromkeys(names, np.zeros(0))
        return cls(rows, rows, figures, figures, figures, method, warnings)
