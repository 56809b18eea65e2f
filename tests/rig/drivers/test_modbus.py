import asyncio
import threading
import time
from contextlib import closing, contextmanager

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from rig.common.errors import InputError
from rig.drivers import LinkError
from rig.drivers.modbus.client import with_crc
from rig.drivers.modbus.registers import Register, requests_for
from rig.runfile.run import Status
from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers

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


THREE_REGISTERS = """driver = "modbus", registers = { a = { address = 0, format = "int16" }, \
b = { address = 1, format = "int16" }, c = { address = 9, format = "int16" } }"""
ABC = {name: f'input = "{name}", unit = "W"' for name in "abc"}


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_refused_register_costs_only_its_own_channel(scripted, from_the_start):
    script = {
        framed("01 04 0000 0002"): framed("01 04 04 0001 0002"),
        framed("01 04 0000 0001"): framed("01 04 02 0001"),
        framed("01 04 0001 0001"): framed("01 84 02"),
        framed("01 04 0009 0001"): framed("01 04 02 0003"),
    }
    driver, _ = scripted(THREE_REGISTERS, ABC, script)
    if not from_the_start:
        driver.open()
    script[framed("01 04 0000 0002")] = framed("01 84 02")
    if from_the_start:
        assert "b has no reading" in driver.open().warnings[0]
    assert [one.status or one.value for one in driver.read().values()] == [1, Status.BAD_REPLY, 3]


@pytest.mark.parametrize("code", [5, 6, 10, 11])
def test_a_passing_exception_is_no_refusal(scripted, code):
    passing = framed(f"01 84 {code:02X}")
    driver, port = scripted(SDM, POWER, {ASK_POWER: [passing, IS_230, passing, IS_230, passing]})
    assert read(driver)["P"].value == 230
    assert driver.read()["P"].status is Status.TIMEOUT
    assert port.sent.count(ASK_POWER) == 7
    with pytest.raises(LinkError, match="does not answer on"):
        driver.open()


def test_frames_are_at_least_1_75_ms_apart_at_115200_baud(scripted, monkeypatch):
    driver, _ = scripted(SDM, POWER, {ASK_POWER: IS_230})
    driver.open()
    monkeypatch.setattr(time, "sleep", (slept := []).append)
    driver.read()
    assert sum(slept) >= 1.75e-3


def test_a_fractional_mark_in_a_float_register():
    register = Register(address=0, format="float32", over_range=999.9, under_range=-999.9)
    words = [0x4479, 0xF99A], [0xC479, 0xF99A], [0x4479, 0xC000]
    readings = [one.status or one.value for one in map(register.decode, words)]
    assert readings == [Status.OPEN_OR_OVER_RANGE, Status.UNDER_RANGE, 999]
    with pytest.raises(ValueError, match="never holds the fraction"):
        Register(address=0, format="int16", over_range=999.9)


def test_tcp_passes_over_the_reply_to_an_earlier_request(scripted):
    def device(request):
        earlier = (int.from_bytes(request[:2]) - 1).to_bytes(2) + raw("0000 0007 01 04 04 3F800000")
        return earlier + request[:2] + raw("0000 0007 01 04 04 43660000")

    assert read(scripted(f'{SDM}, framing = "tcp"', POWER, device)[0])["P"].value == 230


@contextmanager
def pymodbus_server(framer, values):
    """Another implementation's device, with `values` by address. Gives its port."""

    async def start():
        blocks = [SimData(at, values=words, datatype=DataType.REGISTERS) for at, words in values]
        server = ModbusTcpServer(SimDevice(1, blocks), framer=framer, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    (thread := threading.Thread(target=loop.run_forever, daemon=True)).start()
    try:
        yield f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def driver_on(port, keys, channels):
    text = f'instruments.dev = {{ port = "{port}", timeout = "20 s", {keys} }}\n'
    text += "".join(f'channels.{k} = {{ instrument = "dev", {v} }}\n' for k, v in channels.items())
    return closing(make_drivers(Wiring.parse(text))["dev"])


@pytest.mark.parametrize(("framing", "framer"), [("rtu", "rtu"), ("tcp", "socket")])
def test_against_the_server_of_pymodbus(framing, framer):
    keys = f'{THREE_REGISTERS}, framing = "{framing}"'
    with (
        pymodbus_server(FramerType(framer), [(0, [0xFF9C, 7])]) as port,
        driver_on(port, keys, ABC) as driver,
    ):
        assert "no such register" in driver.open().warnings[0]
        driver._client.write_block(1, raw("002A"))
        readings = [one.status or one.value for one in driver.read().values()]
    assert readings == [-100, 42, Status.BAD_REPLY]


def test_a_t7_is_set_up_as_its_register_map_says():
    blank = [(at, [0] * 28) for at in (9000, 9300, 9600, 10200, 10500, 40000, 41000, 60500)]
    identity = [(55100, [0x0011, 0x2233]), (60000, [0x40E0] + [0] * 29)]
    measured = [(7000, [0x42C8, 0, 0, 0, 0xC61C, 0x3C00])]  # 100 and -9999
    keys = 'driver = "modbus", preset = "T7", paired_inputs = [2], lm34_input = 5'
    channels = {f"T{n}": f'input = {n}, unit = "K", thermocouple = "T"' for n in (0, 2)}
    with (
        pymodbus_server(FramerType.SOCKET, sorted(blank + identity + measured)) as port,
        driver_on(port, keys, channels) as driver,
    ):
        readings = [one.status or one.value for one in read(driver).values()]
        stored = {at: driver._client.registers(3, at, 2) for at in (9004, 9304, 9604, 41000, 41002)}
    assert readings == [pytest.approx(373.15), Status.OPEN_OR_OVER_RANGE]
    assert list(stored.values()) == [[0, 24], [0, 1], [0, 10], [199, 0], [3, 0]]
