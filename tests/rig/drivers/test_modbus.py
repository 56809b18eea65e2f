import pytest

from rig.common.errors import InputError
from rig.drivers.modbus.client import with_crc
from rig.drivers.modbus.registers import Register, requests_for
from rig.runfile.run import Status

raw = bytes.fromhex
POWER = {"P": 'input = "power", unit = "W"'}
SDM = 'driver = "modbus", preset = "SDM120"'
ASK_POWER, IS_230 = raw("01 04 00 0C 00 02 B1 C8"), raw("01 04 04 43 66 00 00 0E 1F")


def framed(text):
    return with_crc(raw(text))


def read(driver):
    driver.open()
    return driver.read()


@pytest.mark.parametrize("before", [b"", ASK_POWER, b"\x00", framed("02 04 04 00 00 00 00")])
def test_sdm120_behind_an_echo_a_stray_byte_or_another_reply(scripted, before):
    driver, _ = scripted(SDM, POWER, {ASK_POWER: before + IS_230})
    assert read(driver)["P"].value == 230


def test_pzem_has_its_low_word_first(scripted):
    # 220.0 V, 1.000 A, and 0x00011170 tenths of a watt.
    reply = framed("01 04 14 0898 03E8 0000 1170 0001 0000 0000 01F4 0064 0000")
    channels = {"P": 'input = "power", unit = "kW"', "I": 'input = "current", unit = "A"'}
    keys = 'driver = "modbus", preset = "pzem004t", address = 0xF8'
    readings = read(scripted(keys, channels, {raw("F8 04 00 00 00 0A 64 64"): reply})[0])
    assert [one.value for one in readings.values()] == pytest.approx([7, 1])


@pytest.mark.parametrize(("coil", "minimum"), [("00", "A99A"), ("01", "F574")])
def test_m7018z_in_hex_and_engineering_format(scripted, coil, minimum):
    script = {
        framed("01 01 010C 0001"): framed(f"01 01 01 {coil}"),
        framed("01 03 01E9 0001"): framed("01 03 02 03FF"),
        raw("01 04 00 00 00 0A 70 0D"): framed(f"01 04 14 {minimum} 7FFF 8000" + "0000" * 7),
    } | {framed(f"01 03 010{n} 0001"): framed("01 03 02 0010") for n in range(10)}
    channels = {f"T{n}": f'input = {n}, unit = "degC"' for n in range(10)}
    readings = read(scripted('driver = "modbus", preset = "M-7018Z"', channels, script)[0])
    assert readings["T0"].value == pytest.approx(-270, abs=0.01)
    assert readings["T1"].status is Status.OPEN_OR_OVER_RANGE
    assert readings["T2"].status is Status.UNDER_RANGE


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        (IS_230[:-1] + b"\x00", Status.BAD_REPLY),
        (IS_230[:5], Status.BAD_REPLY),
        (framed("01 84 04"), Status.BAD_REPLY),
        (framed("01 04 02 43 66"), Status.BAD_REPLY),
        (framed("01 04 04 7F C0 00 00"), Status.MISSING),
        (b"", Status.TIMEOUT),
    ],
)
def test_a_failure_costs_one_reading(scripted, reply, status):
    driver, _ = scripted(SDM, POWER, {ASK_POWER: [IS_230, reply, IS_230]})
    assert read(driver)["P"].status is status
    assert driver.read()["P"].value == 230


def test_a_wrong_map_is_found_on_opening(scripted):
    with pytest.raises(InputError, match="no such register"):
        scripted(SDM, POWER, {ASK_POWER: framed("01 84 02")})[0].open()


def test_free_map(scripted):
    keys = 'driver = "modbus", registers.t = { address = 7, function = 3, format = "int16", '
    keys += 'scale = 0.1, unit = "degC" }'
    script = {framed("01 03 0007 0001"): framed("01 03 02 FF9C")}
    driver, _ = scripted(keys, {"T": 'input = "t", unit = "K"'}, script)
    assert read(driver)["T"].value == pytest.approx(263.15)


def test_only_neighbours_are_read_together():
    registers = [Register(address=address, format="float32") for address in (6, 0, 2)]
    assert requests_for(registers) == [(4, range(4)), (4, range(6, 8))]
