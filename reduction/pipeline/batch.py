"""Many inputs to one points table. One bad input does not stop the rest."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from reduction.bench.file import Bench
from reduction.features import label_points
from reduction.pipeline.calibration import Calibration
from reduction.pipeline.checks import explain_flags
from reduction.pipeline.one_run import Reduction, bench_of, reduce_run
from reduction.points.table import join_points, provenance_path
from reduction.properties.tables import TABLE_ENDINGS
from rig.common.errors import InputError
from rig.common.output import file_hash, is_hdf5
from rig.common.wording import first_few
from rig.convert.importing import is_run_file, load_input
from rig.tables import TableOptions

_LOG_ENDINGS = (*TABLE_ENDINGS, ".lvm", ".tdms")
_MOST_NAMES_LISTED = 3


@dataclass(frozen=True)
class Reduced:
    """One input's result, with what it was made from."""

    path: Path
    sha256: str
    started: float  # Unix time; NaN where the input has no dates
    bench: Bench
    reduction: Reduction


@dataclass(frozen=True)
class Batch:
    """The `points` of the inputs that could be reduced, and the reason for each of `failures`."""

    points: pd.DataFrame
    failures: dict[Path, str]
    inputs: list[Reduced] = field(repr=False)
    calibration: Calibration | None = field(repr=False)
    options: TableOptions | None = field(repr=False)

    @property
    def remarks(self) -> list[str]:
        """What is said of several runs is said once."""
        runs: dict[str, list[str]] = {}
        for each in self.inputs:
            for remark in each.reduction.remarks:
                runs.setdefault(remark, []).append(each.path.name)
        return [
            remark
            if len(names) == len(self.inputs) or names[0] in remark
            else f"{first_few(names, _MOST_NAMES_LISTED)}: {remark}"
            for remark, names in runs.items()
        ]

    @property
    def details(self) -> dict[str, list[str]]:
        details: dict[str, list[str]] = {}
        for each in self.inputs:
            where = f" ({each.path.stem})" if len(self.inputs) > 1 else ""
            for flag, particulars in each.reduction.details.items():
                details.setdefault(flag, []).extend(text + where for text in particulars)
        return details

    @property
    def warnings(self) -> list[str]:
        return self.remarks + explain_flags(self.points, self.details)


def reduce_files(
    paths: str | Path | Iterable[str | Path],
    bench: Bench | None = None,
    *,
    calibration: Calibration | None = None,
    options: TableOptions | None = None,
    executor: Executor | None = None,
    on_done: Callable[[Path], None] | None = None,
) -> Batch:
    """Reduce runs, tables and folders of them, on `executor` if one is given.

    Points come in the order of the inputs, whatever order they finish in.
    """
    files = find_inputs(paths)
    outcomes: dict[Path, Reduced | str] = {}
    if executor is None:
        finished = ((path, _attempt(path, bench, calibration, options)) for path in files)
    else:
        futures = {executor.submit(_attempt, p, bench, calibration, options): p for p in files}
        finished = (
            (futures[f], f"{futures[f]}: {f.exception()!r}" if f.exception() else f.result())
            for f in as_completed(futures)
        )
    for path, outcome in finished:
        outcomes[path] = outcome
        if on_done:
            on_done(path)
    ordered = [(path, outcomes[path]) for path in files]
    inputs = _with_distinct_names([each for _, each in ordered if isinstance(each, Reduced)])
    failures = {path: each for path, each in ordered if isinstance(each, str)}
    return Batch(_joined(inputs), failures, inputs, calibration, options)


def find_inputs(paths: str | Path | Iterable[str | Path]) -> list[Path]:
    """The files meant, each once. A folder stands for its runs, or its tables if it has no run."""
    files: dict[Path, Path] = {}
    for path in [Path(paths)] if isinstance(paths, str | Path) else map(Path, paths):
        found = [path]
        if path.is_dir():
            inside = [p for p in path.iterdir() if p.is_file() and p.name[0] not in ".~"]
            inside = sorted(
                (p for p in inside if not provenance_path(p).exists() or is_hdf5(p)),
                key=_counting_order,
            )
            found = [p for p in inside if is_run_file(p)]
            found = found or [p for p in inside if p.suffix.lower() in _LOG_ENDINGS]
            if not found:
                raise InputError(f"The folder {path} holds no runs and no tables.")
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _attempt(
    path: Path, bench: Bench | None, calibration: Calibration | None, options: TableOptions | None
) -> Reduced | str:
    try:
        if (
            bench is None
            and path.is_file()
            and path.suffix.lower() in _LOG_ENDINGS
            and not is_hdf5(path)
        ):
            raise InputError("a table needs a bench file. Give one with --bench.")
        with ThreadPoolExecutor(1) as beside:
            sha256 = beside.submit(file_hash, path)
            run = load_input(path, bench, options)
            bench = bench or bench_of(run)
            bench = calibration.applied_to(bench) if calibration else bench
            reduction = reduce_run(run, bench)
        return Reduced(path, sha256.result(), float(run.utc[0]), bench, reduction)
    except (InputError, OSError) as error:
        return str(error) if path.name in str(error) else f"{path}: {error}"
    except Exception as error:  # a fault of ours must not cost the other runs either
        return f"{path}: an unexpected fault in boilbench: {error!r}"


def _with_distinct_names(inputs: list[Reduced]) -> list[Reduced]:
    """Fits cluster points by run, so two runs must not go by one name."""
    stems = Counter(each.path.stem for each in inputs)

    def renamed(each: Reduced) -> Reduced:
        points = each.reduction.points.assign(run=each.path.as_posix())
        return replace(each, reduction=replace(each.reduction, points=points))

    return [renamed(each) if stems[each.path.stem] > 1 else each for each in inputs]


def _joined(inputs: list[Reduced]) -> pd.DataFrame:
    inputs = [each for each in inputs if len(each.reduction.points)]
    if not inputs:
        return pd.DataFrame()
    points = join_points(each.reduction.points for each in inputs)
    if "regime" not in points or len(points) != len(inputs):
        return points
    # One file per step: together, in the order in which they were logged, they are one curve.
    order = list(range(len(inputs)))
    paths = [each.path for each in inputs]
    if not any(math.isnan(each.started) for each in inputs):
        order.sort(key=lambda index: inputs[index].started)
    elif paths == sorted(paths):  # as a shell lists them, with step10 before step2
        order.sort(key=lambda index: _counting_order(paths[index]))
    curves = points.iloc[order].groupby(["fluid", "surface", "gap_m"], dropna=False, sort=False)
    return pd.concat(label_points(curve) for _, curve in curves).sort_index()


def _counting_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.as_posix())
