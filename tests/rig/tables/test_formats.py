"""Workbooks and vendors' files."""

import datetime as dt
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter

from rig.common.errors import InputError
from rig.convert.importing import table_to_run
from rig.tables import TableOptions, read_table

START = dt.datetime(2024, 3, 19, 9)
ROWS = [
    ["Час", "T1 (°C)", "p (kPa)"],
    [START, 100.5, 101.3],
    [START.replace(second=2), 101.25, 101.4],
    [START.replace(second=4), 102, 101.5],
]


def assert_rows(run):
    assert run.time.tolist() == [0, 2, 4]
    assert run.utc[0] == START.replace(tzinfo=dt.UTC).timestamp()
    assert run.channels["T1 (°C)"].values.tolist() == [100.5, 101.25, 102]


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return write


def test_xlsx_with_notes_in_front_and_a_margin(workbook):
    rows = [[], *([None, *row] for row in ROWS), [None, "stopped"]]
    run = table_to_run(workbook(Notes=[["Copper rod"]], Data=rows))
    assert_rows(run)
    assert "line 6" in run.warnings[0]


def test_choice_of_sheet(workbook):
    path = workbook(Monday=[ROWS[0], [START, 1, 2]], Tuesday=ROWS)
    with pytest.raises(InputError, match=r"Monday, Tuesday\. Choose one with --sheet"):
        table_to_run(path)
    for sheet in ("tuesday", "2", 2):
        assert_rows(table_to_run(path, options=TableOptions(sheet=sheet)))
    with pytest.raises(InputError, match="Did you mean 'Tuesday'"):
        table_to_run(path, options=TableOptions(sheet="Tusday"))


@pytest.mark.parametrize(
    "times",
    [
        [dt.datetime(2024, 3, 19, 23, 59, 58), dt.datetime(2024, 3, 20)],
        [dt.time(23, 59, 58), dt.time(0)],
        [dt.timedelta(hours=25), dt.timedelta(hours=25, seconds=2)],
    ],
)
def test_times_in_cells(workbook, times):
    run = table_to_run(workbook(Data=[["time", "T"], *([time, 1] for time in times)]))
    assert run.time.tolist() == [0, 2]


def test_true_numbers_are_not_touched_by_the_spelling_of_numbers_in_text(workbook):
    read = read_table(workbook(Data=[["a", "b"], [1.234, "2,5"], [101.325, "3,125"]]))
    assert read.frame.to_dict("list") == {"a": [1.234, 101.325], "b": [2.5, 3.125]}


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(workbook):
    path = workbook(Data=ROWS)
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="stray cells"):
        read_table(path)


def test_xls():
    run = table_to_run(Path(__file__).parents[2] / "fixtures/tables/simulated_log.xls")
    assert_rows(run)
    assert run.simulated


def test_ods(tmp_path):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        if isinstance(value, dt.datetime):
            date = f'office:date-value="{value.isoformat()}"'
            return f'<table:table-cell office:value-type="date" {date}>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    rows = ("".join(cell(value) + "</table:table-cell>" for value in row) for row in ROWS)
    with zipfile.ZipFile(tmp_path / "log.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert_rows(table_to_run(tmp_path / "log.ods"))


def test_the_format_is_told_by_content(save):
    assert read_table(save("a\tb\n1\t2\n", name="logger.xls")).frame["b"][0] == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04" + bytes(100), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"TDSm" + bytes(range(100)), "damaged|no readings"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"\x89PNG" + bytes(range(256)), "not a text file"),
    ],
    ids=["zip", "xls", "tdms", "hdf5", "picture"],
)
def test_damaged_and_foreign_files(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(content))


def lvm_segment(time, x0, *rows):
    return (
        f"\nChannels\t1\nSamples\t{len(rows)}\nDate\t2024/03/19\nTime\t{time}\n"
        f"Y_Unit_Label\tDeg C\nX_Dimension\tTime\nX0\t{x0}\nDelta_X\t0,5\n***End_of_Header***\n"
        "X_Value\tT\tComment\n" + "".join(f"{row}\n" for row in rows)
    )


@pytest.mark.parametrize("x0", ["0", "10"])
def test_lvm_segments_keep_the_pauses_between_them(log, x0):
    run = log(
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\n"
        + lvm_segment("09:00:00,25", "0", "\t100,125\tpower on, 40 W", "\t101,125")
        + lvm_segment("09:00:10,25", x0, "\t102,125", "\t103,125")
    )
    assert run.time.tolist() == [0, 0.5, 10, 10.5]
    assert run.utc[0] == START.replace(tzinfo=dt.UTC).timestamp() + 0.25
    assert run.channels["T"].values.tolist() == [100.125, 101.125, 102.125, 103.125]
    assert (run.channels["T"].unit, run.events[0].text) == ("Deg C", "power on, 40 W")
    assert run.warnings == []


def test_tdms_groups_time_channel_and_unequal_lengths(tmp_path):
    stamps = np.array([row[0] for row in ROWS[1:]], "datetime64[us]")
    with TdmsWriter(tmp_path / "log.tdms") as file:
        file.write_segment(
            [
                ChannelObject("Setup", "gap", np.array([2.0])),
                ChannelObject("Log", "Stamp", stamps),
                ChannelObject("Log", "T1 (°C)", np.array([100.5, 101.25, 102])),
                ChannelObject("Log", "p", np.array([1.5]), {"unit_string": "bar"}),
            ]
        )
    with pytest.raises(InputError, match="--sheet"):
        table_to_run(tmp_path / "log.tdms")
    run = table_to_run(tmp_path / "log.tdms", options=TableOptions(sheet="Log"))
    assert_rows(run)
    assert (run.channels["p"].unit, run.channels["p"].status.tolist()) == ("bar", [0, 1, 1])


@pytest.mark.parametrize(
    ("name", "rows", "step", "channel", "unit", "first"),
    [
        ("lvm/short.lvm", 10, 3.90625e-5, "Response (Trigger)", "m/s^2", 1.204792),
        ("lvm/no_decimal_separator.lvm", 4, 0.00025, "az", "g", 0.021503),
        ("lvm/with_empty_fields.lvm", 7, 0.001, "Dev0/Ai0 1", "", -0.011923),
        ("lvm/long_single_header_multi_ch.lvm", 16384, 0.000977, "m_2", "m/s^2", 0.24444),
        ("tdms/raw1.tdms", 2000, 2e-5, "Second Chan", "Volts", 1.03030488),
        ("tdms/big_endian.tdms", 3500, 0.001, "Phase sweep", "", 0),
        ("picolog/picolog_temperature.csv", 2470, 10, "Outside Ave. (C)", "C", 27.53),
        ("benchlink/made_up_utf16.csv", 6, 2, "103 <pool> (C)", "C", 99.95),
        ("benchlink/made_up_utf16.csv", 6, 2, "102 (C)", "C", np.nan),
    ],
)
def test_vendors_files(shared, name, rows, step, channel, unit, first):
    run = table_to_run(shared / "data" / name)
    assert (len(run), run.channels[channel].unit) == (rows, unit)
    assert run.time[1] == pytest.approx(step)
    assert run.channels[channel].values[0] == pytest.approx(first, nan_ok=True)


@pytest.mark.parametrize("separator", ["\t", ";"])
def test_benchlink_in_other_settings(shared, save, separator):
    text = (shared / "data/benchlink/made_up_utf16.csv").read_text("utf-16")
    text = text.replace(",", separator).replace(".", ",").replace("19/03", "03/19")
    run = table_to_run(save(text, "utf-16"))
    assert run.utc[0] == START.replace(tzinfo=dt.UTC).timestamp() + 0.25
    assert run.channels["101 <wall> (C)"].values[1] == 108.11


def test_real_tables_agree_with_pandas(shared):
    path = shared / "data/boilerdata/2022-09-14/raw/results_2022-09-14T10-21-00.csv"
    run, frame = table_to_run(path), pd.read_csv(path, parse_dates=["time"])
    np.testing.assert_allclose(run.time, (frame.time - frame.time[0]).dt.total_seconds(), atol=1e-9)
    values = np.column_stack([trace.values for trace in run.channels.values()])
    np.testing.assert_allclose(values, frame.iloc[:, 1:], rtol=1e-12)
    ramp = read_table(shared / "data/meeg54403/boiling-32_temp_heat_flux.txt")
    assert ramp.frame["Heat flux(W/cm2)"].max() == pytest.approx(185.07, abs=0.01)
    assert read_table(shared / "data/boilerdata/2022-04-08/fitted.csv").units["q"] == "W/m^2"


@pytest.mark.parametrize("cell", ["A900000", "BXA20000"])
def test_a_stray_cell_is_named_and_spoils_no_other_sheet(workbook, cell):
    path = workbook(Data=ROWS, Old=ROWS)
    book = openpyxl.load_workbook(path)
    book["Old"][cell] = 1
    book.save(path)
    with pytest.raises(InputError, match=f"'Old' reaches to row {cell.lstrip('ABX')} .* stray"):
        read_table(path, TableOptions(sheet="Old"))
    assert_rows(table_to_run(path, options=TableOptions(sheet="Data")))
