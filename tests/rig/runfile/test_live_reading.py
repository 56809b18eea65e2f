import numpy as np

from rig.runfile import appending, layout, opening
from rig.runfile.reading import read_run


def test_a_run_whose_recording_begins_while_it_is_being_opened(tmp_path, monkeypatch):
    path, header = tmp_path / "run.h5", layout.Header([layout.ChannelLabel("T", "degC")])
    appending.create(path, header, [], [], chunk_rows=100)
    monkeypatch.setattr(appending, "create", lambda *_, **__: None)
    writers = []

    class OvertakenSnapshot(opening.Snapshot):
        def __init__(self, path):
            super().__init__(path)
            if not writers:
                rows = np.zeros(3, layout.reading_type(1))
                rows["time_s"] = [1, 2, 3]
                writers.append(appending.Appender(path, header))
                writers[0].add_rows(rows)

    monkeypatch.setattr(opening, "Snapshot", OvertakenSnapshot)
    try:
        assert read_run(path).time.tolist() == [1, 2, 3]
    finally:
        writers[0].close()
