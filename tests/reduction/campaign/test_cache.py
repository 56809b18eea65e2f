import pytest

from reduction.campaign import job
from tests.reduction.campaign.lab import PLATE


@pytest.fixture
def reduced_anew(lab, monkeypatch):
    """Reduces the campaign, and gives the runs that were worked on and the table's text."""
    worked, real = [], job.reduce_corrected

    def spy(corrected, corrections):
        worked.append(corrected.run.name)
        return real(corrected, corrections)

    def reduce(*corrections, top=""):
        worked.clear()
        table = lab.reduce(*corrections, top=top).points.to_csv()
        return list(worked), table

    monkeypatch.setattr(job, "reduce_corrected", spy)
    lab.record("a"), lab.record("b", 1, PLATE.replace("felt 1", "felt 2"))
    return reduce


def test_only_what_has_changed_is_reduced_again(lab, reduced_anew):
    runs, table = reduced_anew()
    assert (runs, reduced_anew()) == (["a", "b"], ([], table))
    lab.record("c", 2)
    assert reduced_anew()[0] == ["c"]
    late, first = 'from = 2026-03-03\ndrop = ["T1"]', 'runs = ["a"]\nset = { gap = "1 mm" }'
    assert reduced_anew(late)[0] == ["c"]
    runs, table = reduced_anew(first, late)
    assert (runs, table.splitlines()[-1].endswith(",2")) == (["a"], True)
    assert reduced_anew(first, late, top='[samples."felt 2"]\nporosity = 0.5')[0] == ["b"]


def test_a_run_replaced_under_its_old_name_is_noticed(lab, reduced_anew):
    reduced_anew()
    (lab.folder / "runs" / "a.h5").unlink()
    lab.record("a", watts=(10, 20))
    assert reduced_anew()[0] == ["a"]


def test_a_changed_property_table_is_noticed(lab, reduced_anew):
    correction = 'runs = ["a"]\nset = { material = "k.csv" }'
    for k in (100, 200):
        (lab.folder / "k.csv").write_text(f"T (K),k (W/(m*K))\n250,{k}\n600,{k}\n")
        assert set(lab.reduce(correction).points.k_solid_W_mK.dropna()) == {k}


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-9] + bytes([b[-9] ^ 1]) + b[-8:]],
)
def test_a_damaged_cache_is_rebuilt(reduced_anew, cache_folder, damage):
    first = reduced_anew()
    for file in cache_folder.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert (reduced_anew(), reduced_anew()) == (first, ([], first[1]))


def test_a_cache_that_cannot_be_written_only_costs_time(reduced_anew, cache_folder):
    cache_folder.write_text("in the way")
    assert reduced_anew() == reduced_anew()
