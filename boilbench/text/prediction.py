"""A prediction, with the conditions that it was made for."""

import numpy as np

from boilbench.text.catalogue import range_text
from boilbench.text.console import say, say_fields, say_table
from fitting.correlations.prediction import Answer
from fitting.correlations.variables import Variable
from reduction.properties.fluids import fluid_label
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS
from rig.common.wording import readable


def say_answer(answer: Answer) -> None:
    correlation, prediction = answer.correlation, answer.prediction
    quantities = answer.quantities()
    swept = {variable: values for variable, values in quantities.items() if values.ndim}
    label = correlation.title + (", fitted to simulated points" if correlation.simulated else "")
    if swept:
        say(label)
        say()
        _say_sweep(answer, swept)
    else:
        result = prediction.output.text(float(quantities.pop(prediction.output)))
        outside = "" if prediction.in_range else ", outside its range"
        say(f"{prediction.output.name} = {result}   ({label}{outside})")
    say()

    fields = [
        (variable.name, f"{variable.text(float(value))}, {variable.meaning}")
        for variable, value in prediction.extras.items()
        if variable not in swept
    ]
    if state := prediction.case.state:
        boils = "" if state.T.ndim else f", saturated at {float(state.T) - ZERO_CELSIUS:.2f} °C"
        fields.append(("fluid", fluid_label(state.fluid) + boils))
    fields += [
        (key, word) for key, word in prediction.case.labels.items() if key not in dict(fields)
    ]
    for variable, value in quantities.items():
        if variable not in swept and variable not in prediction.extras:
            fields.append((variable.name, variable.text(float(value)) + _assumed(answer, variable)))
    fields += [("range", range_text(correlation)), ("status", correlation.status)]
    say_fields([*fields, ("source", correlation.source)])


def _assumed(answer: Answer, variable: Variable) -> str:
    if variable not in answer.prediction.assumed or variable.default is None:
        return ""
    is_constant = variable.default.text == variable.text(
        float(answer.prediction.case[variable.name])
    )
    return " (default)" if is_constant else f" (default: {variable.default.text})"


def _say_sweep(answer: Answer, swept: dict[Variable, Array]) -> None:
    results = [answer.prediction.output, *answer.prediction.extras]
    headers, columns = [], []
    for variable in sorted(swept, key=lambda variable: variable in results):
        unit, size = variable.shown or (variable.unit, 1.0)
        headers.append(f"{variable.name}, {unit}" if unit else variable.name)
        columns.append([readable(value / size) for value in swept[variable]])
    in_range = np.where(answer.prediction.in_range, "yes", "no").tolist()
    say_table([*headers, "in range"], zip(*columns, in_range, strict=True), left=0)
