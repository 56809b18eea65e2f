"""What the live reduction finds."""

from dataclasses import dataclass, field

from reduction.steady import Steadiness


@dataclass(frozen=True)
class Point:
    """A point of the boiling curve, with q in kW/m². `label` names its conditions.

    `flags` has the particulars of each, such as which sensor failed.
    """

    end: float
    q: float
    u_q: float
    dT: float
    u_dT: float
    label: str
    flags: dict[str, str]
    marked: bool
    pressure: float


@dataclass(frozen=True)
class Result:
    """A present value with the ends of its 95 % band."""

    title: str
    unit: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class LiteratureCurve:
    title: str
    dT: list[float]
    q: list[float]


@dataclass(frozen=True)
class Findings:
    """`points` are those that `reduce` gives, and `unmarked` the steady steps that it passes over.

    `fault` says why the rest is empty, if the reduction failed.
    """

    steadiness: Steadiness = field(default_factory=lambda: Steadiness(False, "Starting."))
    results: list[Result] = field(default_factory=list)
    now: Point | None = None
    points: list[Point] = field(default_factory=list)
    unmarked: list[Point] = field(default_factory=list)
    literature: LiteratureCurve | None = None
    fault: str = ""
