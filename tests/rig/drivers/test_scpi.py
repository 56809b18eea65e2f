import pytest

from rig.common.errors import InputError
from rig.drivers.scpi.driver import parse_reply
from rig.drivers.scpi.presets import Query
from rig.runfile.run import Status

POWER = {"P": 'input = "power", unit = "W"'}
SCANNED = {
    "U": 'input = 203, unit = "mV"',
    "T2": 'input = 102, unit = "degC", thermocouple = "T"',
    "T1": 'input = 101, unit = "K", thermocouple = "T"',
}


def test_wattmeter_passes_over_a_stale_identity(scripted):
    identity = b"GWInstek,GPM-8213,X1,V1.05\r\n"
    values = b"127.58E+00,240.02E-03,17.688E+00\r\n"
    script = {b"*IDN?\r\n": identity, b":NUMERIC:NORMAL:VALUE?\r\n": identity + values}
    driver, port = scripted('driver = "scpi", preset = "GPM-8213"', POWER, script)
    assert driver.open().text == "GWInstek,GPM-8213,X1,V1.05"
    assert b":NUMERIC:NORMAL:ITEM3 P\r\n" in port.sent
    assert driver.read()["P"].value == 17.688


def test_wattmeter_whose_items_were_changed_gives_no_number(scripted):
    script = {b"*IDN?\n": b"YOKOGAWA,WT310,1,F1\n", b":NUMERIC:NORMAL:VALUE?\n": b"1,2,3,4\n"}
    driver, _ = scripted('driver = "scpi", preset = "WT310"', POWER, script)
    driver.open()
    assert driver.read()["P"].status is Status.BAD_REPLY


def test_supply_is_asked_for_measurements_only(scripted):
    script = {b"*IDN?\n": b"A,B,1,1\n", b"MEAS:VOLT?\n": b"12.50\n", b"MEAS:CURR?\n": b"2.0E+00\n"}
    driver, port = scripted('driver = "scpi", preset = "supply"', POWER, script)
    driver.open()
    assert driver.read()["P"].value == 25
    assert set(port.sent) == set(script)


def test_scanner_answers_in_ascending_order(scripted):
    script = {
        b"*IDN?\n": b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n",
        b"SYST:ERR?\n": b'+0,"No error"\r\n',
        b"READ?\n": b"+3.65640000E+01,+9.90000000E+37,+4.27150000E-03\r\n",
    }
    driver, port = scripted('driver = "scpi", preset = "34970A"', SCANNED, script)
    driver.open()
    readings = driver.read()
    assert readings["T1"].value == pytest.approx(309.714)
    assert readings["T2"].status is Status.OPEN_OR_OVER_RANGE
    assert readings["U"].value == pytest.approx(4.2715)
    place = port.sent.index
    assert place(b"CONF:TEMP TC,T,(@101,102)\n") < place(b"TEMP:TRAN:TC:CHEC ON,(@101,102)\n")
    assert b"ROUT:SCAN (@101,102,203)\n" in port.sent


def test_scanner_that_rejects_its_setup(scripted):
    script = {b"*IDN?\n": b"HP,34970A,0,1\n", b"SYST:ERR?\n": b'+112,"Channel out of range"\n'}
    with pytest.raises(InputError, match="Channel out of range"):
        scripted('driver = "scpi", preset = "34970A"', SCANNED, script)[0].open()


def test_free_query_of_an_instrument_without_identity(scripted):
    keys = 'driver = "scpi", setup = ["MODE 1"], queries.p = { query = "PR?", unit = "bar" }'
    driver, port = scripted(keys, {"p": 'input = "p", unit = "kPa"'}, {b"PR?\n": b"1.013\r"})
    driver.open()
    assert b"MODE 1\n" in port.sent
    assert driver.read()["p"].value == pytest.approx(101.3)


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (":MEAS:VOLT 1.5E+00", 1.5),
        ("+1.5 VDC", 1.5),
        ("1500mV", 1.5),
        ("1.5A", Status.BAD_REPLY),
        ("1,5", Status.BAD_REPLY),
        ("ERROR", Status.BAD_REPLY),
        ("ERROR 12", Status.BAD_REPLY),
        ("NAN", Status.MISSING),
        ("9.91E+37", Status.MISSING),
        ("INF", Status.OPEN_OR_OVER_RANGE),
        ("-9.9E+37", Status.UNDER_RANGE),
    ],
)
def test_replies(reply, expected):
    reading = parse_reply(reply, Query(query="U?", unit="V"), None, "V")
    assert (reading.status or reading.value) == expected
