"""One run to its points: choose windows, average, measure, propagate, check, label."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from reduction.bench.conditions import SurfaceHistory
from reduction.bench.file import Bench
from reduction.features import label_points
from reduction.pipeline.checks import (
    check_sensors,
    check_steadiness,
    check_typed_power,
    explain_flags,
    flags_column,
)
from reduction.pipeline.evaluation import evaluate
from reduction.pipeline.measurement import channels_read, measurement_model
from reduction.points.table import in_standard_order
from reduction.sections.base import Finding, Section
from reduction.steady import Selection, find_windows
from reduction.steady.means import sample_plateaus, sample_ramp
from rig.common.constants import ZERO_CELSIUS
from rig.common.errors import InputError
from rig.runfile.run import Run
from rig.signals.calibrated import Signals


@dataclass(frozen=True)
class Reduction:
    """A run's `points`, the `windows` of rows that they come from, and what looks wrong."""

    points: pd.DataFrame
    windows: Selection
    remarks: list[str] = field(default_factory=list)
    details: dict[str, list[str]] = field(default_factory=dict)  # the particulars of each flag

    @property
    def warnings(self) -> list[str]:
        return self.remarks + explain_flags(self.points, self.details)


def bench_of(run: Run) -> Bench:
    """The bench file that is stored in a run."""
    if not run.bench_text:
        raise InputError(f"'{run.name}' holds no bench file. Give one with --bench.")
    path = Path(run.bench_path) if run.bench_path else None
    return Bench.parse(run.bench_text, source=f"the bench file stored in '{run.name}'", path=path)


def watched_signals(run: Run, bench: Bench) -> Signals:
    """The calibrated temperatures by which steadiness is judged."""
    liquid = bench.pool.liquid if bench.pool else []
    return Signals(run, bench, list(dict.fromkeys([*_section(bench).watched(), *liquid])))


def reduce_run(
    run: Run, bench: Bench | None = None, *, windows: Selection | None = None
) -> Reduction:
    """Reduce a run with `bench`, or else with the bench file stored in it.

    `windows` replaces the choice of rows that the bench file's [steady] would make.
    """
    bench = bench or bench_of(run)
    section = _section(bench)
    if not len(run):
        raise InputError(f"'{run.name}' holds no readings.")
    signals = Signals(run, bench, channels_read(bench))
    for name in signals:
        signals.read(name, slice(0))  # a missing channel is an error even where nothing is steady
    conditions = SurfaceHistory.of(run, bench.surface)
    if windows is None:
        windows = _choose_windows(run, bench, signals, conditions)
    transient = windows.method == "transient"
    remarks = [*run.warnings, *windows.warnings, *section.remarks(transient=transient)]
    if not len(windows):
        return Reduction(in_standard_order(pd.DataFrame(), section.needs_pool), windows, remarks)

    if transient:
        sample = sample_ramp(signals, windows)
    else:
        sample = sample_plateaus(signals, windows, section.watched())
    problem = measurement_model(bench, signals, windows, sample)
    result = evaluate(problem, list(bench.stages().values()), monte_carlo=not transient)
    remarks += [f"Spikes left out of {name}: {n}." for name, n in sample.spikes.items() if n]

    points = _identify(run, windows).join(result.columns)
    unknown = np.full(len(points), np.nan)
    T_sat = points["T_sat_C"].to_numpy() + ZERO_CELSIUS if bench.pool else unknown
    gaps = sample.means[bench.surface.gap] if isinstance(bench.surface.gap, str) else unknown
    points = points.join(conditions.columns(run.time[windows.stop - 1], bench.fluid, T_sat, gaps))

    everywhere = np.ones(len(points), dtype=bool)
    findings = [*result.findings, *check_sensors(bench, sample)]
    findings.append(Finding("simulated", everywhere & (run.simulated or bench.simulated)))
    if transient:
        findings.append(Finding("transient", everywhere))
        if result.noise_dominates.mean() > 0.5:
            remarks.append(
                "Noise is most of this ramp's uncertainty. `smoothing` in [steady] helps."
            )
    else:
        findings += check_steadiness(bench, windows, result.settling_dominates)
        findings += check_typed_power(bench, signals, windows, sample, points)

    flags = flags_column(findings, len(points))
    points = points.assign(
        fluid=bench.fluid, section=section.kind, flags=flags, **section.constants()
    )
    points = in_standard_order(points, section.needs_pool)
    if section.needs_pool:
        points = label_points(points)
    return Reduction(points, windows, remarks, _details(findings))


def _section(bench: Bench) -> Section:
    if bench.section is None:
        raise InputError(
            f"{bench.source} has no [section], which reduction needs. Add one (`boilbench init` "
            "shows how), and give the file with --bench."
        )
    return bench.section


def _choose_windows(
    run: Run, bench: Bench, signals: Signals, conditions: SurfaceHistory
) -> Selection:
    steady = find_windows(
        run.time,
        watched_signals(run, bench),
        bench.steady,
        marks=[event.time for event in run.events if event.kind == "mark"],
        breaks=conditions.breaks(signals),
    )
    return _section(bench).windows(signals, steady)


def _identify(run: Run, windows: Selection) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "run": run.name,
            "point": np.arange(1, len(windows) + 1),
            "t_start_s": run.time[windows.start] - run.time[0],
            "t_end_s": run.time[windows.stop - 1] - run.time[0],
            "n": windows.stop - windows.start,
        }
    )


def _details(findings: list[Finding]) -> dict[str, list[str]]:
    details: dict[str, list[str]] = {}
    for finding in findings:
        if finding.detail and finding.where.any():
            details.setdefault(finding.flag, []).append(finding.detail)
    return details
