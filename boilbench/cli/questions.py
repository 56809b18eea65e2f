"""Questions at the prompt, and readers that refuse a wrong answer with the reason."""

import re
import sys
from collections.abc import Callable, Collection
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from boilbench.text.console import tell
from reduction.properties.solids import Material
from rig.common.errors import InputError, suggest
from rig.common.settings import read_quantity

AnswerT = TypeVar("AnswerT")


def ask(question: str, read: Callable[[str], AnswerT], default: str = "") -> AnswerT:
    """Ask until `read` takes the answer."""
    while True:
        print(question + (f" [{default}]: " if default else ": "), end="", file=sys.stderr)
        sys.stderr.flush()
        if not (line := sys.stdin.readline()):
            raise InputError("The input ended before the questions did. Nothing was written.")
        try:
            if answer := line.strip() or default:
                return read(answer)
        except InputError as error:
            tell(f"  {error}")


def among(choices: Collection[str]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if choice := next((one for one in choices if one.casefold() == text.casefold()), None):
            return choice
        raise InputError(f"'{text}' is none of them. {suggest(text, choices)}")

    return read


def amount(unit: str, uncertainty: str = "") -> Callable[[str], str]:
    def read(text: str) -> str:
        read_quantity(text, unit, positive=True)
        return with_uncertainty(text, uncertainty)

    return read


def with_uncertainty(text: str, usual: str) -> str:
    return f"{text} +- {usual}" if usual and not re.search(r"\+/?-|±", text) else text


def solid(text: str) -> str:
    try:
        TypeAdapter(Material).validate_python(text)
    except ValidationError as error:
        raise InputError(str(error.errors()[0]["ctx"]["error"])) from None
    return with_uncertainty(text, "2 %")
