"""A run's calibrated readings, cut down to what a screen can show of any stretch of time."""

from contextlib import suppress
from typing import Any

import numpy as np

from boilbench.live.gauges import Gauge
from boilbench.web.numbers import chart_numbers
from reduction.campaign.correcting import CorrectedRun
from reduction.pipeline.measurement import channels_read
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.signals.calibrated import Signals

_MOST_COLUMNS = 4000
_MOST_CHANNELS = 48


class Traces:
    """`time` counts from the run's start, and `values` are in the units of the `gauges`."""

    def __init__(self, corrected: CorrectedRun) -> None:
        run, bench = corrected.run, corrected.bench
        self.time = run.time - run.time[0]
        self.gauges: list[Gauge] = []
        self.values: list[Array] = []
        starts = run.time.searchsorted([stretch.begin for stretch in corrected.stretches]).tolist()
        wanted = list(dict.fromkeys([*channels_read(bench), *bench.channels]))[:_MOST_CHANNELS]
        for name in (name for name in bench.channels if name in wanted):
            with suppress(InputError, KeyError):  # one that the run lacks and nothing needs
                parts = [
                    Signals(run, stretch.bench, [name]).read(name, slice(start, stop))
                    for stretch, start, stop in zip(
                        corrected.stretches, starts, [*starts[1:], len(run)], strict=True
                    )
                ]
                self.gauges.append(Gauge.of(name, bench.channels[name]))
                self.values.append(self.gauges[-1].shown(np.concatenate(parts)))

    def between(self, begin: float, end: float, columns: int) -> dict[str, Any]:
        """Every row, or else the lowest and the highest reading in each of so many `columns`.

        So a spike of one row among a million shows at every scale.
        """
        columns = min(max(columns, 1), _MOST_COLUMNS)
        first = max(int(self.time.searchsorted(begin)) - 1, 0)
        rows = slice(first, max(int(self.time.searchsorted(end, "right")), first) + 1)
        time, values = self.time[rows], [each[rows] for each in self.values]
        if len(time) > 2 * columns:
            edges = np.linspace(time[0], time[-1], columns, endpoint=False)
            starts = np.unique(time.searchsorted(edges))
            lasts = np.append(starts[1:], len(time)) - 1
            values = [_extremes(each, starts, lasts) for each in values]
            time = np.column_stack([time[starts], time[lasts]]).ravel()
        return {"time": time.round(6).tolist(), "values": [chart_numbers(each) for each in values]}


def _extremes(values: Array, starts: np.ndarray, lasts: np.ndarray) -> Array:
    """In the order in which a rising or a falling line meets them."""
    pairs = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.where((values[lasts] < values[starts])[:, None], pairs[:, ::-1], pairs).ravel()
