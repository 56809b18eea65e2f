"""Keeps saturation tables on disk, since importing CoolProp takes seconds."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from reduction.properties.fluids.libraries import library_version
from rig.common.errors import InputError
from rig.common.output import write_text
from rig.common.version import __version__


def cache_folder() -> Path:
    """For this version of boilbench and of the property libraries."""
    root = os.environ.get("BOILBENCH_CACHE") or platformdirs.user_cache_dir("boilbench", False)
    versions = f"CoolProp-{library_version('CoolProp')}_thermo-{library_version('thermo')}"
    return Path(root, f"{__version__}_{versions}")


def cached(name: str, compute: Callable[[], Any]) -> Any:
    """The JSON-able result of `compute`. A cache that is damaged or read-only only costs time."""
    path = cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_text(encoding="utf-8"))
    result = compute()
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(result), force=True)
    return result
