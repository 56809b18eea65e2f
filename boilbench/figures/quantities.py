"""What stands on an axis: a column or an expression, in a unit, with its label and its band."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boilbench.figures.error_bars import reach
from boilbench.figures.style import literal
from fitting.model.conditions import FLUX, HEAT, SUPERHEAT, Conditions
from fitting.model.names import Names
from fitting.model.parser import Parser
from fitting.model.printing import as_latex
from fitting.model.tree import BuiltIn, Column, Node, evaluate
from reduction.sections.base import Output
from rig.common.arrays import Array
from rig.common.errors import InputError
from rig.common.frames import numbers
from rig.common.units import conversion, parse_quantity

# By the ending of a column's name: its unit, and the one that it is shown in.
_UNITS = {
    "W_m2K": ("W/(m^2*K)", "kW/(m^2*K)"),
    "m2K_W": ("m^2*K/W", "m^2*K/W"),
    "W_m2": ("W/m^2", "kW/m^2"),
    "W_mK": ("W/(m*K)", "W/(m*K)"),
    "K_W": ("K/W", "K/W"),
    "W_K": ("W/K", "W/K"),
    "kg_s": ("kg/s", "kg/s"),
    "m_s": ("m/s", "m/s"),
    "1_s": ("1/s", "1/s"),
    "Pa": ("Pa", "kPa"),
    "C": ("degC", "degC"),
    "K": ("K", "K"),
    "m2": ("m^2", "m^2"),
    "m": ("m", "mm"),
    "deg": ("degree", "degree"),
    "s": ("s", "s"),
    "W": ("W", "W"),
}
_ENDING = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")
_TITLES = {
    "q": "Heat flux $q$",
    "dT": r"Wall superheat $\Delta T$",
    "dT_sat": r"Wall superheat $\Delta T_{sat}$",
    "alpha": r"$\alpha$",
    "p": "Pressure $p$",
    "gap": "Gap $h$",
    "thickness": r"Thickness $\delta$",
    "pore_diameter": "Pore diameter $D_e$",
    "T_wall": "Wall temperature",
}
_COVERAGE = 1.96


def split_column(column: str) -> tuple[str, str, str]:
    """A column's stem, its unit and the unit that it is shown in; "" where it states none.

    >>> split_column("gap_m")
    ('gap', 'm', 'mm')
    """
    parts = _ENDING.fullmatch(column)
    return (parts[1], *_UNITS[parts[2]]) if parts else (column, "", "")


def unit_text(unit: str) -> str:
    """
    >>> unit_text("kW/(m^2*K)"), unit_text("degC"), unit_text("um")
    ('kW/(m² K)', '°C', 'µm')
    """
    for typed, shown in [(r"\^?2", "²"), (r"\^?3", "³"), (r"\*", " "), (r"deg(ree)?", "°")]:
        unit = re.sub(typed, shown, unit)
    return re.sub(r"\bum\b", "µm", unit)


@dataclass(frozen=True)
class AxisQuantity:
    """`scale` and `offset` turn its SI value into `unit`. `column` is "" for an expression."""

    node: Node
    column: str
    label: str
    unit: str
    scale: float
    offset: float
    of_heat: bool

    @classmethod
    def read(
        cls, text: str, points: pd.DataFrame, unit: str | None = None, label: str | None = None
    ) -> "AxisQuantity":
        names = Names(list(map(str, points)))
        if text in names.columns:
            node: Node = Column(text)
        else:
            node = (parser := Parser(text, names)).sum()
            parser.finish()
        at = Conditions(points)
        values, read = evaluate(node, at), list(at.read)
        named = isinstance(node, Column | BuiltIn) and len(read) == 1
        column = read[0] if named and np.array_equal(values, at[read[0]], equal_nan=True) else ""
        stem, own, usual = split_column(column)
        if unit and not own:
            raise InputError(f"'{text}' takes no unit: only a column whose name ends in one does.")
        shown = unit or usual
        change = conversion(own, shown)
        title = _TITLES.get(stem) or (literal(stem.replace("_", " ")) if own else literal(column))
        title = literal(label) if label is not None else title or f"${as_latex(node)}$"
        full = ", ".join(filter(None, [title, literal(unit_text(shown))]))
        offset = change.offset * (own != "K")  # a column in K is a difference
        return cls(node, column, full, shown, change.scale, offset, not set(HEAT).isdisjoint(read))

    def values(self, points: pd.DataFrame, given: dict[str, Array] | None = None) -> Array:
        return evaluate(self.node, Conditions(points), given) * self.scale + self.offset

    def band(self, points: pd.DataFrame) -> Array:
        """How far the 95 % band goes below and above. An expression's is that from q and ΔT."""
        if self.column:
            stem = split_column(self.column)[0]
            output = Output(stem, self.column[len(stem) + 1 :])
            return self.scale * reach(points, output, coverage=_COVERAGE, endless=1e3)
        at, variance = Conditions(points), np.zeros(len(points))
        if self.of_heat and {FLUX, SUPERHEAT} <= set(points):
            q, dT, value = at[FLUX], at[SUPERHEAT], evaluate(self.node, at)
            u_q, u_dT = (1e-3 * np.nan_to_num(numbers(points, f"u_{c}")) for c in (FLUX, SUPERHEAT))
            by_q = 1e3 * (evaluate(self.node, at.with_heat(q + u_q, dT)) - value)
            by_dT = 1e3 * (evaluate(self.node, at.with_heat(q, dT + u_dT)) - value)
            together = 2 * np.nan_to_num(numbers(points, "r_q_dT")) * by_q * by_dT
            variance = np.nan_to_num(by_q**2 + by_dT**2 + together)
        return np.tile(_COVERAGE * np.sqrt(np.maximum(variance, 0)), (2, 1))

    def limit(self, given: float | str) -> float:
        """A number is in the axis's unit already."""
        try:
            return float(given)
        except ValueError:
            return parse_quantity(given, self.unit, difference=self.column.endswith("_K")).value
