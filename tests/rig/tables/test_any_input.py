"""Any input gives a value or a clear error, and any ordinary spelling gives the right one."""

import contextlib
import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rig.common.errors import InputError
from rig.convert.importing import table_to_run
from rig.tables import read_table, write_table

pytestmark = pytest.mark.filterwarnings("error")

CELLS = st.sampled_from(
    [
        *[
            "time",
            "t",
            "Date",
            "T1",
            "note",
            "0",
            "1",
            "2.5",
            "-3",
            "1,5",
            "1,234",
            "1e999",
            "9999.9",
            "OL",
            "#N/A",
            "True",
            "°C",
            "s",
            "#",
            "sep=;",
        ],
        *[
            '"',
            '""',
            '"a,b"',
            "12:30",
            "23:59:59",
            "99:99:99",
            "01/02/2024",
            "1710892798",
            "45370.5",
            "X_Value",
        ],
        *["", " ", "\0", "9" * 30, "2024-03-19 09:00:00", "0000-00-00 00:00", "T (°C)", "Total"],
    ]
)
TEXTS = st.builds(
    lambda top, rows, sign, end: top + "\n".join(map(sign.join, rows)) + end,
    st.sampled_from(["", "", "time,T\n", "Date;Time;T\n", "LabVIEW Measurement\nX_Value\tT\n"]),
    st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=6),
    st.sampled_from(",;\t "),
    st.sampled_from(["", "\n"]),
)
FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@given(content=TEXTS.map(str.encode) | st.binary() | st.text().map(str.encode))
def test_any_file_gives_a_table_and_a_run_or_a_clear_error(folder, content):
    path = folder / "any.csv"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert len(read_table(path).frame) > 0
    with contextlib.suppress(InputError):
        run = table_to_run(path)
        assert run.time[0] == 0
        assert (np.diff(run.time) >= 0).all()
        for trace in run.channels.values():
            assert (np.isfinite(trace.values) == (trace.status == 0)).all()


@given(
    values=st.lists(st.tuples(*[st.floats(-2000, 2000)] * 2), min_size=1, max_size=6),
    signs=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    places=st.integers(1, 6),
    start=st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2040, 1, 1)),
    form=st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%H:%M:%S", "%I:%M:%S %p"]),
    title=st.sampled_from(["", "Дослід 3\n\n", "# a, b; c\n", "Rows{0}3\nGap{0}2 mm\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_ordinary_log_gives_its_numbers(
    folder, values, signs, places, start, form, title, encoding, end
):
    separator, mark = signs
    lines = [title.format(separator) + separator.join(["Час", "Стінка (°C)", "Тиск (Па)"])]
    for index, row in enumerate(values):
        stamp = (start + dt.timedelta(hours=5 * index)).strftime(form)
        lines.append(separator.join([stamp, *(f"{x:.{places}f}".replace(".", mark) for x in row)]))
    (folder / "log.csv").write_text("\n".join([*lines, ""]), encoding, newline=end)
    run = table_to_run(folder / "log.csv")
    assert run.time.tolist() == [5 * 3600 * index for index in range(len(values))]
    assert run.channels["Тиск (Па)"].values.tolist() == [round(row[1], places) for row in values]


NAMES = st.text("ab1 ,;.\"'=#-|\tя", max_size=6).map(str.strip)


@given(rows=st.lists(st.tuples(NAMES, FINITE, FINITE | st.just(np.nan), NAMES), min_size=1))
def test_any_points_read_back_the_same(folder, rows):
    written = pd.DataFrame(rows, columns=["run", "q", "alpha", "flags"])
    write_table(written, folder / "points.csv", force=True)
    read = read_table(folder / "points.csv", text_columns=["run", "flags"])
    pd.testing.assert_frame_equal(read.frame, written, check_exact=True)


@given(
    rows=st.lists(st.tuples(*[FINITE | st.integers(-99, 999)] * 2), min_size=1, max_size=5),
    signs=st.sampled_from([(", ", "."), (",", "."), ("; ", ","), ("\t", "."), (" ", ".")]),
)
@example(rows=[(-0.2, 0.1), (3, 1), (6, 8)], signs=(", ", "."))
def test_numbers_without_a_header_lose_no_row(folder, rows, signs):
    separator, mark = signs
    lines = [separator.join(str(x).replace(".", mark) for x in row) + "\n" for row in rows]
    (folder / "curve.csv").write_text("".join(lines))
    assert read_table(folder / "curve.csv").frame.to_numpy().tolist() == list(map(list, rows))
