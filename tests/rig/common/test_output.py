import os
import subprocess
import sys

from rig.common.output import new_file, write_text
from rig.runfile.run import Event
from rig.runfile.writing import write_run
from tests.rig.runfile.samples import sample_run

KILLED_WRITER = """import os, pathlib, sys
from rig.common.output import new_file
with new_file(pathlib.Path(sys.argv[1]), force=True) as draft:
    draft.write_text("half")
    os._exit(1)"""


def test_an_output_is_synced_before_it_replaces_the_old_one(tmp_path, monkeypatch):
    (path := tmp_path / "p.csv").write_text("old")
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda at: synced.append((os.fstat(at).st_size, path.read_text()))
    )
    write_text(path, "newer", force=True)
    assert (synced[0], path.read_text()) == ((5, "old"), "newer")


def test_the_draft_of_a_killed_writer_is_removed_but_not_that_of_a_living_one(tmp_path):
    (path := tmp_path / "p.csv").write_text("old")
    subprocess.run([sys.executable, "-c", KILLED_WRITER, path], check=False)
    assert (len(list(tmp_path.iterdir())), path.read_text()) == (2, "old")
    with new_file(tmp_path / "slow.csv") as draft:
        draft.write_text("slow")
        write_text(path, "new", force=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["p.csv", "slow.csv"]


def test_sigterm_leaves_no_draft(tmp_path):
    script = KILLED_WRITER.replace("os._exit(1)", "import signal; signal.raise_signal(15)")
    assert subprocess.run(
        [sys.executable, "-c", script, tmp_path / "p.csv"], check=False
    ).returncode
    assert not list(tmp_path.iterdir())


def test_no_escape_character_reaches_the_terminal(tmp_path, cli):
    escapes = "\x1b]0;title\x07\x9b2J\rover"
    run = sample_run()
    run.events.append(Event(8.0, "note", escapes))
    run.warnings.append(escapes)
    run.channels[escapes] = run.channels["time_s"]
    write_run(run, tmp_path / "a.h5")
    (tmp_path / "a.csv").write_text("time,T\x1b[2J\n0,1\n1,2\n")
    outcomes = [
        cli("info", tmp_path / "a.h5"),
        cli("import", tmp_path / "a.csv", "-o", tmp_path / "b.h5"),
    ]
    shown = "".join(outcome.out + outcome.err for outcome in outcomes)
    assert "\\x1b]0;title" in shown
    assert not set(shown) & set("\x1b\x07\x9b\r")
