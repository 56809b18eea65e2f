"""What a new run takes over from earlier ones: their conditions, and their curves to go behind."""

from dataclasses import dataclass, field

import pandas as pd

from reduction.bench.file import Bench
from reduction.pipeline.one_run import reduce_run
from rig.runfile.run import Run


@dataclass(frozen=True)
class Curve:
    """The points of one run at one gap, with q in kW/m²."""

    surface: str
    title: str
    dT: list[float]
    q: list[float]


@dataclass(frozen=True)
class Earlier:
    """`conditions` are as `--set` takes them. `continues` names the run that this one takes up."""

    conditions: dict[str, str] = field(default_factory=dict)
    curves: list[Curve] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    continues: str = ""

    def then(self, later: "Earlier") -> "Earlier":
        curves = {curve.title: curve for curve in [*later.curves, *self.curves]}
        return Earlier(
            self.conditions | later.conditions,
            list(curves.values()),
            self.samples + later.samples,
            later.continues,
        )


def interrupted(run: Run, bench: Bench) -> Earlier:
    """The conditions with which a run ended, and its curve so far."""
    events = sorted(run.events, key=lambda event: event.time)
    conditions = {event.name: event.text for event in events if event.kind == "condition"}
    boiled = len(run) and bench.section and bench.section.needs_pool
    curves = curves_of(reduce_run(run, bench).points) if boiled else []
    return Earlier(conditions, curves, continues=run.name)


def curves_of(points: pd.DataFrame) -> list[Curve]:
    table = points.reindex(columns=["run", "surface", "gap_m", "dT_K", "q_W_m2"])
    table = table[(table["dT_K"] > 0) & (table["q_W_m2"] > 0)]
    curves = []
    for _, rows in table.groupby(["run", "surface", "gap_m"], dropna=False, sort=False):
        run, surface, gap = rows.iloc[0, :3]
        surface = surface if isinstance(surface, str) else ""
        title = ", ".join(filter(None, [run, surface, f"gap {gap * 1e3:.3g} mm" * bool(gap > 0)]))
        curves.append(Curve(surface, title, rows["dT_K"].tolist(), list(rows["q_W_m2"] / 1e3)))
    return curves
