"""One log, saved in many ways, gives the same numbers."""

import numpy as np
import pytest

from rig.common.errors import InputError
from rig.tables.text import lines

HEADER = "time,T1 (°C),p (kPa)\n"
ROWS = "0,100.5,101.3\n2,101.25,101.4\n4,102,101.5\n"
CLEAN = HEADER + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "single spaces": CLEAN.replace(",", " "),
    "spaces and decimal commas": GERMAN.replace(";", "  "),
    "aligned": "time  T1 (°C)  p (kPa)\n   0    100.5    101.3\n   2   101.25    101.4\n"
    "   4      102    101.5\n",
    "header by spaces, rows by tabs": "time T1 (°C) p (kPa)\n" + ROWS.replace(",", "\t"),
    "all quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quoted decimal commas": HEADER + '0,"100,5","101,3"\n2,"101,25","101,4"\n4,102,"101,5"\n',
    "sep hint": "sep=;\n" + GERMAN,
    "title": "Boiling on copper, run 3\n\n" + CLEAN,
    "preamble": "Logger,LR-8\nStarted,2024-03-19 09:00\nChannels,2\nInterval,2\n\n" + CLEAN,
    "preamble padded by Excel": "Run 3;;\nGap;2;\n;;\n" + GERMAN,
    "long preamble": "Setting,off\n" * 700 + CLEAN,
    "group names": ",Rod,Pool\n" + CLEAN,
    "comments": "# bench 2\n" + CLEAN.replace("2,101.25", "# heater on\n2,101.25") + "// end\n",
    "comment below the header": HEADER + "# from, the, logger\n" + ROWS,
    "header as a comment": "# made by savetxt\n# " + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n2,", "\n\n  \n,,\n2,") + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows": HEADER + ROWS.replace("\n", ",,\n"),
    "trailing separator in header": HEADER.replace("\n", ",\n") + ROWS,
    "empty first column": "," + CLEAN.replace("\n", "\n,")[:-1],
    "joined files": CLEAN.replace("\n4,", "\n\ufeff" + HEADER.upper() + "4,"),
    "joined with titles": "Run 3\n" + CLEAN.replace("\n4,", "\nRun 3\n" + HEADER + "4,"),
    "zeros after a power cut": CLEAN + "\0" * 500,
    "DOS end of file": CLEAN + "\x1a",
    "signs set apart": HEADER + ROWS.replace(",", ",+ "),
    "tabs and spaces": "time T1 (°C) p (kPa)\n0\t100.5 101.3\n2\t101.25 101.4\n4\t102 101.5\n",
    "exponents": HEADER + "0,+1.005E+02,1.013e2\n2,+1.0125E+02,1.014e2\n4,+1.02E+02,1.015e2\n",
}


def assert_clean(run, names=("T1 (°C)", "p (kPa)")):
    assert run.time.tolist() == [0, 2, 4]
    assert {name: trace.values.tolist() for name, trace in run.channels.items()} == {
        names[0]: [100.5, 101.25, 102],
        names[1]: [101.3, 101.4, 101.5],
    }
    assert [trace.unit for trace in run.channels.values()] == ["°C", "kPa"]


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_form_gives_the_clean_numbers_and_no_warning(log, form):
    run = log(SAME[form])
    assert_clean(run)
    assert run.warnings == []


@pytest.mark.parametrize("units", ["s,°C,kPa", "[s],[°C],[kPa]", "(s),(°C),(kPa)", ",°C,kPa"])
def test_a_row_of_units(log, units):
    assert_clean(log(f"Title\ntime,T1,p\n{units}\n{ROWS}"), ("T1", "p"))


@pytest.mark.parametrize(
    ("extra", "told"),
    [
        ("6,10", "1 line cut short at the end (line 5: '6,10')"),
        ("6,102.5,10", "1 line cut short at the end"),
        ("6,10\n", "1 row with too few cells (line 5"),
        ("6,102.8,102.5,101.5\n", "1 row with too many cells"),
        ("Total,303.75,304.2\n", "1 row of totals"),
        ("Logging stopped\n", "1 line of text among the data (line 5: 'Logging stopped')"),
        ("#6,102.5,101.5\n", "1 row marked as a comment"),
        (",102.5,101.5\n", "1 row with no readable time (line 5)"),
    ],
)
def test_a_line_that_may_have_held_data_is_left_out_with_a_warning(log, extra, told):
    run = log(CLEAN + extra)
    assert_clean(run)
    (warning,) = run.warnings
    assert told in warning


def test_joined_files_with_different_decimal_marks(log):
    run = log("time;T\n0;100,125\n1;100,5\n2;100.250\n")
    assert run.channels["T"].values.tolist() == [100.125, 100.5, 100.25]
    assert "another decimal mark" in run.warnings[0]


def test_rows_that_often_end_before_an_empty_last_cell(log):
    run = log("time,T,W\n" + "".join(f"{n},1.5{',40' * (n % 3 > 0)}\n" for n in range(30)))
    assert (len(run), np.isnan(run.channels["W"].values).sum()) == (30, 10)


def test_channels_named_by_numbers(log):
    run = log("Logger 5\ntime,101,102\n" + ROWS)
    assert run.channels["102"].values.tolist() == [101.3, 101.4, 101.5]


def test_aligned_columns_with_date_and_time(log):
    run = log("Date Time T1\n19.03.2024 09:00:00 1.5\n19.03.2024 09:00:02 2.5\n")
    assert (run.time.tolist(), run.channels["T1"].values.tolist()) == ([0, 2], [1.5, 2.5])


def test_a_gap_in_aligned_columns_does_not_shift_them(log):
    run = log("time  a    b\n0     1.5  2.5\n1          2.6\n2     1.7  2.7\n3     1.8  2.8\n")
    assert run.channels["a"].values.tolist() == [1.5, 1.7, 1.8]
    assert "too few cells" in run.warnings[0]


def test_remarks_become_notes_even_with_line_breaks_and_stray_quotes(log):
    run = log('time,T,note\n0,1,"on,\nat last"\n1,2,5" disc\n2,3,\n3,4,"open\n4,5,\n5,6,6" disc\n')
    assert run.channels["T"].values.tolist() == [1, 2, 3, 4, 5, 6]
    assert [(event.time, event.text) for event in run.events] == [
        (0, "on,\nat last"),
        (1, '5" disc'),
        (3, "open"),
        (5, '6" disc'),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (ROWS, "--headers"),
        ("Time,T\n2024-03-19 09:00:00 IST,1\n", "'Time' holds no time that can be read"),
        (GERMAN.replace(";", ","), "decimal comma"),
        (CLEAN + "time,p (kPa),T1 (°C)\n6,101.6,103\n", "line 5 starts a table with other columns"),
        (CLEAN + "time,T1 (K),p (kPa)\n6,375,101.6\n", "other columns or units"),
        ("time,T\ns,°C\n0,1\n1,2\n2,3\ntime,T\ns,K\n3,275\n", "other columns or units"),
        ("<html><table>", "not a table"),
    ],
)
def test_refusals_name_the_file_and_the_cause(log, text, cause):
    with pytest.raises(InputError, match=rf"log\.csv: .*{cause}"):
        log(text)


def test_options_settle_the_layout(log):
    assert_clean(log("a,b,c\n1,2,3\n4,5,6\n" + CLEAN, header_row=4))
    assert_clean(log(ROWS, headers=["time", "T1 (°C)", "p (kPa)"]))
    assert_clean(log(GERMAN, separator="semicolon", decimal="comma"))


@pytest.mark.parametrize(
    ("line", "value", "told"),
    [
        ("1500,OL", np.nan, "1 open"),
        ("1500,1.5e", np.nan, "no readable number, taken as missing (line 1502: '1.5e')"),
        ("1500,TRUE", np.nan, "'TRUE'"),
        ('1500,"7,25"', 7.25, "another decimal mark"),
        ("1500,7\0\0\0008", np.nan, "no readable number"),
        ("time,T\n# again\n\n1500,7", 7, None),
    ],
)
def test_an_oddity_far_beyond_the_sample(log, monkeypatch, line, value, told):
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 4000)
    rows = [line if second == 1500 else f"{second},{second}.5" for second in range(2000)]
    run = log("\n".join(["time,T", *rows, ""]))
    expected = np.arange(2000) + 0.5
    expected[1500] = value
    np.testing.assert_array_equal(run.channels["T"].values, expected)
    assert told in " ".join(run.warnings) if told else not run.warnings


def test_columns_that_fill_only_far_down(log, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 4000)
    rows = [f"{second};1;;" for second in range(2000)]
    run = log("\n".join(["time;a;W;note", *rows, "2000;1,5;40,5;Пуск", ""]).encode("cp1251"))
    assert [trace.values[-1] for trace in run.channels.values()] == [1.5, 40.5]
    assert run.events[0].text == "Пуск"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,T\n0," + "1" * 200_000, "line 2 is longer than 100000 characters"),
        ("a," * 2500 + "a\n" + "1," * 2500 + "1\n", "2501 columns, and the limit is 2000"),
    ],
    ids=["line", "columns"],
)
def test_limits(log, text, cause):
    with pytest.raises(InputError, match=cause):
        log(text)


@pytest.mark.parametrize("limit", ["reading.LARGEST_FILE_BYTES", "text.delimited.MOST_CELLS"])
def test_limits_on_size(log, monkeypatch, limit):
    monkeypatch.setattr(f"rig.tables.{limit}", 5)
    with pytest.raises(InputError, match="the limit"):
        log(CLEAN)
