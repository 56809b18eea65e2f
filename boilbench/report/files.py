"""A report's figures and tables as files for a paper."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from boilbench.figures.style import Captioned
from boilbench.report.blocks import Part, TableBlock, is_numeric
from boilbench.report.page import figure_bytes
from fitting.model.latex import latex_text
from rig.common.output import check_writable, new_file, write_text
from rig.tables import write_table

_ROWS_ON_A_PAGE = 40


def export(
    parts: Sequence[Part], folder: Path, *, simulated: bool, force: bool, sources: Sequence[Path]
) -> None:
    """Figures as SVG, PDF and PNG; tables as CSV, XLSX and LaTeX. All names are checked first."""
    writers: dict[str, Callable[[Path], None]] = {}
    for block in (block for part in parts for block in part.blocks):
        if isinstance(block, Captioned):
            for ending in ("svg", "pdf", "png"):
                writers[f"{block.name}.{ending}"] = partial(_write_figure, block, force=force)
        elif isinstance(block, TableBlock):
            for ending in ("csv", "xlsx", "tex"):
                writers[f"{block.name}.{ending}"] = partial(
                    _write_table, block, simulated, force=force
                )
    folder.mkdir(parents=True, exist_ok=True)
    for name in writers:
        check_writable(folder / name, force=force, inputs=sources)
    for name, write in writers.items():
        write(folder / name)


def _write_figure(block: Captioned, path: Path, *, force: bool) -> None:
    with new_file(path, force=force) as draft:
        draft.write_bytes(figure_bytes(block.figure, path.suffix[1:]))


def _write_table(table: TableBlock, simulated: bool, path: Path, *, force: bool) -> None:
    if path.suffix == ".tex":
        write_text(path, latex_table(table, simulated=simulated), force=force)
        return
    frame = table.cells if table.numbers is None else table.numbers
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
