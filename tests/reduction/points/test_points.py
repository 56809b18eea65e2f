import shutil

import pytest

from reduction.points.table import read_points, usable, write_points
from rig.common.errors import DataWarning, InputError

TYPED = "fluid,p_Pa,q_W_m2,dT_K\nWater,101325,50000,10\nWater,101325,20000,-1\nWater,101325,0,3\n"


def typed(tmp_path, text=TYPED, name="points.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_table_typed_by_hand_gets_alpha_where_it_has_a_meaning(tmp_path):
    points = read_points(typed(tmp_path))
    assert points.alpha_W_m2K.fillna(-1).tolist() == [5000, -1, -1]
    kept, left_out = usable(points)
    assert (len(kept), left_out) == (
        1,
        {"negative_superheat": ["row 2"], "negative_flux": ["row 3"]},
    )


def test_headers_may_differ_in_case(tmp_path):
    path = typed(tmp_path, TYPED.replace("q_W_m2", "Q_w_m2").replace("fluid", "Fluid"))
    assert read_points(path).loc[0, ["fluid", "alpha_W_m2K"]].tolist() == ["Water", 5000]


def test_files_without_a_run_column_are_a_run_each(tmp_path):
    points = read_points([typed(tmp_path, name="a.csv"), typed(tmp_path, name="b.csv")])
    assert points.run.tolist() == list("aaabbb")


def test_text_in_a_numeric_column_is_never_passed_over(tmp_path):
    with pytest.warns(DataWarning, match="50 kW"):
        read_points(typed(tmp_path, TYPED.replace("50000", "50 kW")))
    with pytest.raises(InputError, match="50 kW"):
        read_points(typed(tmp_path, "q_W_m2,dT_K\n50 kW,10\n60 kW,11\n"))


def test_alpha_that_contradicts_flux_and_superheat_is_warned_of(tmp_path):
    with pytest.warns(DataWarning, match="Check their units"):
        read_points(typed(tmp_path, "q_W_m2,dT_K,alpha_W_m2K\n50000,10,5\n"))


def test_points_and_their_fluid_table_move_together(tmp_path):
    (old := tmp_path / "old").mkdir()
    points = read_points(typed(old, TYPED.replace("Water", "hfe.csv")))
    write_points(points, old / "again.csv")
    new = shutil.move(old, tmp_path / "new")
    assert read_points(new / "again.csv").fluid[0] == str((new / "hfe.csv").resolve())


def test_a_band_without_an_upper_end_reads_back(tmp_path):
    write_points(
        read_points(typed(tmp_path)).assign(alpha_hi_W_m2K=float("inf")), tmp_path / "p.csv"
    )
    assert read_points(tmp_path / "p.csv").alpha_hi_W_m2K[0] == float("inf")


def test_millimetres_under_a_heading_in_metres_are_warned_of(tmp_path):
    with pytest.warns(DataWarning, match="gap_m reaches 2, .* in metres"):
        read_points(typed(tmp_path, "q_W_m2,dT_K,gap_m\n50000,10,2\n50000,10,\n"))


def test_an_infinite_superheat_is_refused(tmp_path):
    with pytest.raises(InputError, match="dT_K"):
        read_points(typed(tmp_path, "q_W_m2,dT_K\n50000,10\n60000,inf\n"))


def test_a_table_titled_as_simulated_stays_so(tmp_path):
    assert set(read_points(typed(tmp_path, "# SIMULATED\n" + TYPED))["flags"]) == {"simulated"}


@pytest.mark.parametrize("header", ["q (kW/m2),dT_K,gap (mm)", "q_kW_m2,dT_K,gap_mm"])
def test_headers_in_other_units_are_converted(tmp_path, header):
    point = read_points(typed(tmp_path, f"{header}\n50,10,2\n")).iloc[0]
    assert (point.alpha_W_m2K, point.gap_m) == pytest.approx((5000, 0.002))


@pytest.mark.parametrize(
    ("table", "doubt"),
    [("q_W_m2,dT_K,gap\n5e4,10,2", "no unit"), ("fluid,q_W_m2,dT_K\nWater,50,10", "too low")],
)
def test_slips_of_unit_are_warned_of(tmp_path, table, doubt):
    with pytest.warns(DataWarning, match=doubt):
        read_points(typed(tmp_path, table + "\n"))


def test_a_file_named_twice_is_read_once(tmp_path):
    assert len(read_points([typed(tmp_path)] * 2)) == 3
