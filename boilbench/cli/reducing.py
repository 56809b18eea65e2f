"""`reduce` at the terminal: cores, progress, and plots of the windows."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from reduction.bench.file import Bench
from reduction.pipeline.batch import Batch, reduce_files
from reduction.pipeline.calibration import Calibration
from reduction.pipeline.one_run import watched_signals
from rig.common.output import new_file
from rig.convert.importing import load_input
from rig.tables import TableOptions

# Starting a process takes about as long as reducing this much.
_FILES_WORTH_A_PROCESS = 16
_BYTES_WORTH_A_PROCESS = 100e6
_MOST_PROCESSES = 8


def reduce_with_progress(
    files: list[Path],
    bench: Bench | None,
    calibration: Calibration | None,
    options: TableOptions,
    jobs: int | None,
) -> Batch:
    if len(files) == 1:
        return reduce_files(files, bench, calibration=calibration, options=options)
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    workers = min(jobs or _worthwhile_processes(files), len(files))
    with ExitStack() as stack:
        executor = None
        if workers > 1:
            executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
            stack.callback(executor.shutdown, cancel_futures=True)
        progress = Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        )
        task = stack.enter_context(progress).add_task("Reducing", total=len(files))
        return reduce_files(
            files,
            bench,
            calibration=calibration,
            options=options,
            executor=executor,
            on_done=lambda _path: progress.advance(task),
        )


def _worthwhile_processes(files: list[Path]) -> int:
    size = sum(file.stat().st_size for file in files if file.exists())
    large = len(files) >= _FILES_WORTH_A_PROCESS or size >= _BYTES_WORTH_A_PROCESS
    return min(os.cpu_count() or 1, _MOST_PROCESSES) if large else 1


def plot_windows(batch: Batch, folder: Path, *, force: bool) -> None:
    from boilbench.figures.windows import windows_figure

    folder.mkdir(parents=True, exist_ok=True)
    stems = [each.path.stem for each in batch.inputs]
    for index, (stem, each) in enumerate(zip(stems, batch.inputs, strict=True), start=1):
        run = load_input(each.path, each.bench, batch.options)
        simulated = run.simulated or each.bench.simulated
        temperatures = watched_signals(run, each.bench)
        figure = windows_figure(run.time, temperatures, each.reduction.windows, stem, simulated)
        name = stem if stems.count(stem) == 1 else f"{stem}-{index}"
        with new_file(folder / f"{name}.png", force=force) as draft:
            figure.savefig(draft, dpi=150)
