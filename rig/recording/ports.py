"""One recorder to a port. The system sees to that for serial ports, but not for sockets."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rig.common.errors import InputError


@contextmanager
def claim(port: str) -> Iterator[None]:
    """Hold a lock that the system lets go of when this process ends, however it ends."""
    key = hashlib.sha256(port.replace("//localhost:", "//127.0.0.1:").encode()).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir(), f"boilbench-{key}.lock"), thread_local=False)
    # A lock that cannot be made at all is no reason to refuse an experiment.
    with suppress(OSError, NotImplementedError):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"The port {port} is in use by another `boilbench log`. Stop that one first."
            ) from None
    try:
        yield
    finally:
        lock.release()
