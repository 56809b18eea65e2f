"""The bench file's [steady] table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from rig.common.errors import InputError
from rig.common.settings import Duration, Settings, quantity, read_quantity
from rig.common.units import Quantity

Span = tuple[float, float]


def _read_spans(given: Any) -> tuple[Span, ...]:
    pairs = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError('expected pairs of times, as in [["10 min", "15 min"], ["1 h", "2 h"]].')
    spans = []
    for pair in pairs:
        begin, end = (read_quantity(time, "s").value for time in pair)
        if end <= begin:
            raise InputError(f"'{pair[1]}' must be later than '{pair[0]}'.")
        spans.append((begin, end))
    return tuple(sorted(spans))


Spans = Annotated[tuple[Span, ...], PlainValidator(_read_spans)]


class SteadySettings(Settings):
    """How a run is cut into points. Times count from the run's first row."""

    mode: Literal["steady", "transient"] = "steady"
    window: Duration = Quantity(120.0)
    max_drift: Annotated[Quantity, quantity("K/s", positive=True, difference=True)] = Quantity(
        0.1 / 60
    )
    tail_rows: Annotated[int, Field(gt=0, strict=True)] | None = None
    windows: Spans = ()
    exclude: Spans = ()
    marks: Literal["only", "add", "ignore"] = "only"
    smoothing: Duration | None = None

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.tail_rows and self.windows:
            raise InputError("give 'tail_rows' or 'windows', not both.")
        if self.tail_rows and self.mode == "transient":
            raise InputError("'tail_rows' gives one steady point, so it needs mode = \"steady\".")
        if self.smoothing and self.mode == "steady":
            raise InputError("'smoothing' needs mode = \"transient\". Steady points use 'window'.")
        return self
