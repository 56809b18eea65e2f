import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.common.errors import InputError
from rig.drivers.lines import parse_row
from rig.runfile.run import Status

SECOND = {"T": 'input = 1, unit = "degC"'}


@pytest.mark.parametrize(
    ("line", "decimal"),
    [
        (b"1.5,-2\r\n", "."),
        (b"  1.5   -2 ", "."),
        (b"1.5\t-2\t", "."),
        (b"1.5; -2;", "."),
        (b"a:1.5 b= -2", "."),
        (b"1,5;-2", ","),
        (b"1,5 -2,0", ","),
    ],
)
def test_rows(line, decimal):
    assert [reading.value for _, reading in parse_row(line, decimal)] == [1.5, -2]


@pytest.mark.parametrize("line", [b"", b"ready", b"# 1 2", b"1,5;2,5", b"1,5 2,5", b"1.2.3", b",,"])
def test_not_rows(line):
    assert parse_row(line) is None


def test_gaps_keep_their_places():
    statuses = [reading.status for _, reading in parse_row(b"1,,nan,ovf,2")]
    assert statuses == [0, Status.MISSING, Status.MISSING, Status.OPEN_OR_OVER_RANGE, 0]


@given(st.binary(max_size=40) | st.text("0123456789.,;e-+: \tnaf", max_size=20).map(str.encode))
def test_any_line_gives_a_row_or_none(line):
    for _, reading in parse_row(line) or []:
        assert math.isfinite(reading.value) == (reading.status is Status.OK)


@pytest.fixture
def board(scripted):
    driver, port = scripted('driver = "lines"', SECOND, {})
    port.waiting = b".5\r\nbooting\r\n1,2\r\n1,2\r\n"
    driver.open()
    return driver, port


def test_the_newest_whole_row_is_read_once(board):
    driver, port = board
    port.waiting = b"1,3\r\n1,4\r\n1,5"
    assert driver.read()["T"].value == 4
    assert driver.read()["T"].status is Status.TIMEOUT
    port.waiting = b"0\r\n"
    assert driver.read()["T"].value == 50


def test_a_row_of_another_length_is_not_read(board):
    driver, port = board
    port.waiting = b"1,2,3\n"
    assert driver.read()["T"].status is Status.BAD_REPLY


def test_an_overflowed_buffer_holds_no_fresh_row(board):
    driver, port = board
    port.waiting = b"1,2\n" * 1023
    assert driver.read()["T"].status is Status.TIMEOUT


def test_an_input_beyond_the_row(scripted):
    driver, port = scripted('driver = "lines"', SECOND, {})
    port.waiting = b"1\n2\n"
    with pytest.raises(InputError, match="no input '1'"):
        driver.open()
