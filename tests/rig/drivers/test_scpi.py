import pytest

from rig.common.errors import InputError
from rig.drivers.scpi.replies import Query, parse_reply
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


def test_the_users_setup_is_repeated_after_the_presets(scripted):
    fixed, state = b"TEMP:TRAN:TC:RJUN:TYPE FIX,(@101)\n", {"silent": False}

    def scanner(request):
        if request.startswith(b"CONF") or request == fixed:
            state["reading"] = b"+1.00E+02\n" if request == fixed else b"+1.23E+02\n"
        replies = {b"*IDN?\n": b"HP,34970A,0,1\n", b"SYST:ERR?\n": b'+0,"No error"\n'}
        replies[b"READ?\n"] = state.get("reading")
        return b"" if state["silent"] else replies.get(request, b"")

    keys = f'driver = "scpi", preset = "34970A", setup = ["{fixed.decode().strip()}"]'
    driver, _ = scripted(keys, {"T": 'input = 101, unit = "degC", thermocouple = "T"'}, scanner)
    driver.open()
    state["silent"] = True
    assert driver.read()["T"].status is Status.TIMEOUT
    state["silent"] = False
    assert driver.read()["T"].value == 100


GENESYS = """driver = "scpi", terminator = "CR", setup = ["ADR 6"], queries = { \
v = { query = "MV?", unit = "V" }, i = { query = "MC?", unit = "A" } }"""
VOLTS_AND_AMPERES = {"U": 'input = "v", unit = "V"', "I": 'input = "i", unit = "A"'}


def sluggish(scripted, script):
    """An instrument whose replies are apart in time: one that is not waited for comes later."""
    driver, port = scripted(GENESYS, VOLTS_AND_AMPERES, script)
    read, looks = port.read, []

    def read_slowly(size):
        looks.append(port.waiting)
        is_due = len(looks) > 3 and looks[-4] == port.waiting
        return read(port.waiting.find(b"\r") + 1) if is_due else b""

    port.read = read_slowly
    driver._client.timeout = 0.1
    return driver, port


def values(driver):
    return [reading.status or reading.value for reading in driver.read().values()]


@pytest.mark.parametrize("said", [b"OK\r", b"1\r", b"DONE\r", b""])
@pytest.mark.parametrize("identity", [b"", b"C01\r", b"LAMBDA,GEN60-25,0,1\r"])
def test_an_answer_to_a_setting_shifts_no_reply(scripted, said, identity):
    script = {b"*IDN?\r": identity, b"ADR 6\r": said, b"MV?\r": b"48.00\r", b"MC?\r": b"2.50\r"}
    driver, _ = sluggish(scripted, script)
    driver.open()
    assert values(driver) == values(driver) == [48, 2.5]


@pytest.mark.parametrize("identity", [b"", b"LAMBDA,GEN60-25,0,1\r"])
def test_a_reply_that_comes_however_late_shifts_no_other(scripted, identity):
    script = {b"*IDN?\r": identity, b"ADR 6\r": b"OK\r", b"MV?\r": b"48.00\r", b"MC?\r": b"2.50\r"}
    driver, port = sluggish(scripted, script)
    driver.open()
    script[b"MC?\r"] = [b"", b"2.50\r"]
    assert values(driver) == [Status.TIMEOUT] * 2
    port.late = b"2.50\r"
    assert values(driver) == values(driver) == [48, 2.5]


def test_a_setting_that_is_rejected(scripted):
    driver, _ = scripted(GENESYS, VOLTS_AND_AMPERES, {b"ADR 6\r": b"C03\r"})
    with pytest.raises(InputError, match="answered ADR 6 with C03"):
        driver.open()


def test_a_reply_that_noise_has_split_is_not_a_number(scripted):
    script = {b"ADR 6\r": b"OK\r", b"MV?\r": b"48.00\r", b"MC?\r": b"2.50\r"}
    driver, _ = scripted(GENESYS, VOLTS_AND_AMPERES, script)
    driver.open()
    script[b"MV?\r"] = [b"4\r.00\r", b"48.00\r"]
    assert values(driver) == [Status.BAD_REPLY] * 2
    assert values(driver) == [48, 2.5]


DAQ6510 = {
    b"*IDN?\n": b"KEITHLEY INSTRUMENTS,MODEL DAQ6510,04400000,1.7.3c\n",
    b"*LANG?\n": b"SCPI\n",
    b"ROUT:TERM?\n": b"REAR\n",
    b"SYST:ERR?\n": b'0,"No error;0;0 0"\n',
    b"TRAC:CLE;:INIT;*OPC?\n": b"1\n",
    b"TRAC:ACT?\n": b"3\n",
    b'TRAC:DATA? 1,3,"defbuffer1",READ,CHAN\n': b"4.2715E-03,203,9.9e+37,102,3.6564E+01,101\n",
}


def test_daq6510_is_read_by_channel_number(scripted):
    driver, port = scripted('driver = "scpi", preset = "DAQ6510"', SCANNED, dict(DAQ6510))
    driver.open()
    assert values(driver) == pytest.approx([4.2715, Status.OPEN_OR_OVER_RANGE, 309.714])
    assert {b"TEMP:TC:RJUN:RSEL INT,(@101,102)\n", b"FUNC 'VOLT:DC',(@203)\n"} < set(port.sent)
    port.script[b"TRAC:ACT?\n"] = b"0\n"
    assert values(driver) == [Status.BAD_REPLY] * 3


@pytest.mark.parametrize(
    ("query", "answer", "cure"),
    [(b"*LANG?\n", b"TSP\n", "command set SCPI"), (b"ROUT:TERM?\n", b"FRON\n", "TERMINALS")],
)
def test_daq6510_whose_panel_is_set_otherwise(scripted, query, answer, cure):
    driver, _ = scripted('driver = "scpi", preset = "DAQ6510"', SCANNED, DAQ6510 | {query: answer})
    with pytest.raises(InputError, match=cure):
        driver.open()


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
