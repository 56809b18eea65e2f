"""Choosing points by conditions such as `surface = Flat Cu` or `K_delta < 10`."""

import re

import numpy as np
import pandas as pd

from fitting.model.conditions import Conditions
from fitting.model.names import Names
from fitting.model.parser import Parser
from fitting.model.tree import Column, Node, evaluate
from reduction.points.flags import FLAGS, split_flags
from rig.common.arrays import Mask
from rig.common.errors import InputError, suggest, warn
from rig.common.frames import tidy, words
from rig.common.units import parse_quantity, split_number

_CONDITION = re.compile(
    r"""((?:`[^`]*`|"[^"]*"|[^<>=!≤≥≠])+?)(<=|>=|!=|==|[<>=≤≥≠])(.*)""", re.DOTALL
)
_ORDERS = {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal}
_SPELLINGS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!="}
_UNITS = {"_W_m2K": "W/(m^2*K)", "_W_m2": "W/m^2", "_W_mK": "W/(m*K)", "_Pa": "Pa", "_m": "m"}
_LONGEST = 500
_SAME = 1e-9


def meets(points: pd.DataFrame, condition: str, names: Names) -> Mask:
    """Which points meet a condition. `a|b` after = or != offers alternatives.

    >>> table = pd.DataFrame({"surface": ["Flat Cu", "Pins"], "gap_m": [0.001, 0.005]})
    >>> meets(table, "gap_m > 2 mm", Names(["gap_m"])).tolist()
    [False, True]
    """
    found = _CONDITION.fullmatch(condition) if len(condition) <= _LONGEST else None
    if found is None or found[3].count('"') % 2:
        raise InputError(
            f"'{condition:.80}' is not a condition. Write one as \"surface = Flat Cu\", "
            '"branch != down" or "q_W_m2 > 2e4".'
        )
    parser = Parser(found[1].strip(), names)
    subject = parser.sum()
    parser.finish()
    sign, wanted = _SPELLINGS.get(found[2], found[2]), found[3].strip()
    if sign in _ORDERS:
        if re.search("[<>≤≥]", wanted):
            raise InputError(f"Write '{condition}' as two conditions, each with its own --where.")
        values, limit = evaluate(subject, Conditions(points)), _number(wanted, subject)
        return np.asarray(_ORDERS[sign](np.where(_same(values, limit), limit, values), limit))
    choices = [tidy(choice.strip().strip("\"'")) for choice in wanted.split("|")]
    if isinstance(subject, Column) and _holds_text(points, subject.name):
        equal = _has_word(points, subject.name, choices, must_occur=sign == "=")
    else:
        values = evaluate(subject, Conditions(points))
        matches = [
            _same(values, _number(choice, subject)) if choice else ~np.isfinite(values)
            for choice in choices
        ]
        equal = np.any(matches, axis=0)
    return equal if sign == "=" else ~equal


def _same(values: np.ndarray, number: float) -> Mask:
    return np.asarray(np.isclose(values, number, rtol=_SAME, atol=0))


def _holds_text(points: pd.DataFrame, column: str) -> bool:
    if column not in points:
        return False
    empty = points[column].isna().all() and column != "gap_m"
    return bool(empty or not pd.api.types.is_numeric_dtype(points[column]))


def _number(text: str, subject: Node) -> float:
    """A plain number, or a quantity where the column's name ends in its SI unit."""
    try:
        number, unit = split_number(text)
    except InputError:
        raise InputError(f"Numbers can only be compared with a number, not '{text}'.") from None
    if not unit:
        return number
    name = subject.name if isinstance(subject, Column) else ""
    for ending, column_unit in _UNITS.items():
        if name.endswith(ending):
            return parse_quantity(text, column_unit).value
    raise InputError(f"Give '{text}' as one plain number, in the unit of what it is compared with.")


def _has_word(points: pd.DataFrame, column: str, choices: list[str], *, must_occur: bool) -> Mask:
    cells = [
        split_flags(cell) or [""] if column == "flags" else [cell] for cell in words(points, column)
    ]
    present = dict.fromkeys(word for cell in cells for word in cell)
    wanted: set[str] = set()
    for choice in choices:
        alike = [word for word in present if word.casefold() == choice.casefold()]
        wanted.update([choice] if choice in present else alike)
        known = FLAGS if column == "flags" else {}
        if not alike and choice not in known:
            hint = suggest(choice, filter(None, [*present, *known]))
            problem = f"No point has {column} = '{choice}'. {hint}"
            if must_occur and len(choices) == 1:
                raise InputError(problem)
            warn(problem)
    return np.array([not wanted.isdisjoint(cell) for cell in cells], dtype=bool)
