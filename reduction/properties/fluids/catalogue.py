"""Finds a fluid by any of its usual names, or by the path of the user's table."""

import re
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from reduction.properties.fluids.cache import cached
from reduction.properties.fluids.libraries import coolprop_names, tabulate
from reduction.properties.fluids.line import SaturationLine
from reduction.properties.fluids.user_table import read_fluid_table
from reduction.properties.tables import is_table
from rig.common.errors import InputError, suggest

# FC-72 is a mix of perfluorohexane isomers; its normal isomer is the usual stand-in.
_MORE_NAMES = {"FC-72": "n-Perfluorohexane", "perfluorohexane": "n-Perfluorohexane"}

__all__ = ["canonical_name", "fluid_label", "fluid_names", "is_table", "saturation_line"]


def canonical_name(fluid: str) -> str:
    """CoolProp's own name for a fluid. The path of a table stays as it is.

    >>> canonical_name("r-134A"), canonical_name("propane")
    ('R134a', 'n-Propane')
    """
    if is_table(fluid):
        return fluid
    if found := _by_plain_spelling().get(_plain(fluid)):
        return found
    raise InputError(
        f"unknown fluid '{fluid}'. {suggest(fluid, [*_names(), *fluid_names()])} "
        "`boilbench fluids` lists them all; for any other, give the path of a property table."
    )


def fluid_label(fluid: str) -> str:
    """A short name for titles and legends."""
    return Path(fluid).stem if is_table(fluid) else fluid


def fluid_names() -> list[str]:
    return sorted(set(_names().values()), key=str.casefold)


def saturation_line(fluid: str) -> SaturationLine:
    if is_table(fluid):
        return read_fluid_table(Path(fluid))
    return _library_line(canonical_name(fluid))


@cache
def _library_line(fluid: str) -> SaturationLine:
    stored = cached(fluid, lambda: _as_lists(asdict(tabulate(fluid))))
    columns = {name: np.array(column) for name, column in stored["columns"].items()}
    arrays = {"T": np.array(stored["T"]), "p": np.array(stored["p"]), "columns": columns}
    return SaturationLine(**stored | arrays)


def _as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_lists(item) for key, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


@cache
def _names() -> dict[str, str]:
    return _MORE_NAMES | dict(cached("fluid-names", coolprop_names))


@cache
def _by_plain_spelling() -> dict[str, str]:
    return {_plain(name): fluid for name, fluid in _names().items() if name}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
