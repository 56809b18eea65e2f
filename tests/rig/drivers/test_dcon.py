"""Exchanges as the ICP DAS and Advantech manuals print them."""

import time

import pytest

from rig.common.errors import InputError
from rig.drivers import LinkError
from rig.runfile.run import Status

T0 = {"T": 'input = 0, unit = "degC"'}
TYPE_T = {"#01": ">+025.12+100.50", "$012": "!01100600"}


@pytest.fixture
def module(scripted):
    def make(exchanges, channels=T0, keys="address = 1"):
        def wire(text):
            if isinstance(text, list):
                return [wire(one) for one in text]
            return f"{text}\r".encode("latin-1") if text else b""

        script = {wire(request): wire(reply) for request, reply in exchanges.items()}
        return scripted(f'driver = "dcon", {keys}', channels, script)

    return make


def values(driver):
    driver.open()
    return [reading.value for reading in driver.read().values()]


def test_all_channels(module):
    exchanges = {"#04": ">+05.123+04.153+07.234-02.356+10.000-05.133+02.345+08.234"}
    channels = {f"U{n}": f'input = {n}, unit = "mV"' for n in range(8)}
    driver, _ = module(exchanges | {"$042": "!04000600"}, channels, "address = 4")
    assert values(driver) == [5.123, 4.153, 7.234, -2.356, 10, -5.133, 2.345, 8.234]


def test_one_channel_at_a_time_own_types_and_cold_junction(module):
    exchanges = {"#032": ">+02.513", "$033": ">+0025.4", "$038C2": "!03C2R08", "$032": "!FF000A00"}
    channels = {"U": 'input = 2, unit = "mV"', "CJ": 'input = "cold_junction", unit = "K"'}
    driver, _ = module(exchanges, channels, "address = 3")
    assert values(driver) == pytest.approx([2513, 298.55])


def test_name_firmware_and_mask(module):
    exchanges = {"$01M": "!017018", "$01F": "!01A2.0", "$016": "!015A", "#01": ">" + "+000.00" * 8}
    channels = {f"T{n}": f'input = {n}, unit = "degC"' for n in range(8)}
    driver, _ = module(TYPE_T | exchanges, channels)
    identity = driver.open()
    assert identity.text.startswith("7018, firmware A2.0")
    assert not identity.simulated
    statuses = [reading.status for reading in driver.read().values()]
    assert [n for n in range(8) if statuses[n] is not Status.DISABLED] == [1, 3, 4, 6]


def test_a_two_digit_mask_does_not_switch_off_inputs_8_and_9(module):
    exchanges = TYPE_T | {"#01": ">" + "+020.00" * 10, "$016": "!01FF"}
    assert values(module(exchanges, {"T": 'input = 9, unit = "degC"'})[0]) == [20]


@pytest.mark.parametrize("other_queries", ["", "?01"])
def test_a_module_that_only_gives_data(module, other_queries):
    optional = dict.fromkeys(["$012", "$01M", "$01F", "$016", "$018C0"], other_queries)
    driver, _ = module(optional | {"#01": ">+025.12+9999.9"}, {"T": 'input = 0, unit = "K"'})
    assert "T as degC" in driver.open().warnings[0]
    assert driver.read()["T"].value == pytest.approx(298.27)


def test_four_decimals_are_volts_even_if_the_module_does_not_say_so(module):
    assert values(module({"#01": ">+0.0043"}, {"U": 'input = 0, unit = "mV"'})[0]) == [4.3]


def test_an_adam_has_its_own_full_scales(module):
    # Its manual: type R spans 500 to 1750 °C, and 500 °C is 2492 in hex.
    exchanges = {"#01": ">0000", "#013": ">2492", "$012": "!01120602", "$01M": "!014018"}
    driver, _ = module(exchanges, {"T": 'input = 3, unit = "degC"'})
    assert values(driver) == pytest.approx([500], abs=0.06)


def test_hex_of_unknown_type_needs_the_type_key(module):
    with pytest.raises(InputError, match="`type`"):
        module({"#01": ">2000A99A"})[0].open()
    assert values(module({"#01": ">2000A99A"}, keys='type = "T"')[0]) == pytest.approx([100], 1e-4)


def test_filler_type_of_a_module_with_a_type_for_each_input(module):
    assert values(module(TYPE_T | {"$012": "!01000600"})[0]) == [25.12]


@pytest.mark.parametrize("keys", ["address = 1", "checksum = true"])
def test_checksum(module, keys):
    driver, _ = module({"#0184": [">+025.1291"] * 2 + [">+025.1391"]}, keys=keys)
    assert values(driver) == [25.12]
    assert "wrong checksum" in driver.read()["T"].detail


@pytest.mark.parametrize(
    ("exchanges", "channel", "message"),
    [
        ({"#01": ">+1.2345+0.0000", "$012": "!01050600"}, 'unit = "degC"', "set to 2.5 V"),
        ({"#01": ">+1.2345+9999.9", "$012": "!01050600"}, 'unit = "degC"', "set to 2.5 V"),
        ({"#01": ">+1.2345+0.0000", "$012": ""}, 'unit = "degC"', "as on a voltage"),
        ({"$018C0": "!01C0R0F"}, 'unit = "degC", thermocouple = "T"', "type K, but .* type T"),
        ({}, 'unit = "mV"', "gives degC"),
        ({}, 'unit = "K", differential = true', "millivolt range"),
        ({"$018C0": "!01C0R77"}, 'unit = "degC"', "code 77"),
    ],
)
def test_a_module_that_contradicts_the_channel_is_refused(module, exchanges, channel, message):
    driver, _ = module(TYPE_T | exchanges, {"T": f"input = 0, {channel}"})
    with pytest.raises(InputError, match=message) as refusal:
        driver.open()
    assert not isinstance(refusal.value, LinkError)


def test_an_input_that_the_module_lacks(module):
    with pytest.raises(InputError, match="inputs are 0 to 1"):
        module(TYPE_T, {"T": 'input = 2, unit = "degC"'})[0].open()


@pytest.mark.parametrize("bad", [">+025.12", ">+025.12+100.5", "?01", "\xf3\x80", ">" + "+1" * 9])
def test_a_bad_reply_costs_one_reading(module, bad):
    good = TYPE_T["#01"]
    driver, _ = module(TYPE_T | {"#01": [good, bad, good]})
    driver.open()
    assert [driver.read()["T"].status for _ in range(2)] == [Status.BAD_REPLY, Status.OK]


def test_a_late_reply_is_not_taken_for_the_next(module):
    late = {"#01": [">+001.00+000.00", "", ">+003.00+000.00"]}
    late["$012"] = ["!01100600", "!01100600", ">+002.00+000.00\r!01100600"]
    driver, _ = module(TYPE_T | late)
    driver.open()
    assert driver.read()["T"].status is Status.TIMEOUT
    assert driver.read()["T"].value == 3


def test_a_glitch_while_reconnecting_cannot_change_the_format(module):
    driver, port = module({"#01": ">+025.00+000.00", "$012": "!01100601"})
    assert values(driver) == [100]
    del port.script[b"$012\r"]
    with pytest.raises(LinkError):
        driver.open()


def test_only_configure_writes(module):
    exchanges = {"#03": ">+00.000+00.000", "$038C0": "!03C0R09", "$037C0R08": "!03"}
    driver, port = module(exchanges, {"U": 'input = 0, unit = "V"'}, 'address = 3, type = "10 V"')
    with pytest.raises(InputError, match="--configure"):
        driver.open()
    assert not [sent for sent in port.sent if sent.startswith((b"%", b"~", b"$037", b"$035"))]
    assert driver.configure() == ["input 0 is now 10 V"]
    assert port.sent[-1] == b"$037C0R08\r"


def test_configuring_a_plain_module_keeps_its_address_baud_rate_and_format(module):
    exchanges = {"#45": ">+0.0000+0.0000", "$452": "!45050680", "%4545100680": "!45"}
    driver, _ = module(exchanges, keys='address = 0x45, type = "T"')
    assert driver.configure() == ["all inputs are now thermocouple type T"]


def test_a_neighbours_late_readings_are_not_taken_for_ones_own(module):
    own = TYPE_T["#01"]
    driver, _ = module(TYPE_T | {"#01": [own, f">+300.00+300.00\r{own}", own]})
    driver.open()
    driver.link.overdue["02"] = time.monotonic()
    assert driver.read()["T"].value == 25.12


@pytest.mark.parametrize(
    ("answer", "ice_bath", "told"),
    [
        ("!010", "false", "too low"),
        ("!011", "true", "too high"),
        ("!011", "false", None),
        ("!010", "true", None),
        ("?01", "false", None),
    ],
)
def test_cold_junction_compensation_must_suit_the_wiring(module, answer, ice_bath, told):
    driver, _ = module(TYPE_T | {"~01C": answer}, keys=f"ice_bath = {ice_bath}")
    assert [told in warning for warning in driver.open().warnings] == [True] * bool(told)
