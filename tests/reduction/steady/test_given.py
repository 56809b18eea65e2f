import numpy as np
import pytest

from reduction.steady import SteadySettings, find_windows
from rig.common.errors import InputError
from rig.common.settings import validate
from tests.reduction.steady.runs import select, sensors, spans, staircase, steps_of

TIME, READINGS = staircase()


def test_listed_windows_count_from_the_first_row_and_beat_marks():
    windows = [["30 min", "32 min"], ["100 s", "200 s"]]
    found = select(TIME + 500, READINGS, at=[3400.0], windows=windows)
    assert (found.method, spans(found)) == ("windows", [(100, 200), (1800, 1920)])


def test_an_early_window_shows_its_drift_and_what_remains():
    time = np.arange(1000.0)
    rise = 10 * (1 - np.exp(-time / 300))
    found = select(time, sensors(rise, 0.005), windows=[["400 s", "600 s"]])
    slope = np.polyfit(time[400:600], rise[400:600], 1)[0]
    assert found.drift["deep"][0] == pytest.approx(slope, rel=0.02)
    assert found.remaining["deep"][0] == pytest.approx(10 - rise[400:600].mean(), rel=0.15)


def test_earlier_steps_do_not_count_as_settling():
    time, readings = staircase(steps=10, hold=300, time_constant=0.01)
    assert abs(select(time, readings, tail_rows=100).remaining["deep"][0]) < 0.01


@pytest.mark.parametrize(
    ("settings", "rows", "said"),
    [
        ({"windows": [["2 h", "3 h"]]}, [], "holds no rows (the run lasts 66.7 min)"),
        ({"windows": [["60 min", "2 h"]]}, [(3600, 4000)], "cut short"),
        ({"windows": [["0 s", "300 s"]], "exclude": [["50 s", "99 s"]]}, [(100, 300)], "Only the"),
        ({"windows": [["60 s", "90 s"]], "exclude": [["50 s", "99 s"]]}, [], "are excluded"),
        ({"tail_rows": 5000}, [(0, 4000)], "only 4000 rows"),
        ({"tail_rows": 9, "exclude": [["2 h", "3 h"]]}, [(3991, 4000)], "after the run's end"),
        ({"exclude": [["0 s", "3 h"]]}, [], "Every row is excluded"),
    ],
)
def test_rows_that_cannot_be_had_are_reported(settings, rows, said):
    found = select(TIME, READINGS, **settings)
    assert spans(found) == rows
    assert said in found.warnings[0]


def test_a_few_tail_rows_take_their_drift_from_a_whole_window():
    time, readings = staircase(noise=0.05)
    found = select(time, readings, tail_rows=5)
    assert spans(found) == [(3995, 4000)]
    assert abs(found.drift["deep"][0]) < 0.03 / 60


def test_marks_replace_the_search_and_name_what_they_leave_out():
    found = select(TIME, READINGS, at=[995.0, 2150.0])
    assert (found.method, spans(found)) == ("marks", [(876, 996), (2031, 2151)])
    assert found.drift["deep"][1] > 1 / 60
    assert "also steady at 32." in found.warnings[0]
    assert "66.7 min" in found.warnings[0]


def test_marks_can_be_added_to_the_search_or_ignored():
    added = select(TIME, READINGS, at=[1700.0], marks="add")
    assert steps_of(TIME, added) == [0, 1, 2, 3]
    assert added.stop[1] == 1701
    assert spans(select(TIME, READINGS, at=[1700.0], marks="ignore")) == spans(
        select(TIME, READINGS)
    )


def test_a_mark_pressed_twice_gives_one_point():
    found = select(TIME, READINGS, at=[900.0, 902.0])
    assert spans(found) == [(783, 903)]
    assert "replaced by the next" in found.warnings[0]


def test_a_mark_stops_at_a_change_of_gap():
    assert spans(select(TIME, READINGS, at=[900.0], breaks=[800.0])) == [(800, 901)]


def test_a_ramp_row_by_row_has_its_rate_of_heating():
    time = np.array([0.0, 1, 1, 2, 4, 5])
    found = select(time, {"T": 300 + 2 * time}, mode="transient")
    assert spans(found) == [(row, row + 1) for row in range(6)]
    assert found.drift["T"] == pytest.approx(2)


def test_a_smoothed_ramp_keeps_to_its_windows_and_breaks():
    time = np.arange(100.0)
    settings = {"mode": "transient", "smoothing": "10 s", "windows": [["20 s", "50 s"]]}
    found = select(time, {"T": 300 + 0.5 * time}, breaks=[35.0], **settings)
    assert spans(found) == [(20, 30), (30, 35), (35, 45), (45, 50)]
    assert found.drift["T"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"windows": ["1 s", "2 s"]}, "expected pairs of times"),
        ({"windows": [["2 min", "1 min"]]}, "must be later"),
        ({"exclude": [[1, 2]]}, "needs a unit"),
        ({"max_drift": "0.1 K"}, "cannot be converted"),
        ({"tail_rows": 0}, "greater than 0"),
        ({"tail_rows": 3, "windows": [["1 s", "2 s"]]}, "not both"),
        ({"tail_rows": 3, "mode": "transient"}, "one steady point"),
        ({"smoothing": "5 s"}, 'needs mode = "transient"'),
    ],
)
def test_bad_settings(table, said):
    with pytest.raises(InputError, match=said):
        validate(SteadySettings, table, "bench.toml")


def test_a_drift_in_celsius_is_a_difference():
    assert SteadySettings(max_drift="6 degC/min").max_drift.value == pytest.approx(0.1)


def test_a_mark_stands_for_the_whole_step_of_a_sweep():
    settings, marks = SteadySettings(marks="add"), [1999.0, 3999.0]
    assert len(find_windows(TIME, READINGS, settings, marks=marks, breaks=[0.0, 2000.0])) == 4
    assert len(find_windows(TIME, READINGS, settings, marks=marks, sweep_steps=[0.0, 2000.0])) == 2
