import pytest

from rig.convert.importing import table_to_run
from rig.tables import TableOptions, read_table
from rig.wiring.bench import Wiring


@pytest.fixture
def save(tmp_path):
    """Writes text exactly as it is given, and returns its path."""

    def write(text, encoding="utf-8", name="log.csv"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write


@pytest.fixture
def log(save):
    """Imports text as a log, with the bench file `bench` if one is given."""

    def read(text, bench=None, **options):
        wiring = bench and Wiring.parse(bench, source="rod.toml")
        return table_to_run(save(text), wiring, TableOptions(**options))

    return read


@pytest.fixture
def table(save):
    def read(text, text_columns=(), **options):
        return read_table(save(text), TableOptions(**options), text_columns=text_columns)

    return read
