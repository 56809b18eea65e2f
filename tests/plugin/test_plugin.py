"""The example beside this file, seen through its entry points as pip would install them."""

import json
import os
import shlex
import socketserver
import subprocess
import sys
import threading
import tomllib
from math import pi
from pathlib import Path

import pandas as pd
import pytest

from tests.conftest import ROOT

HERE = Path(__file__).parent
WIRE = """fluid = "Water"
[channels]
W = { unit = "W", u = "1 %" }
wall = { unit = "degF", u = "0.1 K" }
[section]
kind = "wire"
diameter = "1 mm +- 0.01 mm"
length = "10 cm"
power = "W"
sensor = "wall"
[pool]
pressure = "101325 Pa"
[steady]
tail_rows = 30
"""
METER = """[instruments.meter]
driver = "acme"
port = "socket://127.0.0.1:{port}"
[channels]
W = {{ unit = "kW", instrument = "meter" }}
"""
COMMANDS = [
    "check meter.toml --json",
    "reduce log.csv --bench wire.toml -o points.csv",
    "report points.csv -o report.html",
    "predict our_law fluid=water p=1bar q=100kW/m^2 --json",
    f"fit '{ROOT / 'data/campaign.csv'}' --model 'Nu = f(Re, K_h)' -o fit.json",
    "correlations --json",
]
# One process for them all, since registries are read once.
SCRIPT = """
import contextlib, io, json, sys
from boilbench.cli import main
for arguments in json.load(sys.stdin):
    with contextlib.redirect_stdout(out := io.StringIO()):
        status = main(arguments)
    print(json.dumps([status, out.getvalue()]))
"""


class Meter(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            self.wfile.write(b"125.5\r\n" * (line.strip() == b"P?"))


def install(folder, name, groups):
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    lines = [
        f"[{group}]\n{key} = {value}"
        for group, named in groups.items()
        for key, value in named.items()
    ]
    (info / "entry_points.txt").write_text("\n".join(lines))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    project = tomllib.loads((HERE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    install(folder, "our_lab", project["entry-points"])
    install(folder, "broken", {"boilbench.correlations": {"broken": "broken_lab"}})
    (folder / "broken_lab.py").write_text("raise RuntimeError('no licence')")
    (folder / "wire.toml").write_text(WIRE)
    rows = [
        f"{second},{31.4 + second % 2 / 100},{-555 if second == 45 else 230 + second % 3 / 100}"
        for second in range(60)
    ]
    (folder / "log.csv").write_text("\n".join(["ACME,7", "time,W,wall", "s,W,degF", *rows]))
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Meter) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        (folder / "meter.toml").write_text(METER.format(port=server.server_address[1]))
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT],
            input=json.dumps([shlex.split(command) for command in COMMANDS]),
            cwd=folder,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(str, [ROOT, HERE, folder])), "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        server.shutdown()
    statuses, printed = zip(*map(json.loads, done.stdout.splitlines()), strict=True)
    assert statuses == (0,) * len(COMMANDS), done.stderr
    return folder, dict(zip((c.split()[0] for c in COMMANDS), printed, strict=True)), done.stderr


def test_its_driver_is_read(lab):
    assert "0.1255" in lab[1]["check"]


def test_its_format_and_its_section_give_a_point(lab):
    point = pd.read_csv(lab[0] / "points.csv").iloc[0]
    assert point.q_W_m2 == pytest.approx(31.405 / (pi * 1e-3 * 0.1), rel=1e-4)
    assert point.T_wall_C == pytest.approx(110, abs=0.02)
    assert point.u_q_W_m2 / point.q_W_m2 == pytest.approx(0.01 * 2**0.5, rel=0.01)


def test_its_group_and_its_correlation_serve(lab):
    assert "K_h" in json.loads((lab[0] / "fit.json").read_text(encoding="utf-8"))["exponents"]
    assert json.loads(lab[1]["predict"])["alpha_W_m2K"] == pytest.approx(3 * 1e5**0.7)


def test_a_broken_plug_in_is_named_and_stops_nothing(lab):
    assert "'broken' (broken_lab) for correlations could not be loaded" in lab[2]
    assert "no licence" in lab[2]
    assert "our_law" in lab[1]["correlations"]


def test_the_manual_shows_these_files():
    page = next(ROOT.glob("docs/**/extending.md")).read_text(encoding="utf-8")
    files = [HERE / "pyproject.toml", *HERE.glob("our_lab/[!_]*.py")]
    assert [file.name for file in files if file.read_text(encoding="utf-8") not in page] == []
