"""Results kept on disk under a hash of all that they were made from."""

import hashlib
import os
import pickle
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reduction.properties.fluids.cache import cache_folder

_DIGEST_BYTES = 32
_KEPT_UNUSED = 60 * 86400  # s


def key_of(*parts: object) -> str:
    """The parts must have a `repr` that shows their whole content."""
    return hashlib.sha256(repr((_software(), parts)).encode(errors="replace")).hexdigest()


@cache
def _software() -> str:
    """The code counts by its files too: in a checkout it changes while the version does not."""
    root = Path(__file__).parents[2]
    files = sorted(file for name in ("rig", "reduction") for file in (root / name).rglob("*.py"))
    stamps = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, files)]
    libraries = [version(name) for name in ("numpy", "pandas", "pydantic", "scipy")]
    return hashlib.sha256(repr((sys.version, libraries, stamps)).encode()).hexdigest()


def _folder() -> Path:
    # Pickles can run code, so they stay in the user's own cache and never travel with a campaign.
    return cache_folder() / "runs"


def fetch(key: str) -> Any:
    """What was stored under `key`, or None if it is missing or damaged."""
    path = _folder() / key
    with suppress(Exception):  # unpickling may fail in any way, and all mean the same
        content = path.read_bytes()
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest == hashlib.sha256(key.encode() + payload).digest():
            with suppress(OSError):
                os.utime(path)
            return pickle.loads(payload)
    return None


def store(key: str, value: object) -> None:
    """A cache that cannot be written only costs time."""
    with suppress(OSError, pickle.PicklingError, AttributeError):
        payload = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=_folder(), delete=False) as draft:
            draft.write(hashlib.sha256(key.encode() + payload).digest() + payload)
        Path(draft.name).replace(_folder() / key)


def forget_unused() -> None:
    with suppress(OSError):
        for path in _folder().iterdir():
            if path.stat().st_mtime < time.time() - _KEPT_UNUSED:
                path.unlink()
