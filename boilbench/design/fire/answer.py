"""What the answers of all fire-protection calculators share."""

import pandas as pd

from boilbench.design.result import Design
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS

NOTICE = "A research model: this answer is no basis for a fire-safety decision."


def new_design() -> Design:
    return Design(notice=NOTICE)


def history(time: Array, kelvin: dict[str, Array], **others: Array) -> pd.DataFrame:
    """A table against time, with a column `T_NAME_C` for each of the temperatures."""
    celsius = {f"T_{name}_C": values - ZERO_CELSIUS for name, values in kelvin.items()}
    return pd.DataFrame({"time_s": time, **celsius, **others})
