"""Keeps output legible on a console whose code page lacks Greek letters."""

import codecs
import io
import sys
import unicodedata

_SPELLED = {
    "Δ": "d",
    "±": "+-",
    "°": "deg",
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "∝": "~",
    "√": "sqrt",
    "→": "->",
    "µ": "u",
    "λ": "lambda",
}


def spell_out_what_the_console_lacks() -> None:
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SPELLED:
        return _SPELLED[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
