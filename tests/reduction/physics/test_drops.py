import numpy as np
import pytest
from scipy import integrate, stats

from reduction.physics.drop_tables import fit_drop_table
from reduction.physics.drops import Spectrum, fit_drops, fit_shares
from rig.common.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(upper edge|having no value)")
SIZES = np.arange(10, 130, 10)
BELOW = stats.weibull_min(3.5, scale=60).cdf(SIZES)


def drops(count, seed, dk=60.0, n=3.5):
    """Diameters whose mass has the wanted spectrum: by number, (d/dk)^n is gamma distributed."""
    return dk * np.random.default_rng(seed).gamma(1 - 3 / n, size=count) ** (1 / n)


def table(tmp_path, header, *columns, separator=","):
    path = tmp_path / "drops.csv"
    rows = [separator.join(f"{value:.6g}" for value in row) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path


@pytest.mark.parametrize(("p", "q"), [(3, 2), (4, 3), (3, 0), (1, 0)])
def test_mean_diameters_equal_the_moments_by_quadrature(p, q):
    def moment(order):
        density = stats.weibull_min(4, scale=2).pdf
        return integrate.quad(lambda d: d ** (order - 3) * density(d), 0, 10)[0]

    assert Spectrum(2, 4).mean(p, q) == pytest.approx((moment(p) / moment(q)) ** (1 / (p - q)))


def test_a_mean_that_diverges_is_nan():
    assert np.isnan(Spectrum(1, 2.5).mean(1, 0))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("diameter [um],below [%]", (SIZES, 100 * BELOW)),
        ("size (mm),mass share above", (SIZES[::-1] / 1000, 1 - BELOW[::-1])),
        ("SIZE [UM],BELOW", (SIZES, BELOW)),
        ("d_um,volume", (SIZES, 7 * np.diff(BELOW, prepend=0))),
        ("from [µm],to [µm],Mass (g)", (SIZES - 10, SIZES, np.diff(BELOW, prepend=0))),
    ],
)
def test_every_layout_of_shares_gives_the_spectrum(tmp_path, header, columns):
    fit = fit_drop_table(table(tmp_path, header, *columns))
    assert (fit.spectrum.dk, fit.spectrum.n) == pytest.approx((60e-6, 3.5), rel=1e-3)
    assert fit.warnings == []


def test_counted_classes_are_weighed_by_mass(tmp_path):
    counts, edges = np.histogram(drops(400_000, 1), np.arange(0, 130, 4))
    path = table(tmp_path, "diameter [um];counts", edges[1:], counts, separator=";")
    with pytest.warns(DataWarning, match="upper edge"):
        fit = fit_drop_table(path)
    assert (fit.spectrum.dk, fit.spectrum.n) == pytest.approx((60e-6, 3.5), rel=0.015)


def test_single_drops_with_their_numbers(tmp_path):
    fit = fit_drop_table(table(tmp_path, "No,diameter [um]", np.arange(5000), drops(5000, 2)))
    assert fit.spectrum.dk == pytest.approx(60e-6, abs=3 * fit.u_dk)
    assert fit.spectrum.n == pytest.approx(3.5, abs=3 * fit.u_n)
    assert fit.u_dk < 3e-6


def test_the_stated_uncertainty_is_the_scatter_between_samples():
    fits = [fit_drops(drops(4000, seed)) for seed in range(16)]
    errors = [(fit.spectrum.dk - 60) / fit.u_dk for fit in fits]
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_two_peaks_and_few_drops_are_told():
    sizes = np.arange(5.0, 200, 5)
    mixed = (stats.norm(30, 5).cdf(sizes) + stats.norm(150, 10).cdf(sizes)) / 2
    assert "two peaks" in fit_shares(sizes, mixed).warnings[0]
    assert "Only 100 drops" in fit_drops(drops(100, 3)).warnings[-1]


def test_rows_without_a_value_are_counted(tmp_path):
    path = table(tmp_path, "d [um],below", SIZES, np.where(SIZES == 50, np.nan, BELOW))
    with pytest.warns(DataWarning, match="1 of 12 rows"):
        assert fit_drop_table(path).spectrum.n == pytest.approx(3.5, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("diameter,below", (SIZES, BELOW), "unit of length"),
        ("d [um],share", (SIZES, BELOW), "look like classes"),
        ("d [um],share", (SIZES[::-1], BELOW), "look like classes"),
        ("d [um],count below", (SIZES, BELOW), "by number"),
        ("d [um],mass", ([10, 20, 30], [1, np.nan, 3]), "class 2 lacks"),
        ("d [um],above", (SIZES, BELOW), "must fall"),
        ("d [um],mass", (SIZES, -BELOW), "negative"),
        ("d [um],mass", (SIZES, 0 * BELOW), "only zeros"),
        ("d [um],mass", ([10, 10, 20], [1, 2, 3]), "more than one row"),
        ("d [um],mass", ([10, 20], [1, 2]), "at least three"),
        ("x [um],y [um]", (SIZES, SIZES), "more than one column"),
    ],
)
def test_bad_tables_are_explained(tmp_path, header, columns, message):
    with pytest.raises(InputError, match=message):
        fit_drop_table(table(tmp_path, header, *columns))
