import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.drivers.dcon.frames import DataFormat, decode, frame, split_fields, unframe
from rig.drivers.ranges import INPUT_TYPES, input_type
from rig.drivers.wired import ReplyError
from rig.runfile.run import Status

ENGINEERING, PERCENT, HEX = DataFormat


@pytest.mark.parametrize(
    "framed", ["$012B7", "!01200600AA", "#0184", "$01MD2", "$018C030", "!01C0R10A8", "?01A0"]
)
def test_checksums_of_the_manual(framed):
    assert frame(framed[:-2], True) == framed.encode() + b"\r"


@pytest.mark.parametrize(
    ("field", "data_format", "kind", "value"),
    [
        ("-270.00", ENGINEERING, "T", -270),
        ("-0000.3", ENGINEERING, "K", -0.3),
        ("+15.000", ENGINEERING, "15 mV", 15),
        ("+100.00", PERCENT, "T", 400),
        ("-067.50", PERCENT, "T", -270),
        ("-019.68", PERCENT, "K", -270),
        ("A99A", HEX, "T", -270),
        ("E6D0", HEX, "K", -270),
        ("4000", HEX, "50 mV", 25),
    ],
)
def test_range_ends_of_the_manual(field, data_format, kind, value):
    assert decode(field, data_format, input_type(kind)).value == pytest.approx(value, abs=0.02)


@pytest.mark.parametrize(
    ("data", "data_format", "status"),
    [
        ("+9999.9+9999+888888", ENGINEERING, Status.OPEN_OR_OVER_RANGE),
        ("-9999.9-0000", ENGINEERING, Status.UNDER_RANGE),
        ("+999.99+9999", PERCENT, Status.OPEN_OR_OVER_RANGE),
        ("-999.99-0000", PERCENT, Status.UNDER_RANGE),
        ("7FFF+9999", HEX, Status.OPEN_OR_OVER_RANGE),
        ("-00008000", HEX, Status.UNDER_RANGE),
        (" " * 14, ENGINEERING, Status.DISABLED),
        (" " * 8, HEX, Status.DISABLED),
    ],
)
def test_marks_are_never_numbers(data, data_format, status):
    readings = [decode(f, data_format, input_type("T")) for f in split_fields(data, data_format)]
    assert len(readings) > 1
    assert all(one.status is status and math.isnan(one.value) for one in readings)


def test_hex_marks_of_an_adam_apply_to_its_thermocouples_only():
    assert decode("FFFF", HEX, input_type("T"), adam=True).status is Status.OPEN_OR_OVER_RANGE
    assert decode("0000", HEX, input_type("T"), adam=True).status is Status.UNDER_RANGE
    assert decode("0000", HEX, input_type("50 mV"), adam=True).value == 0
    assert decode("0000", HEX, input_type("T")).value == 0


@pytest.mark.parametrize(
    "data", ["", "+025.1", "+25.12+025.12", "+0251.12", "+025.12 ", "+02.5.1", "025.12", "+002512"]
)
def test_a_lost_or_added_character_spoils_the_reply(data):
    with pytest.raises(ReplyError):
        split_fields(data, ENGINEERING)


near_replies = st.text("+-.0123456789AF ", max_size=30).map(lambda text: f">{text}\r".encode())


@given(
    st.binary(max_size=80) | near_replies,
    st.booleans(),
    st.sampled_from(DataFormat),
    st.sampled_from(list(INPUT_TYPES.values())),
)
def test_any_bytes_give_readings_or_a_clear_error(reply, with_checksum, data_format, kind):
    try:
        fields = split_fields(unframe(reply, with_checksum)[1:], data_format)
        readings = [decode(field, data_format, kind) for field in fields]
    except ReplyError as error:
        readings = [error.reading]
    for reading in readings:
        assert math.isfinite(reading.value) == (reading.status is Status.OK) != bool(reading.detail)


fields = st.integers(-27000, 40000).map(lambda n: (f"{n / 100:+07.2f}", n / 100)) | st.tuples(
    st.sampled_from(["+9999", "-0000", "+9999.9", " " * 7]), st.none()
)


@given(st.lists(fields, min_size=1, max_size=16), st.booleans())
def test_values_keep_their_places_among_marks_of_any_width(sent, with_checksum):
    reply = frame(">" + "".join(text for text, _ in sent), with_checksum)
    found = split_fields(unframe(reply, with_checksum)[1:], ENGINEERING)
    readings = [decode(field, ENGINEERING, input_type("T")) for field in found]
    assert [None if one.status else one.value for one in readings] == [value for _, value in sent]


@given(st.integers(0, 16), st.integers(1, 255))
def test_a_checksum_catches_any_one_changed_byte(place, flip):
    reply = bytearray(frame(">+025.12-003.40", True))
    reply[place] ^= flip
    with pytest.raises(ReplyError):
        unframe(bytes(reply), True)
