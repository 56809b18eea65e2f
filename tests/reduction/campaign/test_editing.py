import shutil
import sys
import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import Campaign, CampaignEditor
from reduction.campaign.rewriting import with_correction, without_correction
from rig.common.errors import InputError
from tests.conftest import ROOT

TEXT = '''\
# Шапка
inputs = ["rod.csv"]   # all so far
bench = "rod.toml"

# Found in March
[[corrections]]
why = """Not a header:
[[corrections]]
"""
# the gauge block
[corrections.set]
gap = "2 mm"

# Samples follow
[samples.felt]
thickness = "1 mm"

[[ corrections ]]
why = "second"
set.surface = "felt"
# The end'''
GAP = {"why": "The block was 3 mm", "set": {"gap": "3 mm"}}


@pytest.fixture
def path(tmp_path):
    for ending in ("csv", "toml"):
        shutil.copy(ROOT / f"data/rod.{ending}", tmp_path)
    (tmp_path / "campaign.toml").write_text(TEXT, encoding="utf-8")
    return tmp_path / "campaign.toml"


def reasons(path):
    return [correction.why[:6] for correction in Campaign.load(path).corrections]


@pytest.mark.parametrize(("newline", "mark"), [("\n", ""), ("\r\n", "\ufeff")])
def test_an_edit_only_appends_and_its_undoing_restores_every_byte(path, newline, mark):
    path.write_bytes(before := (mark + TEXT.replace("\n", newline)).encode())
    editor = CampaignEditor(path)
    assert set(editor.add(GAP).points.gap_m) == {0.003}
    added = ["", "", "[[corrections]]", 'why = "The block was 3 mm"', 'set = { gap = "3 mm" }', ""]
    assert path.read_bytes() == before + newline.join(added).encode()
    editor.remove(1)
    assert reasons(path) == ["second", "The bl"]
    assert all(line in editor.text for line in TEXT.splitlines() if line.startswith("#"))
    editor.undo()
    assert set(editor.undo().points.gap_m) == {0.002}
    assert path.read_bytes() == before
    assert not editor.can_undo
    assert not list(path.parent.glob(".*"))


def test_what_is_typed_in_an_editor_meanwhile_stays(path):
    editor = CampaignEditor(path)

    def type_in(old, new):
        path.write_text(editor.text.replace(old, new), encoding="utf-8")

    editor.add(GAP)
    editor.remove(1)
    type_in("all so far", "mine")
    editor.undo()
    editor.undo()
    assert reasons(path) == ["Not a ", "second"]
    assert "# mine" in editor.text

    editor.add(GAP)
    seen = editor.text
    type_in('"3 mm"', '"4 mm"')
    with pytest.raises(InputError, match="changed meanwhile"):
        editor.remove(3, seen=seen)
    with pytest.raises(InputError, match="left as it is"):
        editor.undo()
    assert '"4 mm"' in editor.text


def test_a_file_saved_while_the_campaign_is_reduced_is_not_overwritten(path, monkeypatch):
    monkeypatch.setattr(Campaign, "reduce", lambda _: path.write_text("inputs = []"))
    with pytest.raises(InputError, match="changed meanwhile"):
        CampaignEditor(path).add(GAP)
    assert path.read_text() == "inputs = []"


@pytest.mark.parametrize(
    ("correction", "words"),
    [
        ({"set": {"gap": "3 mm"}}, "reason"),
        (GAP | {"runs": ["rodd"]}, "Did you mean 'rod'"),
        ({"why": "x", "drop": ["T9"]}, "no channel 'T9'"),
        ({"why": "x", "set": {"gap": None}}, "not valid TOML"),
    ],
)
def test_a_bad_correction_is_not_written(path, correction, words):
    with pytest.raises(InputError, match=words):
        CampaignEditor(path).add(GAP, correction)
    assert path.read_text(encoding="utf-8") == TEXT


def test_a_file_in_a_code_page_is_not_rewritten_by_guess(path):
    path.write_bytes(before := TEXT.replace("Шапка", "Шапка файла " * 9).encode("cp1251"))
    with pytest.raises(InputError, match="UTF-8"):
        CampaignEditor(path).add(GAP)
    assert path.read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_a_link_stays_a_link_and_the_mode_is_kept(path):
    (link := path.with_name("link.toml")).symlink_to(path)
    path.chmod(0o664)
    CampaignEditor(link).add(GAP)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, len(reasons(path))) == (True, 0o664, 3)


@settings(max_examples=25)
@given(
    st.sampled_from([TEXT, "", 'corrections = [\n  { why = "a" },\n]  # inline\n[plan]\n']),
    st.text(),
    st.sampled_from([None, 0]),
)
def test_any_text_stays_text(text, words, place):
    table = tomllib.loads(text)
    correction = {"why": words, "from": date(2026, 3, 1), "set": {words: words}}
    longer = with_correction(text, correction, place)
    old = table.pop("corrections", [])
    new = [*old, correction] if place is None else [correction, *old]
    assert tomllib.loads(longer) == table | {"corrections": new}
    shorter = without_correction(longer, len(old) if place is None else 0)
    assert tomllib.loads(shorter) == tomllib.loads(text)


def test_a_repeated_command_adds_nothing(path):
    CampaignEditor(path).add(correction := {"why": "Misread", "set": {"gap": "4 mm"}})
    once = path.read_bytes()
    with pytest.raises(InputError, match="ends with that very correction"):
        CampaignEditor(path).add(correction)
    assert path.read_bytes() == once


def test_the_shell_can_do_the_same(cli, path):
    given = ["--run", "rod", "--between", "0s", "20min", "--points", "exclude"]
    told = cli("correct", path, "--why", "foam", *given, "--bench", "channels.T1.gain=1.0001").out
    assert told == f"Added correction 3 to {path}. It touches 2 points in 1 run.\n"
    assert "bench = { channels = { T1 = { gain = 1.0001 } } }" in path.read_text(encoding="utf-8")
    assert "--why" in cli("correct", path, *given).err
    assert "has 3 corrections" in cli("correct", path, "--remove", 4).err
    assert cli("correct", path, "--remove", 3).status == 0
    assert path.read_text(encoding="utf-8") == TEXT + "\n"
