"""A run in memory: the readings as the instruments gave them, and what happened meanwhile."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rig.common.arrays import Array


class Status(IntEnum):
    """Why a reading is missing. The numbers are stored in run files, so they never change."""

    OK = 0
    MISSING = 1
    OPEN_OR_OVER_RANGE = 2
    UNDER_RANGE = 3
    TIMEOUT = 4
    BAD_REPLY = 5
    DISCONNECTED = 6
    DISABLED = 7


EventKind = Literal["note", "mark", "fault", "condition", "alarm", "system", "undo", "edit"]


@dataclass(frozen=True)
class Event:
    """Something that happened at `time`, in seconds on the run's clock.

    A `mark` says that the bench was steady up to that moment. A `condition` gives the key `name`
    of `[surface]` the value `text` from then on, such as "gap" and "2 mm". A `fault` names its
    instrument. `undo` and `edit` amend an earlier entry, and `read_run` has applied them.
    """

    time: float
    kind: EventKind
    text: str = ""
    name: str = ""
    utc: float = float("nan")


@dataclass(frozen=True)
class Trace:
    """One channel's readings, in `unit` ("" where it is not known). A missing one is NaN."""

    unit: str
    values: Array
    status: NDArray[np.uint8]
    column: str = ""  # the header that it was imported from


@dataclass(frozen=True)
class Run:
    """One experiment. `time` is in seconds and never falls; `utc` is Unix time, NaN if unknown."""

    name: str
    time: Array
    utc: Array
    channels: dict[str, Trace]
    events: list[Event] = field(default_factory=list)
    bench_text: str = ""
    bench_path: str = ""  # where the bench file was, to find the tables that it names
    simulated: bool = False
    software: str = ""
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.time)


def status_words(status: Status) -> str:
    """
    >>> status_words(Status.OPEN_OR_OVER_RANGE)
    'open or over range'
    """
    return status.name.lower().replace("_", " ")
