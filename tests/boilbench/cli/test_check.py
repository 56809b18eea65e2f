import json
import sys

import pytest

from rig.drivers.ranges import input_type
from rig.simulator import VirtualBench
from rig.wiring.bench import Wiring

TEXT = """
instruments.adc = { driver = "dcon", port = "COM3", address = 1, timeout = "0.3 s" }
[channels]
T1 = { instrument = "adc", input = 0, unit = "degC", thermocouple = "T" }
E1 = { instrument = "adc", input = 1, unit = "mV", thermocouple = "T", cold_junction = "0 degC" }
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bench.toml"


@pytest.fixture
def virtual(path, request):
    with VirtualBench(Wiring.parse(TEXT), noise=0, pty=getattr(request, "param", False)) as bench:
        path.write_text(bench.bench_text)
        yield bench


def test_shows_the_identity_the_raw_reply_and_the_readings(cli, path, virtual):
    outcome = cli("check", path)
    assert outcome.status == 0
    for part in ("7018Z", ">+099.97+04.277+9999.9", "99.97 degC", "4.277 mV (99.97 degC)"):
        assert part in outcome.out
    assert "simulated" in outcome.err


def test_json_with_an_open_wire(cli, path, virtual):
    virtual.fault("open", "T1")
    document = json.loads(cli("check", path, "--json").out)
    assert document["ok"]
    assert document["instruments"]["adc"]["simulated"]
    assert document["channels"]["T1"]["value"] is None
    assert document["channels"]["T1"]["status"] == "open_or_over_range"
    assert any("T1 has no reading" in warning for warning in document["warnings"])


def test_a_wrong_type_is_found_and_changed_only_on_request(cli, path, virtual):
    types = virtual.instruments["adc"].types
    types[0] = input_type("K")
    outcome = cli("check", path)
    assert (outcome.status, types[0].name) == (2, "K")
    assert "set to thermocouple type K" in outcome.err
    assert "!01C0R0F" in outcome.out
    assert (cli("check", path, "--configure").status, types[0].name) == (0, "T")


def test_a_wrong_address_is_found(cli, path, virtual):
    virtual.instruments["adc"].address = 2
    outcome = cli("check", path)
    assert outcome.status == 2
    assert "answers there with address = 2" in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("virtual", [True], indirect=True)
def test_a_wrong_baud_rate_is_found(cli, path, virtual):
    path.write_text(virtual.bench_text.replace("address = 1", "address = 1, baud = 115200"))
    assert "answers there with baud = 9600" in cli("check", path).err


def test_a_missing_port_is_an_error_unless_offline(cli, path, tmp_path):
    path.write_text(TEXT.replace("COM3", (tmp_path / "absent").as_posix()))
    outcome = cli("check", path)
    assert outcome.status == 2
    assert "no such port" in outcome.err
    assert cli("check", path, "--offline").status == 0


def test_a_file_without_instruments(cli, path):
    path.write_text('[channels]\nT1 = { unit = "degC" }')
    assert cli("check", path).out.endswith("is valid: 1 channel, no instruments.\n")
    path.write_text('[channels]\nT1 = { units = "degC" }')
    assert cli("check", path).status == 2
