"""A D-optimal choice of whole runs: each in turn is exchanged for the best that there is."""

import numpy as np

from rig.common.arrays import Array

_STARTS, _MOST_PASSES = 12, 10
_MOST_EXCHANGES_A_PASS = 400
# Only those that gain most to first order are tried in full.
_TRIED = 64
# Keeps the determinant above zero, and is too little to count beside any real run.
_RIDGE = 1e-7


class Exchange:
    """`each` is the information matrix of each candidate, and `known` that of the runs so far."""

    def __init__(self, each: Array, known: Array) -> None:
        # In units of the average run, the constants' own sizes do not matter. Directions that no
        # run can tell anything about are dropped.
        typical = each.mean(axis=0)
        sizes = np.sqrt(np.where(np.diag(typical) > 0, np.diag(typical), 1))
        values, vectors = np.linalg.eigh((typical + known / len(each)) / np.outer(sizes, sizes))
        told = values > 1e-11 * values.max()
        unit = vectors[:, told] / np.sqrt(values[told]) / sizes[:, None]
        self._each = unit.T @ each @ unit
        self._known = unit.T @ known @ unit + _RIDGE * np.eye(told.sum())

    def best(self, count: int, fixed: list[int], random: np.random.Generator) -> list[int]:
        """The `count` candidates that tell most, beside the `fixed` ones. Some may recur."""
        starts = int(np.clip(_MOST_EXCHANGES_A_PASS // max(count, 1), 1, _STARTS))
        found = [
            self._improved(random.integers(len(self._each), size=count).tolist(), fixed)
            for _ in range(starts)
        ]
        return max(found, key=lambda chosen: round(self.merit([*fixed, *chosen]), 9))

    def merit(self, chosen: list[int]) -> float:
        """The logarithm of the determinant of all the information."""
        return float(np.linalg.slogdet(self._total(chosen))[1])

    def best_first(self, chosen: list[int]) -> list[int]:
        """Positions in `chosen`, each of the run that adds most to those before it."""
        order: list[int] = []
        while left := [place for place in range(len(chosen)) if place not in order]:
            offered, taken = ([chosen[place] for place in each] for each in (left, order))
            order.append(left[self.best_of(offered, taken)])
        return order

    def best_of(self, offered: list[int], chosen: list[int]) -> int:
        """The position of the one that adds most."""
        return int(
            np.linalg.slogdet(self._total(chosen) + self._each[offered])[1].round(9).argmax()
        )

    def _total(self, chosen: list[int]) -> Array:
        return np.asarray(self._known + self._each[chosen].sum(axis=0))

    def _improved(self, chosen: list[int], fixed: list[int]) -> list[int]:
        flat, total = self._each.reshape(len(self._each), -1), self._total([*fixed, *chosen])
        for _ in range(_MOST_PASSES):
            before = list(chosen)
            for place, present in enumerate(before):
                rest = total - self._each[present]
                promise = flat @ np.linalg.inv(rest).ravel()
                tried = np.append(
                    present, np.argpartition(-promise, min(_TRIED, len(flat) - 1))[:_TRIED]
                )
                merits = np.linalg.slogdet(rest + self._each[tried])[1]
                if merits.max() > merits[0] + 1e-7:
                    chosen[place] = int(tried[merits.argmax()])
                    total = rest + self._each[chosen[place]]
            if chosen == before:
                break
        return chosen
