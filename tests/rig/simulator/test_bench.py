import socket
from urllib.parse import urlsplit

import pytest

from rig.common.errors import InputError
from rig.simulator import VirtualBench
from rig.simulator.controls import obey, schedule
from rig.simulator.ports import loopback_endpoint
from rig.wiring.bench import Wiring

TEXT = """
[instruments.adc]
driver = "dcon"
port = "COM3"  # the blue adapter
[instruments.dial]
driver = "manual"
[channels]
T1 = { instrument = "adc", input = 0, unit = "degC" }
P = { instrument = "dial", unit = "kW" }
"""


@pytest.fixture
def bench():
    return VirtualBench(Wiring.parse(TEXT), speed=0, noise=0)


def test_it_speaks_dcon_to_any_client(bench):
    with bench:
        url = urlsplit(bench.ports["adc"])
        with socket.create_connection((url.hostname, url.port), timeout=10) as client:
            client.sendall(b"#02\r$018C0\r#01")
            client.sendall(b"\r#01F\r")
            replies = b""
            while replies.count(b"\r") < 3:
                replies += client.recv(200)
    assert replies == b"!01C0R10\r>+099.97" + b"+9999.9" * 9 + b"\r?01\r"


def test_the_bench_text_is_marked_and_keeps_its_comments(bench):
    with bench:
        copy = Wiring.parse(bench.bench_text)
    assert copy.simulated
    assert copy.instruments["adc"].port.startswith("socket://127.0.0.1:")
    assert "# the blue adapter" in copy.text


@pytest.mark.parametrize(
    ("port", "served"),
    [
        ("socket://127.0.0.1:4001", True),
        ("socket://localhost:4001", True),
        ("socket://[::1]:4001", True),
        ("socket://0.0.0.0:4001", False),
        ("socket://192.0.2.1:4001", False),
        ("socket://localhost.example:4001", False),
        ("rfc2217://127.0.0.1:4001", False),
        ("COM3", False),
    ],
)
def test_only_loopback_sockets_are_served_as_written(port, served):
    assert (loopback_endpoint(port) is not None) == served


def test_a_port_that_is_taken(bench):
    with bench, pytest.raises(InputError, match="another simulator"):
        VirtualBench(Wiring.parse(bench.bench_text), keep_ports=True).__enter__()


def test_typed_commands(bench):
    for command in ("power 0.1 kW", "gap=2mm", "SETTLE"):
        told = obey(bench, command)
    assert "gap 2 mm: q 141.4 kW/m²" in told
    assert told.endswith("P = 0.1 kW")
    assert obey(bench, "quit") is None


@pytest.mark.parametrize(
    "command",
    [
        "pwer 5",
        "power",
        "power -5",
        "power 5 mm",
        "gap 2",
        "gap 0mm",
        "open T9",
        "slow x",
        "mend x",
    ],
)
def test_wrong_commands_are_refused(bench, command):
    with pytest.raises(InputError):
        obey(bench, command)


def test_schedule():
    cues = schedule(["5W", "9W"], 60, ["0.5 min: unplug adc"])
    assert cues == [(0, "power 5W"), (30, "unplug adc"), (60, "power 9W")]
