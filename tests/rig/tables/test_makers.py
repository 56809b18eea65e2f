"""The makers' other layouts. All readings are made up."""

import contextlib
import datetime as dt
import re

import numpy as np
import pytest

from rig.common.errors import InputError
from rig.convert.importing import import_table
from rig.tables.format import FORMATS

HIOKI = """\
"File name","AUTO0001.CSV","V 1.00"
"Title comment",""
"Trigger Time","'24-03-05 09:00:02"
"CH","U1-1","U1-2","ALM1",
"Mode","Tc","Voltage","Alarm",
"Range","500 C","1V","",
"Comment","wall","","",
"Scaling","OFF","OFF",
"Ratio"," 1.00000E+00"," 1.00000E+00",
"Offset"," 0.00000E+00"," 0.00000E+00",
"Time","U1-1[°C]","U1-2[V]","ALM1","Event",
-2.000000000E+00, 1.01500E+02, 1.21000E-02,0,0,
0.000000000E+00, 1.02500E+02, 1.17000E-02,0,0,
"""
DAQAMI = """\
"Device: USB-2408"
"Channel Count: 1"
"Start Time: 3/25/2024 9:00:00.0 AM"
"Scan Rate: 0.5"
"Sample","Time (s)","AI0 (°F)"
"0","0.000","101.500"
"1","2.000","102.500"
"""
BENCHVUE = """\
Address,USB0::INSTR
Channel,Name,Function,Range,Gain,Offset
101,wall,Temperature,1,1,0
102,,DC Voltage,10,1,0
Scan Sweep Time (Sec),Scan Number,101 (C)- wall,102 (Vdc)
2024-03-05 09:00:00.000,1,101.5,0.5
2024-03-05 09:00:02.000,2,102.5,0.6
"""
IBUTTON = """\
1-Wire/iButton Part Number: DS1922T
Mission Start:  Tue Mar 05 09:00:00 CET 2024

Date/Time,Unit,Value
3/5/24, 9:00:00 AM,C,101,5
3/5/24, 9:00:02 AM,C,102,5
"""
KEITHLEY = """\
Style,Standard
Append Mode,1
Base Time,03/05/2024 09:00:00.000000000
Reading,Unit,Range Digits,Math,Relative Time,Channel
101.5,Celsius,1,F,0.0,101
0.5,Volt DC,10,F,0.1,102
102.5,Celsius,1,F,2.0,101
0.6,Volt DC,10,F,2.1,102
"""
YOKOGAWA = """\
YREC
Extra Data\tMeas\tInst\tPlusOver\t55555\tMinusOver\t-55555
Ch\t0001\tMessage
Tag\twall\t
Unit\t^C\t
Kind\tInst\tCount
Sampling Data
2024/03/05 09:00:00.000\t101.5\t0
2024/03/05 09:00:02.000\t102.5\t1
Message Data
2024/03/05 09:00:01.000\tpower on\tKey
"""
GRAPHTEC = """\
Vendor,"GRAPHTEC Corporation"
CH,Signal name,Input,Range,Filter,Span
CH1,"wall",TEMP,TC_T,Off,200,0,degC
Data
Number,Date,Time,us,CH1,CH2,Alarm1-10
NO.,Date,Time,us,degC,V,A1234567890
1,2024/03/05,09:00:00,0,+ 101.5,+0.5,LLLLLLLLLL
2,2024/03/05,09:00:02,0,+ 102.5,+0.6,LLLLLLLLLL
"""
HOBOCONNECT = """\
#,Date-Time (EST),Ch: 1 - Temperature   (°C ),Host Connected
1,2024-03-05 04:00:00,101.5,
2,2024-03-05 04:00:02,102.5,Logged
"""
TOA5 = """\
TOA5,bench,CR1000
TIMESTAMP,RECORD,Wall
TS,RN,DegF
2024-03-05 09:00:00,7999,101.5
2024-03-05 09:00:02,8000,102.5
"""
PICOLOG = '"","Wall Ave. (C)"\n"0","101.5"\n"2","102.5"\n'
ARDUINO = """\
09:00:00.000 -> Found 1 sensor, baud: 9600
09:00:00.000 -> Probe 1: 101.5 *C
09:00:00.050 -> duty=40%\tmode: auto
09:00:02.000 -> Probe 1: 102.5 *C
09:00:02.050 -> duty=41%\tmode: auto
"""
LABVIEW = """\
LabVIEW Measurement;
Writer_Version;2
Channels;1
Date;2024/03/05
Time;09:00:00
Y_Unit_Label;Deg C
X_Value;Wall;Comment
0;101,5
2;102,5
"""
NINE = dt.datetime(2024, 3, 5, 9, tzinfo=dt.UTC).timestamp()
SAMPLES = {
    "hioki": (HIOKI, "U1-1[°C]", "°C", NINE),
    "daqami": (DAQAMI, "AI0 (°F)", "°F", NINE + 20 * 86400),
    "benchlink": (BENCHVUE, "101 (C)- wall", "C", NINE),
    "ibutton": (IBUTTON, "Value", "C", NINE),
    "keithley": (KEITHLEY, "101", "Celsius", NINE),
    "yokogawa": (YOKOGAWA, "0001 <wall>", "°C", NINE),
    "graphtec": (GRAPHTEC, "CH1", "degC", NINE),
    "hobo": (HOBOCONNECT, "Ch: 1 - Temperature   (°C )", "°C", NINE),
    "toa5": (TOA5, "Wall", "degF", NINE),
    "picolog": (PICOLOG, "Wall Ave. (C)", "C", np.nan),
    "arduino": (ARDUINO, "Probe 1 (°C)", "°C", np.nan),
    "labview": (LABVIEW, "Wall", "Deg C", NINE),
}


@pytest.mark.parametrize("name", FORMATS.built_in)
def test_each_format_reads_its_own_files_and_claims_no_others(save, name):
    text, channel, unit, start = SAMPLES[name]
    imported = import_table(save(text), None, None)
    run, trace = imported.run, imported.run.channels[channel]
    assert imported.understood["format"] == FORMATS[name].title
    assert (run.time.tolist(), trace.values.tolist()) == ([0, 2], [101.5, 102.5])
    assert (trace.unit, run.warnings) == (unit, [])
    assert run.utc[0] == pytest.approx(start, abs=1e-6, nan_ok=True)
    plain = re.sub("[;\t]", ",", text.replace('"', ""))
    assert [each for each in FORMATS if re.search(FORMATS[each].signature, plain, re.M)] == [name]


@pytest.mark.parametrize("name", FORMATS.built_in)
def test_a_file_cut_anywhere_or_of_another_maker_is_read_or_refused(log, name):
    lines = SAMPLES[name][0].splitlines(keepends=True)
    for text in ["".join(lines[:end]) for end in range(1, len(lines))] + ["time,T\n0,1\n1,2\n"]:
        with contextlib.suppress(InputError):
            assert len(log(text, format=name))


@pytest.mark.parametrize(("text", "column"), [(BENCHVUE, "wall"), (YOKOGAWA, "0001")])
def test_a_channel_is_named_by_its_number_or_its_label(log, text, column):
    bench = f'[channels]\nT = {{ unit = "degC", column = "{column}" }}'
    assert log(text, bench).channels["T"].values[0] == 101.5


def test_fahrenheit_is_not_stored_as_celsius(log):
    with pytest.raises(InputError, match="which is in °F"):
        log(DAQAMI, '[channels]\nAI0 = { unit = "degC" }')


def test_a_scan_gives_each_channel_its_own_unit(log):
    channels = log(KEITHLEY).channels
    assert list(channels) == ["101", "102"]
    assert (channels["102"].unit, channels["102"].values.tolist()) == ("V", [0.5, 0.6])


def test_blank_rows_in_a_stack_of_headers(log):
    assert log(TOA5.replace("\n", "\n,,\n")).channels["Wall"].unit == "degF"


def test_a_spoilt_row_of_the_serial_monitor_is_reported(log):
    run = log("".join(f"09:00:0{n}.000 -> {t},7\n" for n, t in enumerate(["x1", 2, 3])))
    assert "left out 1 line of text" in run.warnings[0]


def test_a_code_that_the_file_declares(log):
    run = log(YOKOGAWA.replace("102.5", "55555"))
    assert np.isnan(run.channels["0001 <wall>"].values[1])


def test_a_format_is_recognised_in_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for line in TOA5.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "log.xlsx")
    imported = import_table(tmp_path / "log.xlsx", None, None)
    assert imported.understood["format"] == "Campbell Scientific TOA5, workbook, sheet 'Sheet'"
    assert imported.run.channels["Wall"].unit == "degF"


def test_the_serial_monitor_without_a_header_or_a_clock(log):
    run = log("09:00:00.000 -> 101.5 3\n09:00:02.000 -> 102.5 4\n")
    assert run.channels["value 1"].values.tolist() == [101.5, 102.5]
    run = log("millis:100,T:101.5\nmillis:2100,T:102.5\n", format="arduino")
    assert (run.time.tolist(), list(run.channels)) == ([0, 2], ["T"])
