import json
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from fitting.model.latex import latex_name, latex_text
from fitting.model.options import FitOptions
from fitting.regression.fit import fit
from fitting.regression.result import Fit
from rig.common.errors import DataWarning, InputError
from rig.common.text import LARGEST_TEXT_BYTES
from tests.fitting.tables import EXACT, powers, simulated
from validation.campaigns import MODEL

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "fit-format-1.json"
AWKWARD = 'a_b & 50% $x$ {\\input} ^~# """ Дослід α'
POINT = {"fluid": "water", "p_Pa": 101_325, "thickness_m": 1e-3, "pore_diameter_m": 60e-6}
POINT |= {"k_eff_W_mK": 120.54, "gap_m": 5e-3}
# The simulation's equation at the groups' check values, where q is 100 kW/m².
NU = 0.02 * 15.138**0.4 * 0.7835**-0.12 * 16.667**0.45 * 1.9962**0.2
ALPHA = NU * 120.54 / 1e-3


@pytest.fixture(scope="module")
def exact():
    return fit(simulated(**EXACT, steps=3), MODEL)


def typeset(formula):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that the font lacks
        return MathTextParser("path").parse(f"${formula}$")


@pytest.mark.parametrize("known", [{"q_W_m2": 1e5}, {"dT_K": 1e5 / ALPHA}])
def test_alpha_from_flux_or_superheat(exact, known):
    row = exact.predict(pd.DataFrame([POINT | known], index=["mine"])).loc["mine"]
    assert row[["value", "alpha_W_m2K", "q_W_m2"]].tolist() == pytest.approx([NU, ALPHA, 1e5], 1e-3)
    assert row["in_range"]
    assert set(exact.inputs) == set(POINT)


@pytest.mark.parametrize(
    "model", ["Nu = f(Ja^0.2, We*, K_delta, h/lc, K_rho)", "dT = f(q, p, h, De, delta)"]
)
@pytest.mark.parametrize("given_", ["q_W_m2", "dT_K"])
def test_implicit_equations_are_solved(model, given_):
    points = simulated(**EXACT, steps=3)
    predicted = fit(points, model).predict(points, given=given_, quiet=True)
    np.testing.assert_allclose(predicted["alpha_W_m2K"], points["alpha_W_m2K"], rtol=1e-6)


def test_a_form_that_is_negative_at_the_first_guess_is_solved():
    table = pd.DataFrame({"dT_K": [12.0, 14, 17, 20]}).eval("q_W_m2 = 1e4 * dT_K - 1e5")
    result = fit(table, "q = a + b dT", FitOptions(method="nonlinear"))
    assert result.predict(pd.DataFrame({"q_W_m2": [5e4]}))["dT_K"][0] == pytest.approx(15)


@pytest.mark.parametrize(
    ("change", "limit"),
    [
        ({"gap_m": 0.05}, "h/lc"),
        ({"gap_m": np.nan}, "h/lc"),
        ({"fluid": "Ethanol"}, "fluid: Water"),
        ({"p_Pa": 150e3}, "p_Pa"),
    ],
)
def test_outside_the_range_it_warns(exact, change, limit):
    points = pd.DataFrame([POINT, POINT | change]).assign(q_W_m2=1e5)
    with pytest.warns(DataWarning) as caught:
        assert exact.predict(points)["in_range"].tolist() == [True, False]
    assert any(
        f"1 of 2 points are outside the range of the fit ({limit}" in str(w.message) for w in caught
    )


def test_a_pressure_that_the_model_ignores_still_bounds_it():
    result = fit(simulated(runs=1), "alpha = f(q)")
    assert list(result.outside(pd.DataFrame({"q_W_m2": [1e5], "p_Pa": [1e6]}))) == ["p_Pa: 30000"]


def test_groups_can_be_given_in_place_of_conditions(exact):
    groups = pd.DataFrame([{"Re": 15.138, "We*": 0.7835, "K_delta": 16.667, "h/lc": 1.9962}])
    with pytest.warns(DataWarning, match="Re = q De"):
        assert exact.predict(groups)["value"][0] == pytest.approx(NU)
    decoy = pd.DataFrame([POINT | {"q_W_m2": 1e5, "Re": 1e4}])
    assert exact.predict(decoy)["value"][0] == pytest.approx(NU, rel=1e-3)


def awkward_table():
    table = powers(count=24).assign(surface=[AWKWARD, "plain"] * 12)
    table["y"] *= np.maximum(table["u"] / 10, 1) ** 0.8
    return table.rename(columns={"v": AWKWARD, "w": "lambda"})


KINDS = {
    "powers": (f"y = f(u, {AWKWARD}, lambda^(1/3))", FitOptions()),
    "pieces": (f"y = f(piecewise(u), `{AWKWARD}`)", FitOptions(constant_per="surface")),
    "free": ("y = a + C u^n / sqrt(z)", FitOptions(define=[f"z = 1 + `{AWKWARD}`"])),
    "search": (f"2 y = C u^n (2*{AWKWARD})^m lambda^k", FitOptions(search="backward")),
}


@pytest.fixture(scope="module", params=KINDS)
def any_fit(request):
    return fit(awkward_table(), *KINDS[request.param])


def test_a_saved_fit_comes_back_whole(any_fit, tmp_path):
    any_fit.save(tmp_path / "fit.json")
    loaded = Fit.load(tmp_path / "fit.json")
    assert loaded.to_dict() == any_fit.to_dict()
    np.testing.assert_allclose(loaded.predict(awkward_table())["value"], any_fit.points["fitted"])


def test_a_fit_of_many_points_is_not_too_large_to_open(exact, tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(exact.to_dict()) + " " * LARGEST_TEXT_BYTES)
    assert Fit.load(tmp_path / "fit.json").n == exact.n


@pytest.mark.filterwarnings("ignore:.*y is outside")
def test_the_python_function_gives_the_fitted_values(any_fit, tmp_path):
    any_fit.save(tmp_path / "law.py")
    *_, function = runpy.run_path(tmp_path / "law.py").values()
    table = awkward_table().assign(z=lambda t: 1 + t[AWKWARD])
    names = [name for name in any_fit.legend if name != "y"]
    names = ["u", "z"] if "z" in names else names
    plain = (table["surface"] == "plain").to_numpy()
    arguments = [table[name][plain] for name in names]
    arguments += ["plain"] if any_fit.equation.constant_per else []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        np.testing.assert_allclose(function(*arguments), any_fit.points["fitted"][plain])
    with pytest.warns(UserWarning, match="u is outside"):
        function(1e6, *arguments[1:])


def test_matplotlib_can_typeset_it(any_fit):
    assert typeset(any_fit.latex).width > 100
    assert r"\input" not in any_fit.latex_block()


def test_the_printed_equation_has_enough_digits():
    x = np.geomspace(1e8, 1e12, 9)
    result = fit(pd.DataFrame({"x": x, "y": 1.23456789e-5 * x**0.33333333}), "y = f(x)")
    printed = eval(result.text.removeprefix("y = ").replace("^", "**"), {"x": x})
    np.testing.assert_allclose(printed, result.points["measured"], rtol=1e-3)


def test_latex(exact):
    assert exact.latex == (
        r"\mathrm{Nu} = 0.02\,\mathrm{Re}^{0.4}\,\mathrm{We}_*^{-0.12}\,K_\delta^{0.45}\,"
        r"\left(h/l_c\right)^{0.2}"
    )
    assert "simulated" in exact.latex_block()
    assert "simulated" in exact.python()
    assert "simulated" in repr(exact)


def test_latex_text():
    assert latex_text("[a]_1 & {b}\n\n~5% ≤ $\\") == (
        r"{[}a{]}\_1 \& \{b\} \textasciitilde{}5\% $\leq$ \$\textbackslash{}"
    )


@settings(max_examples=15)
@given(st.text(st.sampled_from([*"\\{}$%#&^_~'`\"[]<>|*-+ a1αЖ°²µ\n"]), min_size=1, max_size=30))
def test_any_name_can_be_typeset(name):
    assert typeset(latex_name(f"x{name}") + "^{2}").width > 0


def test_a_fit_of_format_1_opens_whole():
    """It was written from simulated points with tiny errors. Never regenerate it."""
    stored, loaded = json.loads(FORMAT_1.read_text(encoding="utf-8")), Fit.load(FORMAT_1)
    document = loaded.to_dict()
    for key in stored.keys() - {"software", "format_version"}:
        assert document[key] == stored[key]
    assert loaded.simulated
    predicted = loaded.predict(pd.DataFrame([POINT | {"q_W_m2": 1e5}]), quiet=True)
    assert predicted["alpha_lo_W_m2K"][0] < ALPHA < predicted["alpha_hi_W_m2K"][0] < 1.01 * ALPHA


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format_version=2), "Upgrade"),
        (lambda d: d.pop("format"), "not a saved fit"),
        (lambda d: d["equation"].pop("theta"), r"'equation\.theta' is missing"),
        (lambda d: d["equation"]["theta"].pop(), "do not match"),
        (lambda d: d["equation"].update(text="Nu = open('x')"), "damaged"),
        (lambda d: d["exponents"]["Re"].update(value=0.5), "'Re' was changed"),
        (lambda d: d.update(C=0.03), "'C' was changed"),
    ],
)
def test_a_damaged_fit_is_refused(tmp_path, damage, message):
    document = json.loads(FORMAT_1.read_text(encoding="utf-8"))
    damage(document)
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        Fit.load(tmp_path / "fit.json")


@pytest.mark.parametrize(
    "text", ["", "[1]", '{"format": "boilb', "[" * 100_000, "9" * 5000], ids=len
)
def test_a_foreign_file_is_refused(tmp_path, text):
    (tmp_path / "fit.json").write_text(text)
    with pytest.raises(InputError, match="not a saved fit"):
        Fit.load(tmp_path / "fit.json")
