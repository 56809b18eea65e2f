"""A sweep's plan, as `log --dry-run` prints it."""

import math
from collections.abc import Sequence

from boilbench.text.console import say, say_paragraph, say_table
from boilbench.text.runs import duration_text
from rig.common.wording import counted, listed, printable
from rig.control.plan import Plan, Step

_REMARKS = {
    "point": "",
    "spare": "past the expected critical flux",
    "degassing": "degassing",
    "rest": "until boiling has died out",
}


def say_plan(plan: Plan, sensors: Sequence[str], *, supplied: bool) -> None:
    ohms = plan.heater.resistance if plan.heater else None
    columns = {"step": [str(number) for number in range(1, len(plan.steps) + 1)]}
    columns["power, W"] = [f"{step.watts:.5g}" for step in plan.steps]
    if plan.area:
        columns["flux, kW/m²"] = [f"{step.watts / plan.area / 1e3:.1f}" for step in plan.steps]
    if ohms:
        columns["about V"] = [f"{(step.watts * ohms.value) ** 0.5:.1f}" for step in plan.steps]
    columns[""] = [_REMARKS[step.kind] for step in plan.steps]
    say_table(list(columns), zip(*columns.values(), strict=True), left=0, left_last=True)
    say()
    longest = sum(plan.seconds(step, settling=math.inf) for step in plan.steps)
    likely, each = _rounded(plan.likely_seconds()), _rounded(plan.seconds(Step(0.0)))
    say_paragraph(
        f"{counted(len(plan.steps), 'step(s)')}. Likely duration: {likely}, if a step takes "
        f"{each}. At most: {_rounded(longest)}."
    )
    setter = "The supply sets the power." if supplied else "You set the power by hand when told."
    say_paragraph(printable(f"{setter} The heater is guarded by {listed(sensors)}."))
    say("This was a dry run: no instrument was touched.")


def _rounded(seconds: float) -> str:
    rounded = seconds if seconds < 600 else 60 * round(seconds / 60)
    return duration_text(rounded).removesuffix(" 00 s")
