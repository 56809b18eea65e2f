"""Evaluating a correlation on the rows of a points table, which may mix fluids and surfaces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitting.correlations.correlation import Correlation, Prediction
from fitting.correlations.typed import read_values
from fitting.correlations.variables import PRESSURE, SUPERHEAT, SURFACE, Case, Variable
from reduction.properties.fluids import saturation
from rig.common.arrays import Array, Indices, Mask
from rig.common.errors import InputError
from rig.common.frames import grouped, numbers, words


@dataclass(frozen=True)
class RowResults:
    """Row by row: the output or NaN, and where each limit is broken.

    `refusals` are the reasons why some rows have no value; `assumed` tells the defaults taken.
    """

    value: Array
    outside: dict[str, Mask]
    refusals: list[str]
    assumed: dict[str, str]


def groups(points: pd.DataFrame, columns: tuple[str, ...]) -> list[Indices]:
    """The positions of the rows that agree in these columns, in order of appearance."""
    return grouped(*(words(points, column) for column in columns))


def _columns_of(correlation: Correlation) -> list[Variable]:
    """A boiling equation's constants are never columns: a table's `n` is a count of rows."""
    return [v for v in correlation.variables.values() if v.column or not correlation.uses_fluid]


def case_of(correlation: Correlation, points: pd.DataFrame) -> Case:
    """The conditions of rows of one fluid, at their measured flux."""
    values = {
        variable.name: numbers(points, variable.key)
        for variable in _columns_of(correlation)
        if not (correlation.gives_alpha and variable == SUPERHEAT)
    }
    labels = {name: words(points.iloc[:1], name).iloc[0] for name in correlation.labels}
    if not correlation.uses_fluid:
        return Case(values, None, labels)
    pressure = numbers(points, PRESSURE.key)
    if not labels["fluid"] or np.isnan(pressure).all():
        raise InputError("it needs the columns fluid and p_Pa to be filled")
    return Case(values, saturation(labels["fluid"], pressure=pressure), labels)


def evaluate(correlation: Correlation, points: pd.DataFrame) -> RowResults:
    result = RowResults(np.full(len(points), np.nan), {}, [], {})
    for rows in groups(points, correlation.labels or ("fluid",)):
        try:
            prediction = correlation.evaluate(case_of(correlation, points.iloc[rows]))
        except InputError as error:
            if str(error) not in result.refusals:
                result.refusals.append(str(error))
            continue
        result.value[rows] = prediction.value
        for limit, broken in prediction.outside.items():
            result.outside.setdefault(limit, np.zeros(len(points), bool))[rows] = broken
        result.assumed.update({v.name: v.default.text for v in prediction.assumed if v.default})
    return result


def curve(correlation: Correlation, points: pd.DataFrame, *, q: ArrayLike) -> Prediction:
    """A line to draw beside the points of one fluid and surface, at their median conditions."""
    if points.empty or words(points, "fluid").nunique() > 1:
        raise InputError("A curve is drawn for the points of one fluid.")
    typical = points.iloc[:1].copy()
    for variable in (PRESSURE, *_columns_of(correlation)):
        column = numbers(points, variable.key)
        # An empty cell, such as an open pool's gap, is a condition too, and sorts last.
        typical[variable.key] = np.sort(column)[(len(column) - 1) // 2]
    return correlation.evaluate(case_of(correlation, typical).updated(q=np.asarray(q, dtype=float)))


def filled(points: pd.DataFrame, given: Mapping[str, str]) -> pd.DataFrame:
    """The points with typed facts, such as {"heater_size": "20 mm"}, in their empty cells."""
    labels, variables = ("fluid", "surface", "material", "section", "regime"), (PRESSURE, *SURFACE)
    values = read_values(given, variables, other_keys=labels)
    points = points.copy()
    for name in labels:
        if name in given:
            points[name] = words(points, name).replace("", given[name])
    for variable in variables:
        if variable.name in values:
            cells = numbers(points, variable.key)
            points[variable.key] = np.where(np.isnan(cells), values[variable.name], cells)
    return points
