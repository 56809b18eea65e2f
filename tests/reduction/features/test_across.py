import numpy as np
import pandas as pd
import pytest

from reduction.features import confinement, enhancement
from rig.common.errors import DataWarning, InputError
from validation.curve_features import confinement_sightings

CAPILLARY_LENGTH = 2.5047e-3  # water at 101 325 Pa


def curve(factor, low=2e4, high=4e5, **columns):
    q = np.geomspace(low, high, 7)
    conditions = {"fluid": "Water", "p_Pa": 101_325.0, "surface": "plain", "gap_m": np.nan}
    return pd.DataFrame({"q_W_m2": q, "dT_K": q**0.3 / 3 / factor, **conditions | columns})


def test_enhancement_is_at_equal_flux_without_extrapolation():
    coated = curve(2.5, 5e4, 9e5, surface="felt", fluid="water", p_Pa=100_500.0)
    (found,) = enhancement(pd.concat([curve(1), coated]), "Plain")
    assert found.ratio == pytest.approx(2.5)
    assert (found.mean_ratio, found.reference) == (pytest.approx(2.5), "plain")
    assert found.q_W_m2.max() <= 4e5


def test_systematic_errors_do_not_average_out_of_the_enhancement():
    points = pd.concat([curve(1), curve(2, surface="felt")], ignore_index=True)
    points["u_alpha_W_m2K"] = 0.05 * points["q_W_m2"] / points["dT_K"]
    points["u_alpha_random_W_m2K"] = 0.0
    (found,) = enhancement(points, "plain")
    assert found.u_mean_ratio == pytest.approx(2 * 0.05 * 2**0.5)


@pytest.mark.parametrize(
    ("other", "said"),
    [({"p_Pa": 2e5}, "lacks"), ({"gap_m": 1e-3}, "lacks"), ({"low": 6e5, "high": 9e5}, "no flux")],
)
def test_unlike_curves_are_not_compared(other, said):
    (found,) = enhancement(pd.concat([curve(1), curve(2, surface="felt", **other)]), "plain")
    assert said in found.not_seen
    assert np.isnan(found.mean_ratio)


def test_an_unknown_reference():
    with pytest.raises(InputError, match="Did you mean 'plain'"):
        enhancement(curve(1), "plian")


def gaps(factors):
    return pd.concat([curve(factor, gap_m=gap * 1e-3) for gap, factor in factors.items()])


def test_confinement_sets_in_between_two_gaps():
    (found,) = confinement(gaps({1: 0.7, 4: 1.2, 8: 0.9, 12: 1.01, 20: 1, np.nan: 1}))
    assert found.ratio == pytest.approx([0.7, 1.2, 0.9, 1.01, 1])
    assert found.h_lc == pytest.approx(found.gap_m / CAPILLARY_LENGTH, rel=1e-3)
    assert (found.onset.gap_lo_m, found.onset.gap_hi_m) == pytest.approx((8e-3, 12e-3))
    assert found.onset.h_lc == pytest.approx(10e-3 / CAPILLARY_LENGTH, rel=1e-3)
    assert np.isnan(found.reference_gap_m)


def test_without_an_open_pool_the_widest_gap_stands_in():
    (found,) = confinement(gaps({1: 0.7, 3: 0.8, 9: 0.9}))
    assert (found.reference_gap_m, found.onset.gap_lo_m) == pytest.approx((9e-3, 3e-3))
    assert np.isnan(found.onset.h_lc)


def test_one_slightly_odd_run_is_not_confinement():
    (found,) = confinement(gaps({1: 1, 4: 1, 8: 1.04, np.nan: 1}))
    assert found.onset is None


def test_confinement_through_scatter():
    assert (confinement_sightings(0.0, 4), confinement_sightings(0.2, 4)) == (0, 4)


def test_without_a_fluid_the_ratios_still_come():
    with pytest.warns(DataWarning, match="h/lc is left empty"):
        (found,) = confinement(gaps({1: 0.7, np.nan: 1}).drop(columns="fluid"))
    assert found.ratio == pytest.approx([0.7])
