"""What the general reader settles from the file, and what it must not take for granted."""

import datetime as dt

import numpy as np
import pytest

from rig.common.errors import InputError
from rig.common.text import detect_encoding


def column(*values, header="T (°C)"):
    return f"time,{header}\n" + "".join(f"{row},{value}\n" for row, value in enumerate(values))


def stamped(*times, header="time"):
    return f"{header};T\n" + "".join(f"{time};{row}.5\n" for row, time in enumerate(times))


def missing(run):
    return np.flatnonzero(np.isnan(next(iter(run.channels.values())).values)).tolist()


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        ([20, 20.1, -127, -127, 20.2], [2, 3]),
        ([-127, 20, 20.1], [0]),
        ([20, 21, 7999, -7999, -270, 22, 999999999], [2, 3, 4, 6]),
        ([-195.8, -195.9, -270, -195.8], [2]),
        ([-120, -127, -135, -170, -190, -195, -196, -196, -196, -196, -127, -196], [10]),
        ([20, 20, 20, 100, 100, -127, 100, 100], [5]),
        ([-127, -127, -127], [0, 1, 2]),
    ],
)
def test_a_fault_code_that_stands_apart_is_missing(log, values, rows):
    run = log(column(*values))
    assert missing(run) == rows
    assert "taken as missing" in run.warnings[0]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("T (°C)", [20, -60, -127, -170, -196]),
        ("T (°C)", [-126.9, -127, -127, -126.8]),
        ("T (°C)", [-40, -70, -100, -127]),
        ("T (°C)", [-268.9, -270, -269.5]),
        ("p (Pa)", [3, -127, 4]),
        ("count", [7997, 7998, 7999]),
    ],
)
def test_a_true_reading_at_the_value_of_a_code(log, header, values):
    run = log(column(*values, header=header))
    assert (missing(run), run.warnings) == ([], [])


@pytest.mark.parametrize(
    ("headers", "units"),
    [
        ("wall min,wall max", ["", ""]),
        ("p (min),p (max)", ["", ""]),
        ("T (in),T (out)", ["", ""]),
        ("dwell (min),gap (in)", ["min", "in"]),
        ("flow L/min,flow smL/min", ["L/min", ""]),
        ("wall (TC),wall (K) 2", ["", ""]),
        ("T (v),U (Volt DC)", ["", "V"]),
        ("wall (Â°F),pool ('C) #2", ["°F", "°C"]),
        ("wall deg F,RH (%RH)", ["deg F", "%"]),
    ],
)
def test_a_unit_is_taken_only_where_the_header_means_one(log, headers, units):
    run = log(column("1,2", "3,4", header=headers))
    assert [trace.unit for trace in run.channels.values()] == units


@pytest.mark.parametrize(
    "text",
    [
        "time,Temp,RH\ns,°F,%\n,Avg,Avg\n0,70.5,40\n2,71.5,41\n",
        "Unit,°F,%\ntime,Temp,RH\n0,70.5,40\n2,71.5,41\n",
        "Temperature unit: F\ntime,Temp,RH\n0,70.5,40\n2,71.5,41\n",
        "time,Temp,Unit,RH,Unit\n0,70.5,DEGREE F,40,%RH\n2,71.5,DEGREE F,41,%RH\n",
        "time,Temp,,RH\n0,70.5,°F,40\n2,71.5,°F,41\n",
        "time,Temp,RH\n0,70.5 °F,40%\n2,71.5 °F,41%\n",
    ],
    ids=["stacked", "above", "preamble", "column", "unnamed column", "in each cell"],
)
def test_wherever_the_unit_stands(log, text):
    run = log(text, '[channels]\nTemp = { unit = "degF" }')
    assert (run.channels["Temp"].values.tolist(), run.warnings) == ([70.5, 71.5], [])
    with pytest.raises(InputError, match="contradicts"):
        log(text, '[channels]\nTemp = { unit = "degC" }')


def test_readings_in_two_units_do_not_share_a_channel(log):
    run = log("time,Value,Unit\n0,20,C\n1,21,C\n2,71.6,F\n")
    np.testing.assert_array_equal(run.channels["Value (C)"].values, [20, 21, np.nan])
    np.testing.assert_array_equal(run.channels["Value (F)"].values, [np.nan, np.nan, 71.6])
    assert "the unit of 'Value' changes" in run.warnings[0]
    run = log("time,Value,Unit\n0,3.5,V\n1,198,\n2,11,m\n")
    assert list(run.channels) == ["Value (V)", "Value (no unit)", "Value (m)"]
    assert missing(log(column("20 °C", "21 °C", "71.6 °F", header="T"))) == [2]


@pytest.mark.parametrize(
    ("morning", "afternoon"),
    [
        ("{} a. m.", "{} p. m."),
        ("{}\u202fAM", "{}\u202fPM"),
        ("午前 {}", "午後 {}"),
        ("上午{}", "下午{}"),
    ],
)
def test_other_spellings_of_am_and_pm(log, morning, afternoon):
    times = morning.format("11:30:00"), afternoon.format("01:30:00")
    assert log(stamped(*(f"2024/03/19 {time}" for time in times))).time[1] == 7200


@pytest.mark.parametrize(
    ("header", "hour"),
    [("Time (UTC+5:30)", 3.5), ("Time GMT-06:00", 15), ("Time zone: UTC+0200\ntime", 7)],
)
def test_an_offset_above_the_times(log, header, hour):
    run = log(stamped("1970-01-02 09:00", "1970-01-02 09:01", header=header))
    assert run.utc[0] == 86400 + hour * 3600


@pytest.mark.parametrize("sign", "/.-")
@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_midnight_settles_the_order_of_a_date(log, form, sign):
    start = dt.datetime(2024, 5, 6, 23, 40, tzinfo=dt.UTC)
    times = [(start + dt.timedelta(minutes=10 * row)).strftime(form) for row in range(5)]
    run = log(stamped(*times).replace("/", sign))
    assert (run.utc[0], run.time[-1], run.warnings) == (start.timestamp(), 2400, [])


def test_points_do_not_prove_that_the_day_comes_first(log):
    with pytest.raises(InputError, match="--date-order mdy"):
        log(stamped("05.06.2024 09:00", "05.07.2024 11:00"))


def test_a_header_settles_the_order_only_if_the_dates_follow_it(log):
    assert log(stamped("05/06/2024 09:00", header="MM/DD/YYYY")).warnings == []
    assert "--date-order" in log(stamped("05/06/2024 09:00", header="DD-MM-YYYY")).warnings[0]


@pytest.mark.parametrize("minutes", [1, 15, 45, 60, 120, 360, 1440])
@pytest.mark.parametrize("change", ["2024-03-31T01:00Z", "2024-10-27T01:00Z"])
def test_a_change_of_the_clock_is_found_at_any_period(log, minutes, change):
    from zoneinfo import ZoneInfo

    middle, zone = dt.datetime.fromisoformat(change), ZoneInfo("Europe/Berlin")
    times = [middle + dt.timedelta(minutes=minutes * (row - 4.5) // 1) for row in range(10)]
    text = stamped(*(f"{time.astimezone(zone):%Y-%m-%d %H:%M}" for time in times))
    assert "--timezone" in " ".join(log(text).warnings)
    run = log(text, timezone="Europe/Berlin")
    assert (run.utc.tolist(), run.warnings) == ([time.timestamp() for time in times], [])


def test_a_row_left_out_of_an_hourly_log_is_no_change_of_the_clock(log):
    assert log(stamped(*(f"2024-07-01 {h}:00" for h in (10, 11, 12, 14, 15)))).warnings == []


@pytest.mark.parametrize("header", ["millis", "Time (msec)", "uptime_ms", "Milliseconds"])
def test_a_name_that_is_a_unit_of_time(log, header):
    text = stamped(500, 1500, header=header)
    assert log(text).time[1] == log(text, time_column=header).time[1] == 1


@pytest.mark.parametrize(("header", "options"), [("time", {}), ("n", {"time_column": "n"})])
def test_a_time_with_no_unit_is_asked_about(log, header, options):
    text = stamped(512, 1013, 1513, header=header)
    assert "--time-unit" in log(text, **options).warnings[0]
    run = log(text, time_unit="ms", **options)
    assert (run.time[-1], run.warnings) == (1.001, [])


def test_a_unit_of_time_in_capitals(log):
    assert log(stamped(0, 500, header="TIME (MS)")).time[1] == 0.5


def test_milliseconds_that_count_on_are_not_a_fraction(log):
    run = log(stamped("09:00:00;500", "09:00:01;1500", header="time;ms"))
    assert (run.time.tolist(), list(run.channels)) == ([0, 1], ["ms", "T"])


@pytest.mark.parametrize(
    "text",
    [
        "time wall top pool\n0 101.5 99.5\n2 102.5 99.6\n",
        "## Axis\t0\tTemp\tred\n## End\n0\t101.5\t99.5\n2\t102.5\t99.6\n",
        "Level =0 m\n[Data]\n2\n0 101.5 99.5\n2 102.5 99.6\n",
    ],
    ids=["spaces in names", "settings in comments", "settings in words"],
)
def test_names_that_cannot_be_placed_are_asked_for(log, text):
    with pytest.raises(InputError, match="--headers"):
        log(text)
    assert log(text, headers=["time", "a", "b"]).channels["b"].values.tolist() == [99.5, 99.6]


@pytest.mark.parametrize("line", [2, 3, 4])
def test_two_rows_on_one_line_of_a_short_table(table, line):
    rows = ["q,dT", "100,5", "200,7", "300,9"]
    rows[line - 1] += ",400,11"
    with pytest.raises(InputError, match=f"line {line} has 4 cells, and the header 2"):
        table("\n".join(rows) + "\n")


@pytest.mark.parametrize(
    ("text", "encoding", "found"),
    [
        ("時刻,壁面温度(℃)", "cp932", "cp932"),
        ("time,CH1[℃]", "cp932", "cp932"),
        ("Час,Температура стінки, °С", "cp1251", "cp1251"),
        ("Zeit,„Wand“ Größe – °C", "cp1252", "cp1252"),
    ],
)
def test_shift_jis_is_told_from_other_code_pages(save, text, encoding, found):
    assert detect_encoding(save(text, encoding)).name == found
