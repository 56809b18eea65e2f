"""The chamber, tray and spray sections, on examples with a known truth and on hand calculations."""

import numpy as np
import pytest

from reduction.bench.file import Bench
from reduction.pipeline.one_run import reduce_run
from rig.common.errors import InputError
from rig.runfile.run import Run, Trace
from tests.conftest import ROOT
from validation.other_benches import EXAMPLES, reduce_folder


def reduce_readings(section, **channels):
    """One steady point. Each channel is (reading, unit, u), or a temperature in °C."""
    channels = {
        name: given if isinstance(given, tuple) else (given, "degC", "0.05 K")
        for name, given in channels.items()
    }
    listed = [f'{name} = {{unit = "{c[1]}", u = "{c[2]}"}}' for name, c in channels.items()]
    text = "\n".join(["steady.tail_rows = 5", "[channels]", *listed, "[section]", section])
    traces = {
        name: Trace(unit, np.full(5, float(reading)), np.zeros(5, np.uint8))
        for name, (reading, unit, _) in channels.items()
    }
    run = Run("run", np.arange(5.0), np.full(5, np.nan), traces)
    return reduce_run(run, Bench.parse(text)).points.iloc[0]


@pytest.mark.parametrize("kind", EXAMPLES)
def test_each_example_reduces_to_its_own_truth(kind):
    simulation = EXAMPLES[kind].simulate()
    points = reduce_folder(ROOT / "data", kind, list(simulation.logs))
    assert set(points["flags"]) == {"simulated"}
    assert len(points) == len(simulation.truth)
    for output in Bench.load(ROOT / "data" / f"{kind}.toml").section.outputs:
        if output.band:
            truth = simulation.truth[output.column()].dropna()
            low, high = (points[output.column(end)][truth.index] for end in ("lo", "hi"))
            assert truth.between(low, high).all(), output.name
            assert ((high - low) / truth).max() < (0.5 if output.name == "betaF" else 0.25)


CHAMBER = 'kind = "chamber"\nevaporator = "Te"\ncondenser = "Tc"\n'
COOLANT = 'coolant = {volume_flow = "0.6 L/min", inlet = "Ti", outlet = "To"}\n'


def test_chamber_by_hand():
    point = reduce_readings(CHAMBER + 'power = "100 W +- 2 W"', Te=60, Tc=50)
    assert pytest.approx(0.1) == point.R_K_W
    assert point.u_R_K_W == pytest.approx(0.1 * np.hypot(0.02, 0.05 * 2**0.5 / 10))
    assert "R_evaporator_K_W" not in point


def test_chamber_from_its_coolant():
    point = reduce_readings(CHAMBER + COOLANT, Te=60, Tc=50, Ti=20, To=24)
    assert pytest.approx(1e-5 * 998.2 * 4183 * 4, rel=3e-4) == point.Q_W


@pytest.mark.parametrize(
    ("more", "readings", "flags"),
    [
        ("", {"Te": 50, "Tc": 60}, "reversed_heat"),
        ("", {"Te": 50.1, "Tc": 50}, "small_difference"),
        (COOLANT, {"Te": 60, "Tc": 50, "Ti": 20, "To": 21.5}, "heat_balance"),
        ('vapour = "Tv"', {"Te": 60, "Tc": 50, "Tv": 62}, "sensor_disagrees"),
    ],
)
def test_chamber_flags(more, readings, flags):
    point = reduce_readings(CHAMBER + 'power = "100 W"\n' + more, **readings)
    assert point["flags"] == flags
    assert np.isnan(point.get("R_K_W", np.nan)) == (flags == "reversed_heat")


TRAY = """kind = "tray"
length = "4 m"
width = "80 cm"
slope = "30 deg"
air = "24 degC"
speed = "0.3 m/s"
water = {flow = "0.3 kg/s", inlet = "Ti", outlet = "To"}
"""


def test_tray_gives_the_papers_alpha_from_its_cooling():
    point = reduce_readings(TRAY, Ti=40, To=40 - 1.516)
    assert point.alpha_W_m2K == pytest.approx(39, abs=0.05)
    assert point.Nu == pytest.approx(39 * 4 / 0.0262, rel=0.005)
    assert (point.L_over_l, point.slope_deg) == pytest.approx((5, 30))


@pytest.mark.parametrize(
    ("outlet", "flags"),
    [(41, "reversed_heat"), (23, "reversed_heat"), (39.9, "small_difference")],
)
def test_tray_flags(outlet, flags):
    assert reduce_readings(TRAY, Ti=40, To=outlet)["flags"] == flags


def test_a_tray_that_nearly_reaches_the_air_has_no_upper_bound():
    assert reduce_readings(TRAY, Ti=40, To=24.05).alpha_hi_W_m2K == np.inf


def spray(gas_in='moisture = "0.06"', gas_out='moisture = "0.03"', more="", way="counter"):
    return f"""kind = "spray"
arrangement = "{way}"
pressure = "1 atm"
water = {{flow = "10 g/s", inlet = "Ti", outlet = "To"}}
gas_in = {{temperature = "100 degC", {gas_in}}}
gas_out = {{temperature = "50 degC", {gas_out}}}
{more}"""


def log_mean(first, second):
    return (first - second) / np.log(first / second)


@pytest.mark.parametrize("way", ["counter", "parallel"])
def test_spray_by_hand(way):
    # ASHRAE: h = 1.006 t + W (2501 + 1.86 t). Saturated: 42.1 kJ/kg at 15 °C, 57.5 at 20 °C.
    point = reduce_readings(spray(way=way), Ti=15, To=20)
    step = 1 if way == "parallel" else -1
    heat, gas = 209.3, 209.3 / (261.8e3 - 128.1e3 - 0.03 * 83.7e3)
    enthalpy = log_mean(*(np.array([261.8e3, 128.1e3]) - [42.1e3, 57.5e3][::step]))
    temperature = log_mean(*(np.array([100, 50]) - [15, 20][::step]))
    vapour = log_mean(*(np.array([8915, 4663]) - [1712, 2349][::step]))
    assert point.sigmaF_kg_s == pytest.approx(heat / enthalpy, rel=0.005)
    assert point.alphaF_W_K == pytest.approx(gas * 1090 * 50 / temperature, rel=0.005)
    assert point.betaF_kg_sPa == pytest.approx(gas * 0.03 / vapour, rel=0.005)
    assert point["flags"] == ""


@pytest.mark.parametrize(
    ("key", "name", "scale"),
    [("wet_bulb", "B", "K"), ("dew_point", "D", "K"), ("humidity", "R", "")],
)
def test_every_measure_of_vapour_agrees_with_coolprop(key, name, scale):
    from CoolProp.HumidAirProp import HAPropsSI

    value = HAPropsSI(name, "T", 323.15, "W", 0.03, "P", 101_325)
    point = reduce_readings(spray(gas_out=f'{key} = "{value} {scale}"'), Ti=15, To=20)
    assert point.moisture_out == pytest.approx(0.03, rel=5e-4)


@pytest.mark.parametrize(
    ("section", "outlet", "flags"),
    [
        (spray(), 12, "reversed_heat"),
        (spray(more='gas_flow = "3 g/s +- 2 %"'), 20, "stream_balance"),
        (spray(gas_in='moisture = "0.025"'), 20, "no_driving_force"),
        (spray(gas_in='moisture = "0.2"', gas_out='dew_point = "53 degC"'), 20, "supersaturated"),
        (spray(gas_in='humidity = "100 %"').replace("100 degC", "110 degC"), 20, "no_result"),
    ],
)
def test_spray_flags(section, outlet, flags):
    assert reduce_readings(section, Ti=15, To=outlet)["flags"] == flags


def test_a_cooling_tower_gives_positive_coefficients():
    section = spray('moisture = "0.008"', 'moisture = "0.02"')
    section = section.replace("100 degC", "20 degC").replace("50 degC", "28 degC")
    point = reduce_readings(section, Ti=40, To=30)
    # Saturated air has 166.7 kJ/kg at 40 °C and 100.0 at 30 °C.
    assert point.sigmaF_kg_s == pytest.approx(
        418 / log_mean(100e3 - 40.4e3, 166.7e3 - 79.2e3), rel=0.005
    )
    assert (point.condensate_kg_s < 0 < point.betaF_kg_sPa, point["flags"]) == (True, "")


def test_monte_carlo_runs_through_saturation():
    section = spray('moisture = "0.2"', 'humidity = "100 % +- 20 %"')
    point = reduce_readings(section, Ti=15, To=20)
    assert point.band == "monte_carlo"
    assert point.sigmaF_lo_kg_s < 0.9 * point.sigmaF_kg_s < 0.9 * point.sigmaF_hi_kg_s / 1.1


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (CHAMBER, "`power`, or the `coolant`"),
        (CHAMBER + 'power = "1 W"\nheat = "coolant"', "needs the key"),
        (CHAMBER.replace("Tc", "Te") + 'power = "1 W"', "same channel"),
        (TRAY.replace('flow = "0.3 kg/s",', ""), "either `flow`"),
        (TRAY.replace('"0.3 kg/s"', '"Te"'), "does not suit section.water.flow"),
        (spray(gas_in='humidity = "60.0"'), "per cent"),
        (spray(gas_in='humidity = "0.6", moisture = "0.1"'), "give one of"),
    ],
)
def test_bad_sections_are_explained(section, message):
    with pytest.raises(InputError, match=message):
        reduce_readings(section, Te=60, Tc=50, Ti=20, To=24)
