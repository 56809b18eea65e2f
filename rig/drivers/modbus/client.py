"""Modbus RTU frames, and the few requests that reading a meter takes."""

import struct
import time

from rig.drivers.link import Link
from rig.drivers.wired import RefusedError, ReplyError, unanswered
from rig.runfile.run import Status

READ_COILS, READ_HOLDING, READ_INPUT, WRITE_REGISTER, REPORT_ID = 0x01, 0x03, 0x04, 0x06, 0x11
EXCEPTION = 0x80
_ANY_PZEM = 0xF8
_EXCEPTIONS = {1: "unknown function", 2: "no such register", 3: "bad value", 4: "device failure"}


def with_crc(body: bytes) -> bytes:
    """A frame with its CRC-16, low byte first.

    >>> with_crc(bytes.fromhex("01 04 00 0C 00 02")).hex(" ")
    '01 04 00 0c 00 02 b1 c8'
    """
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return body + crc.to_bytes(2, "little")


def reply_length(data: bytes, request: bytes) -> int:
    """The length of the first frame, a reply or the request's echo, or 0 while it is not whole."""
    if request.startswith(data[: len(request)]):
        length = len(request)
    elif data[0] in (0x00, 0xFF):
        length = 1  # a stray byte of an idle line
    elif len(data) < 3 or data[1] & EXCEPTION:
        length = 5
    else:
        length = 8 if data[1] == WRITE_REGISTER else 5 + data[2]
    return length if len(data) >= length else 0


class Client:
    """Asks the device at one address."""

    def __init__(self, link: Link, address: int, timeout: float) -> None:
        self.link = link
        self.address = address
        self.timeout = timeout
        self._answers_id = False
        self._reply_due = False

    def registers(self, function: int, start: int, count: int) -> list[int]:
        data = self._read(function, start, count, 2 * count)
        return list(struct.unpack(f">{count}H", data))

    def coil(self, number: int) -> bool:
        return bool(self._read(READ_COILS, number, 1, 1)[0] & 1)

    def write(self, register: int, value: int) -> None:
        """Store a value. The reply equals the request, and so an echo, hence the reading back."""
        self.link.send(self._frame(struct.pack(">BHH", WRITE_REGISTER, register, value)))
        time.sleep(min(self.timeout, 0.2) + self.link.transfer_time(16))
        if self.registers(READ_HOLDING, register, 1) != [value]:
            raise RefusedError(f"register 0x{register:04X} did not take the value 0x{value:02X}")

    def server_id(self) -> str:
        """What the device says it is. Most do not say."""
        try:
            data = self._exchange(bytes([REPORT_ID]), self.timeout)
        except RefusedError:
            data = b""
        except ReplyError:
            if self._answers_id:
                raise
            return ""
        self._answers_id, self._reply_due = True, False
        return "".join(chr(byte) for byte in data if 32 <= byte < 127).strip()

    def _read(self, function: int, start: int, count: int, size: int) -> bytes:
        # Replies do not name their registers, so a late one would pass for the next request's.
        if self._reply_due and self._answers_id:
            self.server_id()
        elif self._reply_due:
            self.link.outwait_late_reply(self.timeout)
        self._reply_due = True
        timeout = self.timeout + self.link.transfer_time(size + 13)
        data = self._exchange(struct.pack(">BHH", function, start, count), timeout)
        if len(data) != size:
            raise ReplyError(Status.BAD_REPLY, f"{len(data)} bytes came instead of {size}")
        self._reply_due = False
        return data

    def _frame(self, message: bytes) -> bytes:
        time.sleep(self.link.transfer_time(4))  # frames are told apart by this silence
        return with_crc(bytes([self.address]) + message)

    def _exchange(self, message: bytes, timeout: float) -> bytes:
        request = self._frame(message)
        self.link.send(request)
        deadline, asked = time.monotonic() + timeout, request.hex(" ")
        while reply := self.link.receive(lambda data: reply_length(data, request), deadline):
            if reply == request or len(reply) == 1:
                continue
            if with_crc(reply[:-2]) != reply:
                raise ReplyError(Status.BAD_REPLY, f"wrong CRC in {reply[:30].hex(' ')}")
            if self.address not in (reply[0], _ANY_PZEM):
                continue
            if reply[1] == message[0] | EXCEPTION:
                self._reply_due = False
                reason = _EXCEPTIONS.get(reply[2], f"exception {reply[2]}")
                raise RefusedError(f"the device refused {asked}: {reason}")
            if reply[1] == message[0]:
                return reply[3:-2]
        raise unanswered(self.link, asked)
