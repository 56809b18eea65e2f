import numpy as np
import pytest

from fitting.correlations.measurements.user_data import read_datasets, read_entry
from reduction.properties.fluids import saturation
from rig.common.errors import DataWarning, InputError

KNOWN = {"cite": "A test", "fluid": "water", "p": "1 atm"}
AXES = {"x": "dT (K)", "y": "q (W/cm^2)"}


@pytest.fixture
def table(tmp_path):
    def write(text):
        path = tmp_path / "figure.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "axes"),
    [
        ("2.5, 1.5\n5.0, 12.5\n10.0, 80.0\n", AXES),
        ("2,5; 1,5\n5,0; 12,5\n10,0; 80,0\n", AXES),
        ("15, 6\n125, 25\n800, 80\n", {"x": "q [kW/m2]", "y": "alpha [kW/(m2 K)]"}),
        ("ΔT (°C),q (kW/m²)\n2.5,15\n5,125\n10,800\n", {}),
        ("dT_K,q_W_cm2\n2.5,1.5\n5,12.5\n10,80\n", {}),
        ("q_W_m2,h (kW/m2K)\n15000,6\n125000,25\n800000,80\n", {}),
    ],
)
def test_one_curve_in_every_dress(table, text, axes):
    (dataset,) = read_datasets(table(text), **KNOWN, **axes)
    assert (dataset.name, dataset.citation, dataset.fluid) == ("figure", "A test", "Water")
    assert dataset.pressure == 101_325
    expected = [[2.5, 15e3, 6e3], [5, 125e3, 25e3], [10, 800e3, 80e3]]
    assert dataset.points[["dT_K", "q_W_m2", "alpha_W_m2K"]].to_numpy() == pytest.approx(
        np.array(expected)
    )


def test_an_export_of_several_curves(table):
    path = table("Plain,,Sintered,\nX,Y,X,Y\n3.1,2.5,1.1,2.2\n5.2,10.1,2.2,12\n8.3,40.2,,\n")
    plain, sintered = read_datasets(path, **KNOWN, **AXES)
    assert (plain.name, sintered.name) == ("figure, Plain", "figure, Sintered")
    assert sintered.points["q_W_m2"].tolist() == pytest.approx([22e3, 120e3])


def test_columns_give_the_citation_and_split_the_curves(table):
    rows = [f"A test,Water,{p},{dT},{dT**3}" for p in (20, 100) for dT in (3, 6)]
    low, high = read_datasets(table("\n".join(["citation,fluid,p (kPa),dT (K),q (kW/m2)", *rows])))
    assert (low.name, low.pressure, high.pressure) == ("figure, p 20 kPa", 20e3, 100e3)


def test_other_columns_are_not_mistaken_for_ours(table):
    path = table(
        "q_W_m2,dT_K,T_wall_C,T (°C),alpha_lo_W_m2K,Ra,flags\n1000,4,104,90,200,5e5,simulated\n"
    )
    with pytest.raises(InputError, match="pressure is not given"):
        read_datasets(path, cite="A test", fluid="Water")
    (dataset,) = read_datasets(path, **KNOWN)
    assert dataset.points["alpha_W_m2K"].tolist() == [250]
    assert dataset.as_correlation().simulated


def test_spacing_does_not_split_a_curve_and_an_empty_cell_is_named(table):
    text = "citation,p (bar),dT (K),q (kW/m2)\nA test,1,3,9\nA\u00a0test,1,6,70\n"
    assert len(read_datasets(table(text), fluid="Water")) == 1
    with pytest.raises(InputError, match="row 3 has no pressure"):
        read_datasets(table(text + "A test,,9,200\n"), fluid="Water")


def test_an_entry_keeps_the_commas_of_its_citation(table):
    path = table("3, 1\n6, 8\n")
    entry = (
        f"{path}; cite=A, B and C; fig. 3; fluid=Water; T_sat=100 C; x=dT (K); y=q (W/cm2); gap=2mm"
    )
    (dataset,) = read_entry(entry)
    assert dataset.citation == "A, B and C; fig. 3"
    assert dataset.pressure == pytest.approx(101_418, rel=1e-4)
    assert dataset.points["gap_m"].tolist() == [2e-3, 2e-3]


def test_a_curve_is_interpolated_up_to_its_peak_and_never_extended(table):
    (dataset,) = read_datasets(table("8, 64\n2, 1\n200, 8\n"), **KNOWN, **AXES)
    found = dataset.as_correlation()(saturation("Water", pressure=1e5), q=[5e3, 8e4, 7e5])
    assert found.dT == pytest.approx([np.nan, 4, np.nan], nan_ok=True)


def test_rows_that_do_not_boil_are_left_out_aloud(table):
    with pytest.warns(DataWarning, match="1 rows"):
        (dataset,) = read_datasets(table("-0.2, 0.1\n3, 1\n6, 8\n"), **KNOWN, **AXES)
    assert len(dataset.points) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cite": None}, "source is not given"),
        ({"fluid": None}, "fluid is not given"),
        ({"p": None}, "pressure is not given"),
        ({"p": "101 Pa"}, "no saturated state"),
        ({"y": None}, "two of q, dT and alpha"),
        ({"y": "q"}, "needs its unit"),
        ({"y": "q (K)"}, "cannot be converted"),
        ({"x": None, "y": None}, "name its axes"),
        ({"cit": "A test"}, "Did you mean 'cite'"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no header")
def test_nothing_is_guessed(table, change, message):
    given = {key: text for key, text in (KNOWN | AXES | change).items() if text}
    with pytest.raises(InputError, match=f"figure.csv: .*{message}"):
        read_datasets(table("3, 1\n6, 8\n"), **given)
