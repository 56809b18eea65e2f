import numpy as np
import pandas as pd
import pytest

from boilbench import plot_curves
from fitting import FitOptions, fit


@pytest.fixture(scope="module")
def points():
    """Made up: α = 3 q^0.7 under two gaps, up and down, the falling branch 10 % better."""
    q = np.geomspace(2e4, 4e5, 6)
    curves = [
        pd.DataFrame({"gap_m": gap, "branch": branch, "q_W_m2": q, "alpha_W_m2K": factor * q**0.7})
        for gap, branch, factor in [
            *[(1e-3, "up", 3), (1e-3, "down", 3.3)],
            *[(4e-3, "up", 5), (4e-3, "down", 5.5)],
        ]
    ]
    table = pd.concat(curves, ignore_index=True).assign(fluid="Water", p_Pa=101_325.0)
    return table.assign(dT_K=table.q_W_m2 / table.alpha_W_m2K, flags="simulated")


def markers_at(axes, row):
    place = (row.dT_K, row.q_W_m2 / 1e3)
    return [
        line
        for line in axes.lines
        if line.get_marker() != "None" and np.isclose(line.get_xydata(), place).all(axis=1).any()
    ]


@pytest.mark.parametrize("shown", ["q_W_m2 > 0", "gap_m > 2e-3"])
def test_points_that_the_fit_left_out_are_struck_through(points, shown):
    equation = fit(points, "alpha = f(q, h/lc)", FitOptions(where=["q_W_m2 < 3e5", "branch = up"]))
    some = points.query(shown)
    figure = plot_curves(some, fit=equation)
    struck = [len(markers_at(figure.axes[0], row)) == 2 for row in some.itertuples()]
    assert struck == ((some.branch == "down") | (some.q_W_m2 > 3e5)).tolist()
    assert "left out of the fit" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_falling_branch_keeps_the_filling_of_its_gap(points):
    axes = plot_curves(points).axes[0]
    narrow_up, narrow_down, wide_up, wide_down = (
        markers_at(axes, points.iloc[row])[0] for row in (0, 6, 12, 18)
    )
    assert narrow_down.get_fillstyle() == narrow_up.get_fillstyle()
    assert wide_down.get_fillstyle() == wide_up.get_fillstyle() != narrow_up.get_fillstyle()
    assert narrow_down.get_markerfacecolor() != narrow_up.get_markerfacecolor()
