import json

import pytest

from fitting.correlations.equations.falling_films import DIMPLED, SMOOTH


@pytest.mark.parametrize(
    ("entry", "inputs", "nusselt", "in_range"),
    [
        (SMOOTH, {"Re_rel": 346_670, "slope": 30}, 3396, False),
        (DIMPLED, {"Re_rel": 80_000, "L_over_l": 5}, 6250, True),
        (DIMPLED, {"Re_rel": 1_146_670, "L_over_l": 5}, 23_661, True),
    ],
)
def test_the_papers_three_cases(entry, inputs, nusselt, in_range):
    prediction = entry(Re_film=1500, **inputs)
    assert prediction.value == pytest.approx(nusselt, abs=0.5)
    assert prediction.in_range == in_range


@pytest.mark.parametrize(
    ("arguments", "nusselt"),
    [
        (["film_dimpled", "Re_rel=80000", "L_over_l=5"], 6250),
        (["film_smooth", "Re_rel=346670", "slope=30deg"], 3396),
    ],
)
def test_predict_gives_nu(cli, arguments, nusselt):
    outcome = cli("predict", *arguments, "Re_film=1500", "--json")
    assert json.loads(outcome.out)["Nu"] == pytest.approx(nusselt, abs=0.5)
