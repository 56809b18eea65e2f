"""A fit, and the names that a model may use, as the terminal shows them."""

from boilbench.text.console import say, say_paragraph, say_table
from boilbench.text.fit_tables import (
    Rows,
    constant_rows,
    describe,
    error_rows,
    influence_rows,
    range_rows,
    search_rows,
)
from fitting.model.groups import GROUPS
from fitting.model.groups.symbols import GREEK, SYMBOLS
from fitting.model.presets import PRESETS
from fitting.model.tree import FUNCTIONS
from fitting.regression.result import Fit
from rig.common.wording import first_few

_MOST_LABELS = 4


def say_fit(fit: Fit) -> None:
    if fit.search:
        say_table(*search_rows(fit))
        say()
    for line in fit.text.splitlines():
        say(f"    {line}")
    say()
    say_paragraph(describe(fit))
    _section(constant_rows(fit))
    _section(error_rows(fit))
    _section(range_rows(fit), left=3)
    if fit.influential:
        _section(influence_rows(fit), left=2)
    if fit.left_out:
        say()
        say(f"Left out: {sum(map(len, fit.left_out.values()))} of {_total(fit)} points")
    for reason, labels in fit.left_out.items():
        say_paragraph(f"{reason}: {first_few(labels, _MOST_LABELS)}", f"{len(labels):5}  ")
    if fit.warnings:
        say()


def say_names() -> None:
    """What a model may name besides the table's own columns."""
    say_table(["Group", "definition"], ([g.name, g.definition] for g in GROUPS.values()), left=2)
    letters = {name: letter for letter, name in GREEK.items()}
    symbols = [[s.name, letters.get(s.name, ""), s.definition] for s in SYMBOLS.values()]
    _section((["Symbol", "or", "meaning"], symbols), left=3)
    presets = []
    for name, preset in PRESETS.items():
        presets += [[name, " where ".join([preset.model, *preset.where])], ["", preset.meaning]]
    _section((["Preset", "model"], presets), left=2)
    say()
    say(f"Numbers: g, pi. Functions: {', '.join(FUNCTIONS)}.")


def _section(table: Rows, left: int = 1) -> None:
    say()
    say_table(*table, left=left)


def _total(fit: Fit) -> int:
    return fit.n + sum(map(len, fit.left_out.values()))
