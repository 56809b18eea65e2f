"""Column names: the units in them, and which of them a user's name means."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from rig.common.errors import suggest
from rig.common.units import is_gauge_pressure, is_unit

_UNIT_PLACES = [
    re.compile(form, re.DOTALL)
    for form in (
        r"(.*?)\s*\[([^\[\]]+)\]",
        r"(.*?)\s*\(((?:[^()]|\([^()]*\))+)\)",
        r"(.+?)(?:\s*,\s*|\s+/\s*|\s+in\s+)([^,]+)",
        r"(.+?)[\s/_]*([°º˚]\s?[CFС])",
        r"(.+?)[\s/]+(degC|degF|K|[kM]?Pa|m?bar|psi[ag]?|mV|kW|m?s|sec|min)",
    )
]
_ENDINGS = {
    **{name: name for name in ("K", "degC", "Pa", "kPa", "MPa", "bar", "psi", "W", "kW")},
    **{name: name for name in ("V", "mV", "mA", "mm")},
    "C": "degC",
    "W_m2": "W/m^2",
    "W_cm2": "W/cm^2",
    "W_m2K": "W/(m^2*K)",
    "W_mK": "W/(m*K)",
}
_ENDING = re.compile(rf".+?_({'|'.join(_ENDINGS)})")
_BENCHLINK = re.compile(r"(\d+) ?<(.*)>")
_NOTES = re.compile(r"comments?|notes?|remarks?|kommentar|bemerkung|приміт.*|комм?ентар.*")
# Letters that are typed for each other on a keyboard with two layouts.
_LOOKALIKES = str.maketrans("АВЕІКМНОРСТХаеіорсх", "ABEIKMHOPCTXaeiopcx")
_LONGEST_HEADER = 200
# In a header such as "T (in)" or "T1 (cal)" these are labels, although each is also a unit.
LABELS = {"in", "min", "cal", "a", "b", "c", "d", "l", "r", "L", "R", "at", "point"}


def fold(name: str) -> str:
    """A name without its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def split_unit(header: str) -> tuple[str, str]:
    """A header's name, and the unit that it sets apart.

    >>> split_unit("T1 (°C)"), split_unit("Тиск, кПа"), split_unit("T (top)")
    (('T1', '°C'), ('Тиск', 'кПа'), ('T (top)', ''))
    """
    plain = header.translate(str.maketrans("（）［］", "()[]")).strip()
    for place in _UNIT_PLACES if len(plain) <= _LONGEST_HEADER else ():
        if (found := place.fullmatch(plain)) and names_a_unit(found[2]):
            return found[1], found[2].strip()
    return header, ""


def unit_in(header: str) -> str:
    """The unit that a header states, also as an ending such as that of `p_kPa`."""
    return split_unit(header)[1] or unit_ending(header)


def unit_ending(header: str) -> str:
    ending = _ENDING.fullmatch(header)
    return _ENDINGS[ending[1]] if ending else ""


def names_a_unit(text: str) -> bool:
    text = text.strip()
    # To the unit parser T1 is a tesla to the first power.
    if not text or re.fullmatch(r"[A-Za-z]+[014-9]|[A-Z]\w*\d|\d+", text):
        return False
    return is_gauge_pressure(text) or is_unit(text)


def is_notes(header: str) -> bool:
    return bool(_NOTES.fullmatch(fold(header)))


def matches(name: str, headers: Iterable[str]) -> list[str]:
    """The headers that `name` may mean, by the strictest likeness that finds any."""
    headers = list(headers)
    for likeness in (str, _unspaced, fold, _loose):
        if found := [header for header in headers if likeness(header) == likeness(name)]:
            return found
    return []


def matches_without_unit(name: str, headers: Iterable[str]) -> list[str]:
    """As `matches`, where one of the two may lack the unit or spell it in another way."""
    headers = list(headers)
    if found := matches(name, headers):
        return found
    short = {header: _short_names(header) for header in headers}
    bare, unit = split_unit(name)
    meant = matches(
        name if unit in LABELS else bare, [each for names in short.values() for each in names]
    )
    return [header for header in headers if set(short[header]) & set(meant)]


def nearest(name: str, headers: Sequence[str]) -> str:
    """A sentence that offers the header most like `name`. Their units do not count."""
    by_name = {fold(split_unit(header)[0]): header for header in reversed(headers)}
    close = get_close_matches(fold(split_unit(name)[0]), by_name, n=1, cutoff=0.4)
    return f"Did you mean '{by_name[close[0]]}'?" if close else suggest(name, headers)


def _short_names(header: str) -> Sequence[str]:
    name = split_unit(header)[0]
    labelled = _BENCHLINK.fullmatch(name)
    return (name, *labelled.groups()) if labelled else (name,)


def _unspaced(name: str) -> str:
    return "".join(name.split())


def _loose(name: str) -> str:
    return fold(name.translate(_LOOKALIKES)).replace("_", "")
