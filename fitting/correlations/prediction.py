"""One correlation or saved fit, at conditions that the user types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitting.correlations.correlation import Correlation, Evidence, Prediction, Subject
from fitting.correlations.equations.critical_heat_flux import zuber
from fitting.correlations.registry import correlation as built_in
from fitting.correlations.typed import read_values, split_entry
from fitting.correlations.variables import (
    CONTACT_ANGLE,
    FLUX,
    INCLINATION,
    PRESSURE,
    SATURATION_TEMPERATURE,
    SUPERHEAT,
    Case,
    Variable,
)
from reduction.properties.fluids import Saturation, fluid_label, saturation
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS
from rig.common.errors import InputError


def load_correlation(name_or_path: str | Path) -> Correlation:
    """A built-in correlation by its name, or a saved fit by its path."""
    path = Path(name_or_path)
    if path.suffix.casefold() == ".json" or isinstance(name_or_path, Path):
        from fitting.correlations.saved_fits import fit_correlation

        return fit_correlation(path)
    return built_in(name_or_path)


def read_entry(text: str) -> Correlation:
    """A correlation with some inputs fixed, as in "rohsenow; Csf=0.0107"."""
    name, given = split_entry(text)
    correlation = load_correlation(name)
    if not given:
        return correlation
    settable = [variable for variable in correlation.inputs if variable not in (FLUX, SUPERHEAT)]
    try:
        values = read_values(given, settable)
    except InputError as error:
        raise InputError(f"{correlation.name}: {error}") from None
    label = ", ".join(f"{key}={value}" for key, value in given.items())
    return correlation.fixing(values, label)


@dataclass(frozen=True)
class Answer:
    """A prediction, with what a reader needs in order to judge it."""

    correlation: Correlation
    prediction: Prediction
    warnings: list[str]

    def quantities(self) -> dict[Variable, Array]:
        """The result first, then every input as it was used."""
        case = self.prediction.case
        state = {PRESSURE: case.state.p} if case.state else {}
        used = {
            variable: case[name]
            for name, variable in self.correlation.variables.items()
            if not np.isnan(case[name]).all()
        }
        result = {self.prediction.output: self.prediction.value, **self.prediction.extras}
        return result | state | used

    def _by_key(self) -> dict[str, Array]:
        return {key: values for each, values in self.quantities().items() for key in _keys(each)}

    def table(self) -> pd.DataFrame:
        """One row for each step of a sweep, under the headers of a points table."""
        state, shape = self.prediction.case.state, self.prediction.value.shape
        columns: dict[str, Any] = {
            "correlation": self.correlation.name,
            **self.prediction.case.labels,
        }
        columns |= {"fluid": state.fluid} if state else {}
        for key, values in self._by_key().items():
            columns[key] = np.broadcast_to(values, shape).ravel()
        columns["in_range"] = self.prediction.in_range.ravel()
        # Read back as points, these must not pass for measurements.
        return pd.DataFrame(columns | {"flags": "simulated"})

    def to_dict(self) -> dict[str, Any]:
        correlation, state = self.correlation, self.prediction.case.state
        return {
            "name": correlation.name,
            **({"fluid": state.fluid, "T_sat_C": state.T - ZERO_CELSIUS} if state else {}),
            **self._by_key(),
            "in_range": self.prediction.in_range,
            "range": [limit.text for limit in correlation.limits],
            "assumed": [_keys(variable)[0] for variable in self.prediction.assumed],
            "status": correlation.status,
            "source": correlation.source,
            "simulated": correlation.simulated,
            "warnings": self.warnings,
        }


def _keys(variable: Variable) -> list[str]:
    """These two angles are promised under their bare names too."""
    is_angle = variable.name in (INCLINATION.name, CONTACT_ANGLE.name)
    return [variable.name, variable.key] if is_angle else [variable.key]


def predict(correlation: Correlation, given: Mapping[str, str], *, steps: int = 10) -> Answer:
    """Evaluate at typed values, such as {"fluid": "Water", "p": "1 atm", "q": "100 kW/m^2"}.

    One value may be a sweep, "10..500 kW/m^2", which is taken in so many `steps`.
    """
    variables = list(correlation.variables.values())
    if "fluid" in correlation.labels:
        variables = [*variables, PRESSURE, SATURATION_TEMPERATURE]
    values = read_values(given, variables, other_keys=correlation.labels, steps=steps)
    labels = {name: given[name] for name in correlation.labels if name in given}
    if sum(value.ndim for value in values.values()) > 1:
        raise InputError("Only one value at a time can be a sweep, as in q=10..500kW/m^2.")
    needs_state = (
        correlation.uses_fluid or "T_sat" in values or {"fluid", "p"} <= {*labels, *values}
    )
    state = _state(correlation, labels.get("fluid"), values) if needs_state else None
    try:
        prediction = correlation.evaluate(Case(values, state, labels))
    except InputError as error:
        raise InputError(
            f"{correlation.name}: {str(error).rstrip('.')}.{_where_to_look(correlation)}"
        ) from None
    if np.isnan(prediction.value).all():
        raise InputError(f"{correlation.name} has no value at these conditions. Check their units.")
    return Answer(correlation, prediction, _warnings(correlation, prediction))


def _where_to_look(correlation: Correlation) -> str:
    if correlation.subject == Subject.FIT:
        return ""
    return f" `boilbench correlations {correlation.name}` explains its inputs."


def _state(correlation: Correlation, fluid: str | None, values: dict[str, Array]) -> Saturation:
    pressure, temperature = values.pop("p", None), values.pop("T_sat", None)
    if fluid is None and len(correlation.fluids) == 1:
        fluid = correlation.fluids[0]
    if fluid is None:
        raise InputError(f"{correlation.name} needs a fluid, as in fluid=Water.")
    if (pressure is None) == (temperature is None):
        raise InputError(
            f"{correlation.name} needs either the pressure, as in p=101325Pa, "
            "or the saturation temperature, as in T_sat=100C."
        )
    return saturation(fluid, pressure=pressure, temperature=temperature)


def _warnings(correlation: Correlation, prediction: Prediction) -> list[str]:
    warnings = []
    if correlation.simulated:
        warnings.append(f"{correlation.name} was fitted to simulated points, not to measurements.")
    if correlation.status in (Evidence.UNCONFIRMED, Evidence.INFERRED):
        warnings.append(f"{correlation.name} is {correlation.status}. {correlation.evidence}")
    if prediction.outside:
        warnings.append(
            f"Outside the range of {correlation.name}, which is for: "
            f"{'; '.join(prediction.outside)}."
        )
    if correlation.subject in (Subject.NUCLEATE, Subject.CONVECTION):
        warnings += _past_the_crisis(prediction)
    return warnings


def _past_the_crisis(prediction: Prediction) -> list[str]:
    fluid = prediction.case.fluid
    try:
        critical = zuber(fluid)
    except InputError:  # a fluid with no known surface tension
        return []
    if not (prediction.q > critical).any():
        return []
    return [
        f"The flux is above Zuber's critical heat flux for {fluid_label(fluid.fluid)}, "
        f"{FLUX.text(float(critical.min()))}. Nucleate boiling may not last so far."
    ]
