"""Made-up files in the layouts of loggers that have no format of their own."""

import datetime as dt

import numpy as np
import pytest

from rig.common.errors import InputError


def stamped(*times, header="time"):
    return f"{header};T\n" + "".join(f"{time};{row}.5\n" for row, time in enumerate(times))


def units(run):
    return {name: trace.unit for name, trace in run.channels.items()}


def start(run):
    return f"{dt.datetime.fromtimestamp(run.utc[0], dt.UTC):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "19.03.2024 02:{}:00 odp."),
        ("time", "19. 3. 2024 14:{}:00"),
        ("time", "19.03.2024. 14:{}:00"),
        ("time", "24. 3. 19. 2:{}:00 오후"),
        ("time", "Date=2024/03/19 14:{}:00"),
        ("time", "2024-03-19 10:{}:00 EDT"),
        ("Time (CET)", "2024-03-19 15:{}:00"),
        ("date;time;", "2024-03-19;2:{};PM"),
    ],
)
def test_spellings_of_a_time(log, header, form):
    run = log(stamped(form.format("00"), form.format("30"), header=header))
    assert (start(run), run.time[1], run.warnings) == ("2024-03-19 14:00", 1800, [])


def test_an_unreadable_time_is_the_one_named_in_the_refusal(log):
    text = "state,when,T\non,19 Brumaire 09:00,1\non,19 Brumaire 09:01,2\n"
    with pytest.raises(InputError, match=r"'when' holds no time .* Save its times as"):
        log(text)


def test_a_year_that_may_come_first(log):
    text = stamped("24/03/19 09:00", "24/03/19 09:01")
    assert "year-first" in log(text).warnings[0]
    assert start(log(text, date_order="ymd")) == "2024-03-19 09:00"
    assert log(stamped("19/03/24 09:00", "19/03/24 09:01")).warnings == []


def test_midnight_settles_the_order_in_spite_of_a_later_pause(log):
    times = [f"04/08/2021 23:{minute}" for minute in (30, 40, 50)]
    run = log(stamped(*times, "04/09/2021 00:00", "04/09/2021 00:10", "11/12/2021 11:07"))
    assert (start(run), run.warnings) == ("2021-04-08 23:30", [])


@pytest.mark.parametrize("header", ["Date/Time", "# DateTime #", "Time"])
def test_serial_dates_that_are_hours_apart(log, header):
    run = log(stamped(*(f"{45370.375 + row / 12:.10f}" for row in range(4)), header=header))
    assert (start(run), run.time[-1]) == ("2024-03-19 09:00", 6 * 3600)


@pytest.mark.parametrize(("header", "seconds"), [("Time(Min)", 60), ("Time_hr", 3600)])
def test_units_of_elapsed_time(log, header, seconds):
    assert log(stamped(0, 1, header=header)).time[1] == seconds


def test_runs_side_by_side_with_their_own_times(log):
    text = "Run 1:Time(s),Run 1:T,Run 2:Time(s),Run 2:T\n0,20,0,30\n1,21,5,31\n2,22,10,32\n"
    assert "--time-column" in log(text).warnings[0]
    assert log(text, time_column="Run 2:Time(s)").time[-1] == 10
    assert log(text.replace(",5,", ",1,").replace(",10,", ",2,")).warnings == []


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ("Temp F,wall_temp_c,TempF", ["degF", "degC", "degF"]),
        ("Fahrenheit,T1 oF,V_oc", ["degF", "degF", ""]),
        ("Temp A,Temp B,Temp C", ["", "", ""]),
        ("T_F,Temp TC,attempt_f", ["", "", ""]),
    ],
)
def test_a_bare_letter_for_the_scale(log, headers, expected):
    assert list(units(log(f"time,{headers}\n0,1,2,3\n1,1,2,3\n")).values()) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Date\tTime\tRH\tTemp\n\t\t%rh\t°F\n{}\t09:00:00\t40\t70\n{}\t09:00:01\t41\t71\n",
        "RH\nUNIT: %\nTemp\nUNIT: °F\nDate,Time,RH,Temp\n{},09:00:00,40,70\n{},09:00:01,41,71\n",
        "Every 1 s;RH;%;Temp;°F\n{} 09:00:00;40;70\n{} 09:00:01;41;71\n",
        '"Time;RH (%);Temp (°F)"\n"{} 09:00:00;40;70"\n"{} 09:00:01;41;71"\n',
    ],
    ids=["below, after empty cells", "listed above", "after each name", "rows in quotes"],
)
def test_each_unit_reaches_its_column(log, text):
    run = log(text.replace("{}", "2024-03-19"))
    read = [(trace.unit, trace.values[0]) for trace in run.channels.values()]
    assert (read, run.warnings) == ([("%", 40), ("°F", 70)], [])


def test_columns_of_units_in_capitals_or_empty(log):
    run = log("time\tP\tUnit\tPF\tUnit\n0\t1.5\tKW \t0.9\t\n1\t1.6\tKW \t0.9\t\n")
    assert (units(run), run.warnings) == ({"P": "kW", "PF": ""}, [])


@pytest.mark.parametrize(
    ("unit", "value", "kept"),
    [
        ("°C", -888, False),
        ("°C", -273.15, False),
        ("°C", -200, False),
        ("°F", -500, False),
        ("mV", 32767, False),
        ("°F", -300, True),
        ("K", -300, True),
        ("Pa", -200, True),
    ],
)
def test_a_reading_that_no_sensor_gives(log, unit, value, kept):
    run = log(f"time,x ({unit})\n0,20\n1,21\n2,{value}\n3,22\n4,23\n")
    assert np.isfinite(run.channels[f"x ({unit})"].values[2]) == kept == (not run.warnings)


def test_a_monitor_copied_from_a_web_page(log):
    run = log("".join(f"09:00:0{row}.000 ->\xa0Bath\xa0=\xa057.{row}\n" for row in range(3)))
    assert run.channels["Bath"].values.tolist() == [57.0, 57.1, 57.2]


@pytest.mark.parametrize(
    ("header", "date"), [("Year,Month,Day", "2024,3,19"), ("Date", "19.03.2024")]
)
def test_a_column_for_each_part_of_the_time(log, header, date):
    run = log(f"{header},Hour,Minute,Second,T\n{date},9,0,0,20\n{date},9,1,1,21\n")
    assert (start(run), run.time[1], list(run.channels)) == ("2024-03-19 09:00", 61, ["T"])


def test_dates_alone(log):
    assert log(stamped("2024-03-19", "2024-03-21", header="Date")).time[1] == 2 * 86400
    with pytest.raises(InputError, match="'Date' has only dates"):
        log(stamped("2024-03-19", "2024-03-19", header="Date"))


def test_channels_that_share_a_column(log):
    run = log("time,Sensor,Value,Unit\n0,A,20,°C\n0,B,80,°F\n1,A,21,°C\n1,B,81,°F\n")
    assert (units(run), run.warnings) == ({"A": "°C", "B": "°F"}, [])
    assert (run.time.tolist(), run.channels["B"].values.tolist()) == ([0, 1], [80, 81])
