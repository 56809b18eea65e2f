"""Readings that pass through a virtual module and its driver reduce to the model's truth."""

from contextlib import closing

import numpy as np
import pytest

from boilbench.simulation import thermal_model, virtual_bench
from reduction.bench.file import Bench
from reduction.pipeline.one_run import reduce_run
from rig.runfile.run import Run, Trace
from rig.wiring.instruments import make_drivers

COMMON = """
steady.tail_rows = 3
instruments.adc = { driver = "dcon", port = "COM3", timeout = "5 s", type = { 3 = "15 mV" } }
instruments.psu = { driver = "scpi", port = "COM4", timeout = "5 s", preset = "supply" }
[channels]
A = { instrument = "adc", input = 0, unit = "degC", gain = 1.01, offset = "-0.4 K" }
B = { instrument = "adc", input = 1, unit = "K", polynomial = [0.5, 0.99, 2e-5] }
C = { instrument = "adc", input = 2, unit = "mV", thermocouple = "T", cold_junction = "J" }
J = { instrument = "adc", input = "cold_junction", unit = "degC" }
L = { instrument = "adc", input = 4, unit = "degC" }
U = { instrument = "psu", input = "voltage", unit = "V" }
I = { instrument = "psu", input = "current", unit = "A" }
P = { instrument = "psu", input = "power", unit = "W" }
[channels.D]
instrument = "adc"
input = 3
unit = "mV"
thermocouple = "E"
cold_junction = "L"
differential = true
"""
ROD = """
[section]
kind = "rod"
diameter = "20 mm"
face_diameter = "25 mm"
conductivity = "copper"
depths = { A = "5 mm", B = "15 mm", C = "25 mm" }
[pool]
liquid = "L"
pressure = "0.5 bar"
depth = "100 mm"
[surface]
gap = "2 mm"
"""
PLATE = """
[section]
kind = "plate"
diameter = "30 mm"
sensors = ["A", "B"]
power = { voltage = "U", current = "I", lead_resistance = "1 ohm" }
layers = [{ thickness = "1 mm", conductivity = "stainless steel" }]
contact_resistance = "2e-5 m^2*K/W"
loss = { conductance = "0.05 W/K", hot = "A", cold = "J" }
[pool]
liquid = "L"
"""
TUBE = """
[section]
kind = "tube"
diameter = "20 mm"
length = "100 mm"
sensor_diameter = "18 mm"
conductivity = "brass"
differential = ["D"]
power = "P"
loss = { constant = "3 W" }
[pool]
liquid = "L"
"""


@pytest.mark.parametrize(
    ("fluid", "section"), [("Water", ROD), ("Water", PLATE), ("Propane", TUBE)], ids=range(3)
)
def test_reduction_finds_the_true_point(fluid, section):
    bench = Bench.parse(f'fluid = "{fluid}"\n{COMMON}{section}')
    with virtual_bench(bench, noise=0, speed=0) as virtual:
        virtual.set_power(100.0)
        truth = virtual.settle()
        readings = {}
        for driver in make_drivers(Bench.parse(virtual.bench_text)).values():
            with closing(driver):
                driver.open()
                readings |= driver.read()
    traces = {
        name: Trace(bench.channels[name].unit, np.full(3, one.value), np.zeros(3, np.uint8))
        for name, one in readings.items()
    }
    run = Run("simulated", np.arange(3.0), np.full(3, np.nan), traces)
    (point,) = reduce_run(run, bench).points.itertuples()
    assert truth.regime == "nucleate"
    assert point.q_W_m2 == pytest.approx(truth.q, rel=2e-3)
    assert point.dT_K == pytest.approx(virtual.model.curve.superheat(truth.q, truth.gap), abs=0.04)


def test_water_gets_the_published_check_values():
    curve = thermal_model(Bench.parse(f'fluid = "Water"\n{COMMON}')).curve
    assert 1e5 / curve.superheat(1e5) == pytest.approx(9531, rel=1e-3)
    assert curve.crisis_flux() == pytest.approx(1.1076e6, rel=1e-3)
