"""A fit as a JSON file. Every later version must open what an earlier one wrote."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fitting.regression.parameters import parameters_of
from rig.common.errors import InputError
from rig.common.text import LARGEST_TEXT_BYTES, read_text
from rig.common.version import __version__

FitT = TypeVar("FitT")

FORMAT, FORMAT_VERSION = "boilbench fit", 1
_EDITED = "'{}' was changed after the fit. To set an exponent, fix it in the model and fit again."
_LIST_OF_NUMBERS = re.compile(r"\[\n(?:\s+(?:-?\d[\d.e+-]*|null),?\n)+\s*\]")


def to_document(fit: object, headline: Mapping[str, Any]) -> dict[str, Any]:
    """The `headline` is for people and scripts; loading derives it again from the fields."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "software": __version__}
    text = json.dumps({**header, **headline, **_fields(fit)}, default=_fields)
    document: dict[str, Any] = json.loads(text, parse_constant=lambda _name: None)
    return document


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def dumps(document: Mapping[str, Any]) -> str:
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    return _LIST_OF_NUMBERS.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def load(path: Path, kind: type[FitT]) -> FitT:
    from pydantic import TypeAdapter, ValidationError

    advice = "Save one with `boilbench fit ... -o FIT.json`."
    text = _read(path)
    try:
        document = _with_nan(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved fit: it is not whole JSON. {advice}") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved fit. {advice}")
    if not isinstance(version := document.get("format_version"), int):
        raise InputError(f"{path} is damaged: 'format_version' is missing or wrong. Fit again.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} is a fit of format {version}, and this boilbench reads format "
            f"{FORMAT_VERSION}. Upgrade boilbench."
        )
    try:
        fit = TypeAdapter(kind).validate_python(document)
        _check(fit, document)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path} is damaged: '{key}' is missing or wrong. Fit again.") from None
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return fit


def _read(path: Path) -> str | bytes:
    """A fit of many points outgrows the limit on users' text, but says at once what it is."""
    if path.is_file() and path.stat().st_size > LARGEST_TEXT_BYTES:
        with path.open("rb") as file:
            if FORMAT.encode() in file.read(100):
                return path.read_bytes()
    return read_text(path)


def _with_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nan(item) for item in value]
    return np.nan if value is None else value


def _check(fit: Any, document: Mapping[str, Any]) -> None:
    equation, size = fit.equation, fit.equation.form.size
    lengths = {len(equation.theta), len(equation.covariance), *map(len, equation.covariance)}
    tables = (fit.table.text, fit.table.numbers, fit.variable_values)
    if (
        lengths != {size}
        or not np.isfinite(equation.theta).all()
        or any(len(column) != fit.n for table in tables for column in table.values())
        or "fitted" not in fit.errors
        or set(equation.validity.ranges) != set(equation.model.variables)
    ):
        raise InputError("its parts do not match its model. Fit again.")
    # Predictions use θ, so a constant changed by hand elsewhere in the file would be ignored.
    listed = parameters_of(equation.form, equation.levels)
    for parameter, value in zip(listed, equation.theta, strict=True):
        shown = (fit.exponents if parameter.exponent else fit.parameters).get(parameter.name)
        with np.errstate(over="ignore"):
            used = np.exp(value) if parameter.logarithm else value
        if shown is None or not np.isclose(shown.value, used, rtol=1e-6, atol=0):
            raise InputError(_EDITED.format(parameter.name))
    shown_factor = document.get("C")
    if not (
        isinstance(shown_factor, int | float) and np.isclose(shown_factor, fit.C, 1e-6, 0, True)
    ):
        raise InputError(_EDITED.format("C"))
