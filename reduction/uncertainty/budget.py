"""Which inputs make up a result's uncertainty, as it is kept in the `budget` column."""

import re

import numpy as np

from reduction.uncertainty.linear import OutputEstimate

_SMALLEST_SHARE_LISTED = 0.005
_ENTRY = re.compile(r"\s*(.+?) = (\d+) %\s*(?:;|$)")


def describe_budgets(estimate: OutputEstimate) -> list[str]:
    """Per point, shares of the variance, largest first: "T5 = 61 %; section.diameter = 12 %"."""
    labels = list(dict.fromkeys(source.label for source in estimate.sources))
    shares = np.zeros((len(estimate.value), len(labels)))
    for source, share in zip(estimate.sources, estimate.shares, strict=True):
        shares[:, labels.index(source.label)] += share
    order = np.argsort(-shares, axis=1, kind="stable")
    ranked = np.take_along_axis(shares, order, axis=1)
    # Neighbours on a ramp mostly read alike, so only the rows that differ are spelled out.
    percents = np.where(ranked > _SMALLEST_SHARE_LISTED, np.rint(100 * ranked), -1).astype(int)
    rows = np.hstack([order * (percents >= 0), percents])
    new = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    texts = [
        "; ".join(f"{labels[i]} = {n} %" for i, n in zip(indices, row, strict=True) if n >= 0)
        for indices, row in zip(order[new].tolist(), percents[new].tolist(), strict=True)
    ]
    return [texts[index] for index in (np.cumsum(new) - 1).tolist()]


def parse_budget(cell: object) -> dict[str, float]:
    """Shares of the variance by label.

    >>> parse_budget("T5 = 61 %; noise = 3 %")
    {'T5': 0.61, 'noise': 0.03}
    """
    entries = _ENTRY.findall(cell) if isinstance(cell, str) else []
    return {label: int(percent) / 100 for label, percent in entries}
