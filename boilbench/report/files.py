"""A report's figures and tables as files for a paper."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from boilbench.figures.data import figure_data
from boilbench.figures.style import SIMULATED, Captioned, missing_signs
from boilbench.report.blocks import Part, TableBlock, Verbatim, is_numeric
from boilbench.report.page import figure_bytes
from fitting.model.latex import latex_text
from rig.common.errors import InputError, warn
from rig.common.output import check_writable, new_file, write_text
from rig.tables import write_table

ENDINGS = ("svg", "pdf", "png")
_ROWS_ON_A_PAGE = 40
_Writer = Callable[..., None]


def export(
    parts: Sequence[Part], folder: Path, *, simulated: bool, force: bool, sources: Sequence[Path]
) -> None:
    """Figures as SVG, PDF and PNG with their data; tables as CSV, XLSX and LaTeX; and texts."""
    writers: list[tuple[str, _Writer]] = []
    for block in (block for part in parts for block in part.blocks):
        if isinstance(block, Captioned):
            writers += _figure_writers(block, ENDINGS)
        elif isinstance(block, TableBlock):
            for ending in ("csv", "xlsx", "tex"):
                writers.append((f"{block.name}.{ending}", partial(_write_table, block, simulated)))
        elif isinstance(block, Verbatim) and block.file:
            writers.append((block.file, partial(write_text, text=block.text)))
    _write_all(writers, folder, force, sources)


def export_figures(
    figures: Sequence[Captioned],
    folder: Path,
    endings: Sequence[str],
    *,
    force: bool,
    sources: Sequence[Path],
) -> list[Path]:
    for message in filter(None, (missing_signs(each.figure) for each in figures)):
        warn(message)
    writers = [writer for each in figures for writer in _figure_writers(each, endings)]
    return _write_all(writers, folder, force, sources)


def _write_all(
    writers: list[tuple[str, _Writer]], folder: Path, force: bool, sources: Sequence[Path]
) -> list[Path]:
    """All names are checked first."""
    names = [name.casefold() for name, _ in writers]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two figures would be written to {twice[0]}. Give yours another name.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, _ in writers:
        check_writable(folder / name, force=force, inputs=sources)
    for name, write in writers:
        write(folder / name, force=force)
    return [folder / name for name, _ in writers]


def _figure_writers(block: Captioned, endings: Sequence[str]) -> list[tuple[str, _Writer]]:
    writers: list[tuple[str, _Writer]] = [
        (f"{block.name}.{ending}", partial(_write_figure, block)) for ending in endings
    ]
    if block.has_data:
        simulated = block.figure.get_suptitle() == SIMULATED
        data = partial(_write_frame, figure_data(block.figure), simulated)
        writers.append((f"{block.name}-data.csv", data))
    return writers


def _write_figure(block: Captioned, path: Path, *, force: bool) -> None:
    with new_file(path, force=force) as draft:
        draft.write_bytes(figure_bytes(block.figure, path.suffix[1:].lower()))


def _write_table(table: TableBlock, simulated: bool, path: Path, *, force: bool) -> None:
    if path.suffix == ".tex":
        write_text(path, latex_table(table, simulated=simulated), force=force)
        return
    frame = table.cells if table.numbers is None else table.numbers
    _write_frame(frame, simulated, path, force=force)


def _write_frame(frame: pd.DataFrame, simulated: bool, path: Path, *, force: bool) -> None:
    if simulated and not {"flags", "simulated"} & set(frame):
        frame = frame.assign(data="simulated")
    write_table(frame, path, force=force, simulated=simulated)


def latex_table(table: TableBlock, *, simulated: bool) -> str:
    """For the package booktabs, and longtable where it is longer than a page."""

    def row(cells: Sequence[str]) -> str:
        return " & ".join(latex_text(str(cell)) for cell in cells) + r" \\"

    columns = "".join("r" if is_numeric(column) else "l" for _, column in table.cells.items())
    caption = rf"\caption{{{latex_text(('SIMULATED DATA. ' * simulated) + table.caption)}}}"
    head = [r"\toprule", row(list(table.cells.columns)), r"\midrule"]
    body = [*map(row, table.cells.to_numpy().tolist()), r"\bottomrule"]
    if len(table.cells) > _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{columns}}}"]
        lines += [caption + r" \\", *head, r"\endhead", *body, r"\end{longtable}"]
    else:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", caption]
        lines += [
            rf"\begin{{tabular}}{{{columns}}}",
            *head,
            *body,
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"
