import json
import socket
import subprocess
import sys

import pytest

from rig.wiring.bench import Wiring

TEXT = """
instruments.adc = { driver = "dcon", port = "COM3", timeout = "5 s" }
channels.T1 = { instrument = "adc", input = 0, unit = "degC" }
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "bench.toml").write_text(TEXT)
    return tmp_path / "bench.toml"


def test_serves_the_port_as_written_and_outlives_its_input(cli, path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"socket://127.0.0.1:{probe.getsockname()[1]}"
    path.write_text(TEXT.replace("COM3", url))
    arguments = [sys.executable, "-m", "boilbench", "simulate", path, "--noise", "0"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*arguments, "--duration", "120"], **pipes) as process:
        try:
            process.stdin.write(b"power 70.7\nsettle\nnonsense\n")
            process.stdin.close()
            assert url.encode() in process.stdout.readline()
            assert any(b"unknown command" in line for line in process.stderr)
            document = json.loads(cli("check", path, "--json").out)
        finally:
            process.terminate()
    # 100 kW/m²: boiling point, superheat, and the drop across 5 mm of copper.
    assert document["channels"]["T1"]["value"] == pytest.approx(99.974 + 10.54 + 1.28, abs=0.02)
    assert process.returncode == 0 or sys.platform == "win32"


def test_other_ports_get_a_bench_file_that_goes_away(cli, path):
    outcome = cli("simulate", path, "--steps", "10W,20W", "--hold", "0.01", "--duration", "0.05")
    assert outcome.status == 0
    assert "bench.simulated.toml" in outcome.out
    assert "power 20 W" in outcome.err
    assert list(path.parent.iterdir()) == [path]


def test_a_bench_file_that_was_asked_for_stays_and_is_not_replaced(cli, path):
    copy = path.with_name("copy.toml")
    assert cli("simulate", path, "-o", copy, "--duration", "0.01").status == 0
    assert Wiring.load(copy).simulated
    assert cli("simulate", path, "-o", copy, "--duration", "0.01").status == 2
    assert cli("simulate", path, "-o", path, "--force", "--duration", "0.01").status == 2


@pytest.mark.parametrize(
    "flags", [("--at", "1h: unplug acd"), ("--at", "soon"), ("--speed", "-1"), ("--power", "3 m")]
)
def test_mistakes_are_refused_at_the_start(cli, path, flags):
    outcome = cli("simulate", path, *flags, "--duration", "0.01")
    assert (outcome.status, outcome.out) == (2, "")
