"""USB, GPIB and VXI-11 instruments, through PyVISA."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rig.common.errors import InputError

_WRITE_TIMEOUT = 2000  # ms
_TIMED_OUT = -1073807339  # VI_ERROR_TMO


def is_visa(port: str) -> bool:
    """
    >>> is_visa("GPIB0::9::INSTR"), is_visa("socket://[::1]:5025")
    (True, False)
    """
    return bool(re.match(r"[A-Za-z][\w/-]*::", port))


class VisaPort:
    """A VISA resource as a port. Its failures are OSErrors, as those of other ports are."""

    def __init__(self, name: str) -> None:
        try:
            import pyvisa
        except ImportError:
            raise InputError("a VISA port needs `pip install pyvisa pyvisa-py pyusb`.") from None
        self._errors = pyvisa.Error
        # A stream has no end of message but its line end.
        self._is_stream = name.upper().endswith("::SOCKET") or name.upper().startswith("ASRL")
        manager: Any = pyvisa.ResourceManager()
        self._resource = manager.open_resource(name)
        if self._is_stream:
            self._resource.read_termination = "\n"

    def write(self, data: bytes) -> None:
        with self._translated():
            self._resource.timeout = _WRITE_TIMEOUT
            self._resource.write_raw(data)

    def read(self, _size: int) -> bytes:
        """Nothing waits on USB or GPIB, where reading unasked is an error in the instrument."""
        return self.message(0) if self._is_stream else b""

    def message(self, seconds: float) -> bytes:
        """The next whole message as a line, or nothing if none comes in that time."""
        with self._translated():
            self._resource.timeout = max(1, round(1000 * seconds))
            try:
                return bytes(self._resource.read_raw()).removesuffix(b"\n") + b"\n"
            except self._errors as error:
                if getattr(error, "error_code", None) != _TIMED_OUT:
                    raise
        return b""

    def close(self) -> None:
        with self._translated():
            self._resource.close()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            raise OSError(str(error)) from error
