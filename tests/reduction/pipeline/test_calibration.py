import pytest

from reduction import Bench, Calibration, calibrate
from rig import DataWarning, InputError
from rig.signals.calibrated import Signals
from tests.reduction.making import ROD, make_run, rod_readings, with_channel


def test_a_cold_junction_is_not_corrected_twice():
    bench = Bench.parse(
        '[channels]\nTl = { unit = "degC" }\n'
        'Tw = { unit = "mV", thermocouple = "T", cold_junction = "Tl" }'
    )
    run = make_run({"Tl": 100.5, "Tw": 0.0}, rows=400)
    calibration, _ = calibrate([run], bench, references=["100 degC"], channels=["Tw", "Tl"])
    corrected = Signals(run, calibration.applied_to(bench), [])
    assert [corrected[name][0] for name in ("Tl", "Tw")] == pytest.approx([373.15] * 2, abs=1e-3)


def test_a_gently_heated_run_is_refused_or_doubted():
    run = make_run(rod_readings(q=20e3, wall=100.5) | {"W": 1.6})
    with pytest.raises(InputError, match=r"the heater gives 1\.6 W"):
        calibrate([run], Bench.parse(with_channel(ROD, 'W = { unit = "W" }') + 'power = "W"'))
    with pytest.warns(DataWarning, match="no heat was flowing"):
        calibrate([run], Bench.parse(ROD))


def test_a_new_uncertainty_replaces_the_old_limit():
    bench = Bench.parse('[channels]\nT = { unit = "degC", limit = "1 K" }')
    channel = Calibration.parse('[channels]\nT = { u = "0.05 K" }').applied_to(bench).channels["T"]
    assert [term.absolute for term in channel.error_terms()] == [0.05]
