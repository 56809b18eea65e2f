import pytest

from rig.common.errors import DataWarning, InputError
from rig.common.text import read_text
from rig.tables import TableOptions, read_table
from rig.wiring.bench import Wiring

pytestmark = pytest.mark.filterwarnings("error")

UKRAINIAN = "Час;Т1 (°С);Тиск, кПа;Примітка\n"
GERMAN = "Zeit;Größe (µm);Wärmestrom (W/m²);Ø ± 2 °C\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((UKRAINIAN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1251")),
        *((GERMAN, name) for name in ("utf-16-le", "utf-16-be", "cp1252")),
        ("time;Т1 (°С)\n", "cp1251"),
        ("time;Tст (°C)\n", "cp1251"),
        ("time;q (W/m²);T (°C)\n", "cp1252"),
        ("durée;à côté\n", "cp1252"),
    ],
)
def test_encodings_and_line_ends(tmp_path, text, encoding):
    (tmp_path / "a.txt").write_text(text, encoding, newline="\r\n")
    assert read_text(tmp_path / "a.txt") == text


@pytest.mark.parametrize(
    ("content", "text"),
    [("°C ±1 ".encode() + b"caf\xe9 ", "°C ±1 café "), ("温度计".encode("gbk"), None)],
)
def test_a_doubtful_encoding_is_reported(tmp_path, content, text):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.warns(DataWarning, match="UTF-8"):
        read = read_text(tmp_path / "a.txt")
    assert text in (None, read)


def test_a_stated_encoding(tmp_path):
    (tmp_path / "a.csv").write_text("Тиск,x\n1,2\n", "cp866")
    assert "Тиск" in read_table(tmp_path / "a.csv", TableOptions(encoding="cp866")).frame
    with pytest.raises(InputError, match="not in utf-8"):
        read_table(tmp_path / "a.csv", TableOptions(encoding="utf-8"))


def test_what_is_not_a_small_text_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("rig.common.text.LARGEST_TEXT_BYTES", 1000)
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    (tmp_path / "large").write_text("a" * 1001)
    causes = {"binary": "not a text", "large": "right file", "absent": "not exist", "": "folder"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251", "cp1252"])
def test_a_bench_file_saved_by_notepad(tmp_path, encoding):
    column = "Wärme" if encoding == "cp1252" else "Стінка"
    text = (
        f'[log]\nperiod = "0,5 s"\n[channels]\n'
        f'T1 = {{ column = "{column}", unit = "°C", u = "±0,2 °C" }}\n'
        'h = { unit = "µm", u = "5 µm" }\n'
    )
    (tmp_path / "стенд 1.toml").write_text(text, encoding, newline="\r\n")
    wiring = Wiring.load(tmp_path / "стенд 1.toml")
    assert (wiring.text, wiring.log.period.value) == (text, 0.5)
    sizes = [channel.error_terms()[0].absolute for channel in wiring.channels.values()]
    assert sizes == pytest.approx([0.2, 5e-6])
