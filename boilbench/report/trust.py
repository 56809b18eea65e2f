"""The parts that say how far to trust the results: budget, warnings and provenance."""

from pathlib import Path
from typing import Any

import pandas as pd

from boilbench.figures.budget import budget_figure
from boilbench.figures.style import Captioned
from boilbench.report.blocks import Block, Bullets, Part, TableBlock, Text, Verbatim, text_cells
from boilbench.report.study import ReportedWork
from reduction.pipeline.checks import explain_flags
from reduction.properties.fluids.line import PROPERTIES
from reduction.uncertainty.budget import parse_budget
from rig.common.frames import numbers, words
from rig.common.output import file_hash
from rig.common.version import __version__
from rig.common.wording import counted

_MOST_INPUTS_LISTED = 10


def budget(study: ReportedWork) -> Part:
    cells = words(study.points, "budget")
    cells = cells[cells != ""]
    shares = pd.DataFrame(map(parse_budget, cells), index=cells.index).fillna(0)
    if shares.empty:
        return Part("Uncertainty")
    shares = shares[shares.mean().sort_values(ascending=False, kind="stable").index]
    largest = shares.idxmax(axis=1).value_counts()
    rows = [
        [str(label), f"{share.mean():.0%}", f"{share.max():.0%}", str(largest.get(label, 0))]
        for label, share in shares.iloc[:, :_MOST_INPUTS_LISTED].items()
    ]
    rows = [[row[0], *(cell.replace("%", " %") for cell in row[1:])] for row in rows]
    headers = ["Input", "mean share", "largest share", "points where it leads"]
    flux = pd.Series(numbers(study.points.loc[shares.index], "q_W_m2"), index=shares.index)
    subject = "α" if "alpha_lo_W_m2K" in study.points else "the main result"
    introduction = (
        f"The input to improve first is {rows[0][0]}, with {rows[0][1]} of the variance of "
        f"{subject} on average. Uncertainties are propagated after JCGM 100 with their "
        "correlations, and bands come from Monte Carlo (JCGM 101) where the linear ones fail."
    )
    return Part(
        "Uncertainty",
        [
            Text(introduction),
            Captioned(
                "budget",
                f"What the uncertainty of {subject} is made of. Inputs are named as in the bench "
                "file; noise is that of the readings, and settling is the change still to come.",
                budget_figure(shares, flux, simulated=study.simulated),
            ),
            TableBlock("budget", "Shares of the variance.", text_cells(headers, rows), folded=True),
        ],
    )


def warnings(study: ReportedWork) -> Part:
    """Make this part last, since the others add to the study's warnings."""
    details: dict[str, list[str]] = {}
    remarks = []
    for path, record in study.records.items():
        if record is None:
            continue
        remarks += [f"Not reduced: {reason}" for reason in record["failures"].values()]
        if record["edited"]:
            remarks.append(f"{path.name} has been changed since it was reduced.")
            continue
        remarks += record["remarks"]
        for flag, particulars in record["details"].items():
            details.setdefault(flag, []).extend(particulars)
    flags = [t for t in explain_flags(study.points, details) if not t.startswith("simulated")]
    items = list(dict.fromkeys([*flags, *remarks, *study.warnings]))
    return Part("Warnings", [Bullets(items, alarming=True) if items else Text("There are none.")])


def provenance(study: ReportedWork) -> Part:
    blocks: list[Block] = [Text(f"This report was made by boilbench {__version__}.")]
    files, calibrations = [], []
    inputs_by_bench: dict[str, list[str]] = {}
    properties: dict[str, dict[str, str]] = {}
    for path, record in study.records.items():
        how = f"reduced by {record['software']}" if record else "no record of its reduction"
        files.append([path.name, how, file_hash(path)])
        if record:
            files += [[e["file"], _windows(e), e["sha256"]] for e in record["inputs"]]
            for entry in record["inputs"]:
                bench = record["benches"][entry["bench"]]
                inputs_by_bench.setdefault(bench, []).append(Path(entry["file"]).name)
            calibrations.append(record["calibration"])
            properties |= record["properties"]
    if files:
        cells = text_cells(["File", "", "SHA-256"], files)
        blocks.append(
            TableBlock("files", "The files behind this report.", cells, folded=len(files) > 6)
        )
    rows = [
        [fluid, PROPERTIES[name][0] if name in PROPERTIES else "saturation line", source]
        for fluid, sources in properties.items()
        for name, source in sources.items()
    ]
    if rows:
        cells = text_cells(["Fluid", "property", "source"], rows)
        blocks.append(TableBlock("properties", "Sources of the properties.", cells, folded=True))
    blocks += [Verbatim(_bench_title(*names), text) for text, names in inputs_by_bench.items()]
    blocks += [Verbatim("Calibration", text) for text in dict.fromkeys(calibrations) if text]
    return Part("Provenance", blocks)


def _bench_title(first: str, *others: str) -> str:
    return f"Bench file of {first}" + (f" and {len(others)} more" if others else "")


def _windows(entry: dict[str, Any]) -> str:
    return f"{counted(entry['points'], 'point(s)')} ({entry['windows']})"
