"""Points and property tables: reading them, and writing them so that they read back."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rig.common.errors import InputError
from rig.tables import read_table, write_table

POINTS = pd.DataFrame(
    {
        "run": ["001", "2022-09-14", "#3", "Зразок 5", "total"],
        "q_W_m2": [9999.9, 1 / 3, 9.9e37, 1e-300, 101.325],
        "flags": ["a;b", "", "", "a;b;c", ""],
        "gap_m": [np.nan] * 5,
        "alpha_hi_W_m2K": [np.inf, np.nan, 0.1 + 0.2, -1.0, 2.0],
        "surface": ["=1+1", '5" disc, <b>', "'@home", "two\nlines", "-"],
    }
)


@pytest.mark.parametrize("name", ["points.csv", "points.tsv", "POINTS.XLSX"])
@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 4], [0], [2], [3], [4]], ids=str)
def test_what_is_written_reads_back_the_same(tmp_path, name, rows):
    written = POINTS.iloc[rows].reset_index(drop=True)
    write_table(written, tmp_path / name)
    read = read_table(tmp_path / name, text_columns=["Run", "flags", "surface", "absent"])
    pd.testing.assert_frame_equal(read.frame, written, check_exact=True)
    assert read.warnings == []


def test_text_is_never_a_formula(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "+1", "-a"], "x": [-1.5] * 4})
    write_table(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().split() == [
        "'=name,x",
        *(f"'{text},-1.5" for text in frame["=name"]),
    ]
    write_table(frame, tmp_path / "t.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [(t, "s") for t in ["=name", *frame["=name"]]]


def test_only_a_csv_that_needs_it_gets_a_byte_order_mark(tmp_path):
    for name, start in (("plain", b"run"), ("Зразок", b"\xef\xbb\xbf")):
        write_table(pd.DataFrame({"run": [name]}), tmp_path / "t.csv", force=True)
        assert (tmp_path / "t.csv").read_bytes()[:3] == start


def test_writing_refuses_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.tables.writing._MOST_XLSX_ROWS", 2)
    for name, cause in (("t.xls", "ends in .csv"), ("t.xlsx", "Write a .csv")):
        with pytest.raises(InputError, match=cause):
            write_table(POINTS, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "text",
    [
        'p,dT\n"101,325.0",−1.5\n"1,200,000",2\n',
        "p;dT\n101.325;-1,5\n1.200.000;2\n",
        "p;dT\n101\u00a0325;-1,5\n1 200 000;2\n",
        "p;dT\n101'325;-1.5\n1'200'000;2\n",
    ],
)
def test_thousands(table, text):
    read = table(text)
    assert read.frame.to_numpy().tolist() == [[101325, -1.5], [1200000, 2]]
    assert read.warnings == []


@pytest.mark.parametrize("text", ["p\tdT\n101,325\t12\n", 'p,dT\n"101,325",12\n'])
def test_a_comma_that_may_be_either_is_asked_about(table, text):
    with pytest.raises(InputError, match=r"'101,325'.*--decimal"):
        table(text)
    assert table(text, decimal="comma").frame["p"][0] == 101.325
    assert table(text, decimal="point").frame["p"][0] == 101325


@pytest.mark.parametrize(
    ("text", "value"), [("p;dT\n101.325;12,5\n", 101325), ("p;dT\n101.325;12\n", 101.325)]
)
def test_a_likely_reading_of_such_a_number_is_a_warning(table, text, value):
    read = table(text)
    assert read.frame["p"][0] == value
    assert "'101.325'" in read.warnings[0]


@pytest.mark.parametrize("cell", ["about 3", "(3)", "3-", "10³", "3 mm", "1_000", "0x10"])
def test_a_cell_that_is_not_quite_a_number_is_named(table, cell):
    read = table(f"x,y\n1,1\n2,{cell}\n3,3\n")
    np.testing.assert_array_equal(read.frame["y"], [1, np.nan, 3])
    assert f"line 3: '{cell}'" in read.warnings[0]


@pytest.mark.parametrize("text", ["3.1, 2.5\n4.2, 6\n", "3,1; 2,5\n4,2; 6\n", "3.1\t2.5\n4.2\t6"])
def test_a_digitized_curve_without_a_header(table, text):
    named = table(text, headers=["dT_K", "q_W_m2"])
    assert named.frame.to_dict("list") == {"dT_K": [3.1, 4.2], "q_W_m2": [2.5, 6]}
    assert named.warnings == []
    assert table(text).frame["column 1"].tolist() == [3.1, 4.2]
    assert "--headers" in table(text).warnings[0]


def test_several_digitized_curves_of_unequal_length(table):
    read = table("Plain,,Sintered,\nX,Y,X,Y\n1,2,3,4\n5,6,7,8\n,,9,10\n")
    assert list(read.frame) == ["Plain X", "Plain Y", "Sintered X", "Sintered Y"]
    assert read.frame["Sintered Y"].tolist() == [4, 8, 10]


def test_typed_by_hand(table):
    read = table(
        "fluid, q_W_m2, gap_m, surface\nWater, 1e5, 0.002, A\nWater, 2e5\nWater, 3e5, , B\n"
    )
    assert read.frame["q_W_m2"].tolist() == [1e5, 2e5, 3e5]
    assert read.frame["surface"].tolist() == ["A", "", "B"]
    assert (read.lines, read.units["q_W_m2"]) == ([2, 3, 4], "W/m^2")
    assert "line 3 has 2 cells" in read.warnings[0]


def test_aligned_text_with_spaces_in_it(table):
    read = table("surface    heat flux\nFlat Cu    1.5\nFoam 2     2.5\n")
    assert read.frame.to_dict("list") == {"surface": ["Flat Cu", "Foam 2"], "heat flux": [1.5, 2.5]}


def test_totals_and_footnotes_are_not_points(table):
    read = table("fluid,q,dT\nWater,1,2\nWater,3,4\nMean,2,3\nMeasured in May,,\n")
    assert read.frame["q"].tolist() == [1, 3]
    assert len(read.warnings) == 2


def test_empty_cells_between_tabs_keep_their_place_beside_text_with_numbers(table):
    read = table("a\tb\tc\tbudget\n1\t\t3\tT1 = 30 % T2 = 70 %\n4\t\t6\tT1 = 40 % T2 = 60 %\n")
    assert read.frame["c"].tolist() == [3, 6]


def test_a_row_of_dashes_for_units_is_not_a_point(table):
    assert table("Re,Nu\n-,-\n1,2\n3,4\n5,6\n").frame["Nu"].tolist() == [2, 4, 6]


def test_true_and_false_stay_text(table):
    assert table("good,x\nTrue,1\nFalse,2\n,3\n").frame["good"].tolist() == ["True", "False", ""]


def test_find_forgives_case_and_spacing_but_does_not_guess(table):
    read = table("Q_W_m2 ,T,t,aB,Ab\n1,2,3,4,5\n")
    names = ["q_W_m2", "q W m2", "t", "T", "ab", "x"]
    assert list(map(read.find, names)) == ["Q_W_m2", "Q_W_m2", "t", "T", None, None]
