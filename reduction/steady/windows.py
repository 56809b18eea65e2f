"""Choosing the windows of a run: as the user says, or else automatically."""

from collections.abc import Mapping, Sequence

import numpy as np

from reduction.steady import given, wording
from reduction.steady.automatic import Steps, find_steps, judge_with_second_chances
from reduction.steady.bins import BINS_PER_WINDOW, Bins, condense, typical_period
from reduction.steady.selection import Method, Selection
from reduction.steady.settings import SteadySettings
from reduction.steady.settling import drifts, fit_approach
from reduction.steady.transient import transient_windows
from rig.common.arrays import Array, Indices, Mask
from rig.common.wording import first_few

_FEWEST_ROWS = 4


def find_windows(
    time: Array,
    temperatures: Mapping[str, Array],
    settings: SteadySettings,
    *,
    marks: Sequence[float] = (),
    breaks: Sequence[float] = (),
) -> Selection:
    """The windows of rows that become points.

    `temperatures` are in K with NaN for a missing reading, and each is fetched once. `marks` are
    the times up to which the operator saw the bench steady, and `breaks` those at which the
    conditions changed, both on the clock of `time`. The settings' `windows` or `tail_rows` come
    first, then marks, then the search for plateaus.

    >>> time = np.arange(1800.0)
    >>> wall = np.where(time < 900, 380.0, 385.0)
    >>> found = find_windows(time, {"wall": wall}, SteadySettings())
    >>> wall[found.start].tolist()
    [380.0, 385.0]
    """
    time = np.asarray(time, float)
    marks = [mark for mark in marks if np.isfinite(mark) and settings.marks != "ignore"]
    method = _method(settings, marks)
    if not len(time):
        return Selection.empty(temperatures, method, ["The run has no rows."])
    warnings: list[str] = []
    break_rows = time.searchsorted(np.sort(breaks))
    pieces = given.usable_pieces(time, settings, break_rows, warnings)
    if not len(pieces):
        return Selection.empty(temperatures, method, [*warnings, "Every row is excluded."])
    if method == "transient":
        return transient_windows(time, temperatures, settings, pieces, warnings)

    window = effective_window(time, settings)
    if window > 1.1 * settings.window.value and method in ("automatic", "marks"):
        warnings.append(
            f"The window was lengthened to {wording.clock(window)}, to hold {_FEWEST_ROWS} rows."
        )
    if settings.windows:
        rows = given.listed_windows(time, pieces, settings, warnings)
    elif settings.tail_rows:
        rows = given.tail_window(pieces, settings.tail_rows, warnings)
    else:
        rows = given.marked_windows(time, pieces, marks, window, warnings)
    bins = condense(time, temperatures, pieces, window, rows.ravel())
    break_bins = bins.start.searchsorted(break_rows)
    limit = settings.max_drift.value
    steps = find_steps(bins, break_bins, window, limit)
    figures = _measure(bins, rows, break_bins, steps, window)
    if method in ("automatic", "marks"):
        notes: list[str] = []
        found, more = _search(bins, steps, time[0], window, limit, notes)
        unmarked = ~_holds_a_mark(found, rows[:, 1])
        if method == "automatic" or settings.marks == "add":
            rows = np.concatenate([rows, found[unmarked, :2]])
            figures = np.concatenate([figures, more[:, unmarked]], axis=1)
            warnings += notes if method == "automatic" else []
        elif unmarked.any():
            warnings.append(_unmarked(time[found[unmarked, 1] - 1] - time[0]))

    order = np.argsort(rows[:, 0], kind="stable")
    drift, remaining, u_remaining = (
        {name: np.zeros(len(rows)) for name in temperatures}
        | dict(zip(bins.names, figure[order].T, strict=True))
        for figure in figures
    )
    start, stop = rows[order].T
    return Selection(start, stop, drift, remaining, u_remaining, method, warnings)


def effective_window(time: Array, settings: SteadySettings) -> float:
    """The window in s, lengthened where it would hold too few rows to show a drift."""
    return max(settings.window.value, _FEWEST_ROWS * typical_period(time))


def _method(settings: SteadySettings, marks: Sequence[float]) -> Method:
    if settings.mode == "transient":
        return "transient"
    if settings.windows:
        return "windows"
    if settings.tail_rows:
        return "tail_rows"
    return "marks" if marks else "automatic"


def _measure(bins: Bins, rows: Indices, breaks: Indices, steps: Steps, window: float) -> Array:
    """Drift, remaining and its uncertainty in the user's windows: (figure, window, channel)."""
    figures = np.zeros((3, len(rows), len(bins.names)))
    first, stop = bins.start.searchsorted(rows.T)
    read = stop > first
    if not read.any():
        return figures
    first, stop = first[read], stop[read]
    since = _last_before(breaks, first)
    # A few rows show their noise and not their drift, so it is taken over a whole window.
    drifting = np.minimum(first, np.maximum(bins.reach_back(stop, window), since))
    figures[0, read] = drifts(bins, drifting, stop)
    duration = bins.covered[stop] - bins.covered[first]
    began = np.maximum(since, _step_began(steps, first))
    approach = fit_approach(bins, began, stop, window, duration)
    figures[1:, read] = approach.remaining(bins.time[stop - 1] - bins.time[first])
    return figures


def _last_before(changes: Indices, bins: Indices) -> Indices:
    """For each bin, the last of the sorted `changes` up to it, or 0."""
    return np.append(0, changes)[changes.searchsorted(bins, "right")]


def _step_began(steps: Steps, first: Indices) -> Indices:
    """Where the last plateau before each window was left. The window may hold that end itself."""
    last_of_group = np.diff(steps.group, append=-1) != 0
    return _last_before(steps.stop[last_of_group], first - BINS_PER_WINDOW)


def _search(
    bins: Bins, steps: Steps, origin: float, window: float, limit: float, notes: list[str]
) -> tuple[Indices, Array]:
    """Each steady plateau's rows (window's start and stop, its own start and stop) and figures."""
    nothing = np.zeros((0, 4), np.intp), np.zeros((3, 0, len(bins.names)))
    if not bins.names:
        notes.append("Nothing is steady: no temperature channel has any readings.")
        return nothing
    found = None
    if len(steps.stop):
        steps, found = judge_with_second_chances(bins, steps, window, limit)
    if found is None or not found.steady.any():
        notes.append(wording.nothing_steady(bins, found, origin, window, limit))
        return nothing
    notes += wording.drifting_steps(bins, found, origin, limit)
    duration = bins.time[found.stop - 1] - bins.time[found.first]
    figures = np.array([found.drift, *found.approach.remaining(duration)])
    # The operator may mark a step a little after the end that the search gives it.
    last = steps.stop[steps.group.searchsorted(steps.group, "right") - 1]
    grace = np.minimum(bins.time.searchsorted(bins.time[last - 1] + window), len(bins) - 1)
    rows = [bins.start[found.first], bins.stop[found.stop - 1], bins.start[steps.began]]
    kept = found.steady & ~found.repeated
    return np.column_stack([*rows, bins.stop[grace]])[kept], figures[:, kept]


def _holds_a_mark(found: Indices, marks: Indices) -> Mask:
    """A mark belongs to the first step that had not ended by then."""
    owner = found[:, 3].searchsorted(marks)
    owner, marks = owner[owner < len(found)], marks[owner < len(found)]
    return np.isin(np.arange(len(found)), owner[marks > found[owner, 2]])


def _unmarked(ends: Array) -> str:
    times = first_few([wording.clock(end) for end in ends], wording.MOST_LISTED)
    return (
        "Only the marked steps give points. The bench was also steady at "
        f"{times}: to take those too, set "
        'marks = "add" in [steady].'
    )
