"""The runs of a campaign joined into one table, with the record of its corrections."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from reduction.bench.surface import Surface
from reduction.campaign.checks import Suspicion, check_across_runs
from reduction.campaign.file import Correction, is_named
from reduction.campaign.job import CampaignRun
from reduction.campaign.overview import Grid, Series, measured_series
from reduction.features import label_points
from reduction.pipeline.batch import Batch, label_steps
from reduction.points.table import join_points
from rig.common.errors import InputError, suggest
from rig.common.wording import first_few
from rig.wiring.bench import parse_toml

_MOST_NAMES_LISTED = 3


@dataclass(frozen=True)
class ReducedCampaign(Batch):
    """A `Batch` with its `runs` by name. `idle` tells of what in the file has no effect."""

    path: Path
    text: str = field(repr=False)
    corrections: Sequence[Correction] = field(repr=False)
    samples: Mapping[str, Surface] = field(repr=False)
    runs: dict[str, CampaignRun] = field(repr=False)
    idle: list[str] = field(repr=False)

    @cached_property
    def series(self) -> list[Series]:
        return measured_series(self.runs.values(), self.points)

    @cached_property
    def grid(self) -> Grid:
        """What has been measured at each sample, gap and pressure."""
        return Grid.of(self.series)

    @cached_property
    def suspicions(self) -> list[Suspicion]:
        """What the checks across runs have found, worst first."""
        runs = list(self.runs.values())
        accepted = {
            (kind, run.name)
            for run in runs
            for number in run.corrections
            if (kind := self.corrections[number - 1].accept)
        }
        return check_across_runs(runs, self.points, self.grid, self.samples, accepted)

    @property
    def remarks(self) -> list[str]:
        return [*super().remarks, *self.idle, *map(str, self.suspicions)]

    def record(self) -> dict[str, Any]:
        """Each correction as written, with the runs and the count of points that it touched."""
        table = json.loads(json.dumps(parse_toml(self.text, str(self.path)), default=str))
        touched = _points_touched(list(self.runs.values()))
        corrections = []
        for number, written in enumerate(table.get("corrections", []), start=1):
            correction, counts = self.corrections[number - 1], touched.get(number, {})
            files = {key: getattr(correction, key) for key in ("bench", "calibration")}
            corrections.append(
                {
                    "number": number,
                    "why": correction.why,
                    "written": {key: value for key, value in written.items() if key != "why"},
                    "runs": list(counts),
                    "points": sum(counts.values()),
                    "files": {written[k]: f.text for k, f in files.items() if hasattr(f, "text")},
                }
            )
        campaign = {
            "file": self.path.as_posix(),
            "title": table.get("title", ""),
            "text": self.text,
        }
        return {
            "campaign": campaign | {"samples": table.get("samples", {})},
            "corrections": corrections,
        }


def assemble(
    path: Path,
    text: str,
    corrections: Sequence[Correction],
    samples: Mapping[str, Surface],
    runs: list[CampaignRun],
    failures: dict[Path, str],
    places: Mapping[str, PurePosixPath],
) -> ReducedCampaign:
    """`places` are the paths of all runs from the campaign's folder, the failed ones too."""
    idle: list[str] = []
    runs = [_linked(run, corrections, places, idle) for run in runs]
    chains = _chains(runs, path)
    ordered, row = [], 0
    for run in (run for chain in chains for run in chain):
        ordered.append(replace(run, rows=range(row, row := row + len(run.reduction.points))))
    points = pd.DataFrame()
    if tables := [table for table in map(_one_curve, chains) if len(table)]:
        points = join_points(tables)
        points = points.assign(corrections=[cell for run in ordered for cell in _numbers(run)])
        steps = [run for run in ordered if len(run.rows) == 1 and not _is_chained(run, chains)]
        if "regime" in points and steps:
            labelled = label_steps(points.iloc[[run.rows[0] for run in steps]], steps)
            points.loc[labelled.index, ["branch", "regime"]] = labelled[["branch", "regime"]]
        if "logged_in" in points:
            points["logged_in"] = [run.name for run in ordered for _ in run.rows]
    idle += _without_effect(
        corrections, ordered, [places[n] for n in places.keys() - {r.name for r in runs}]
    )
    used = {surface.name for run in runs for surface in run.surfaces}
    for name in samples if runs else ():
        if name not in used and (near := suggest(name, used - samples.keys())).startswith("Did"):
            idle.append(f"No run has the sample '{name}' of [samples]. {near}")
    by_name = {run.name: run for run in ordered}
    return ReducedCampaign(
        points, failures, list(ordered), None, None, path, text, corrections, samples, by_name, idle
    )


def _is_chained(run: CampaignRun, chains: list[list[CampaignRun]]) -> bool:
    return bool(run.continues) or any(c[0].name == run.name for c in chains if len(c) > 1)


def _linked(
    run: CampaignRun,
    corrections: Sequence[Correction],
    places: Mapping[str, PurePosixPath],
    remarks: list[str],
) -> CampaignRun:
    """With the run that it continues: as a correction says, or else as it says itself."""
    declared = [e.text for e in run.events if "continues" in (e.kind, e.name)][-1:]
    touched = run.touched.copy()
    for column, number in enumerate(run.corrections):
        if (earlier := corrections[number - 1].continues) and [earlier] != declared:
            declared, touched[:, column] = [earlier], True
    if not declared:
        return run
    found = [name for name, place in places.items() if is_named(place, declared[0])]
    beside = [name for name in found if places[name].parent == places[run.name].parent]
    if not found:
        remarks.append(f"'{run.name}' continues '{declared[0]}', which is not among the inputs.")
    if not found or (beside or found)[0] == run.name:
        return run
    return replace(run, continues=(beside or found)[0], touched=touched)


def _chains(runs: list[CampaignRun], path: Path) -> list[list[CampaignRun]]:
    """Each first run with those that continue it, in the order in which they were logged."""
    by_name = {run.name: run for run in runs}
    chains: dict[str, list[tuple[int, CampaignRun]]] = {}
    for run in runs:
        first, depth = run, 0
        while first.continues in by_name:
            first, depth = by_name[first.continues], depth + 1
            if depth > len(runs):
                raise InputError(f"{path}: `continues` leads in a circle through '{first.name}'.")
        chains.setdefault(first.name, []).append((depth, run))
    return [
        [run for _, run in sorted(chains[name], key=lambda pair: (pair[0], pair[1].started))]
        for name in by_name
        if name in chains
    ]


def _one_curve(chain: list[CampaignRun]) -> pd.DataFrame:
    """The points of continued runs go by the first one's name, and by its clock."""
    if len(chain) == 1 or not any(len(run.reduction.points) for run in chain):
        return chain[0].reduction.points
    tables, end = [], 0.0
    for run in chain:
        shift = float(np.fmax(run.started - chain[0].started, end))
        end = shift + run.duration
        if len(points := run.reduction.points):
            times = {name: points[name] + shift for name in ("t_start_s", "t_end_s")}
            tables.append(points.assign(run=chain[0].name, logged_in=run.name, **times))
    points = join_points(tables)
    points = points.assign(point=np.arange(1, len(points) + 1))
    return label_points(points) if "regime" in points else points


def _numbers(run: CampaignRun) -> list[str]:
    if not run.touched.any():
        return [""] * len(run.touched)
    patterns, which = np.unique(run.touched, axis=0, return_inverse=True)
    cells = [";".join(map(str, np.array(run.corrections)[pattern])) for pattern in patterns]
    return [cells[index] for index in which.ravel()]


def _points_touched(runs: list[CampaignRun]) -> dict[int, dict[str, int]]:
    counts: dict[int, dict[str, int]] = {}
    for run in runs:
        for number, count in run.points_touched().items():
            counts.setdefault(number, {})[run.name] = count
    return counts


def _without_effect(
    corrections: Sequence[Correction], runs: list[CampaignRun], failed: list[PurePosixPath]
) -> Iterator[str]:
    touched = _points_touched(runs)
    matched = {number for run in runs for number in run.corrections}
    undated = [run for run in runs if math.isnan(run.started)]
    for number, correction in enumerate(corrections, start=1):
        label = f"Correction {number} ({correction.why})"
        passed_over = [run.name for run in undated if correction.names(PurePosixPath(run.path))]
        if correction.dated and passed_over:
            names = first_few(passed_over, _MOST_NAMES_LISTED)
            yield f"{label} goes by dates, and there is none in {names}. Choose those by `runs`."
        elif number in touched or any(correction.names(place) for place in failed):
            continue
        elif number not in matched:
            yield f"{label} matches no run. Check its `runs`, `from` and `until`."
        elif not correction.accept:
            yield (
                f"{label} changes nothing: the points are so already, a later correction "
                "overrides it, or no point lies within its `between`."
            )
