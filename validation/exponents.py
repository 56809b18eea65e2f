"""How often the 95 % intervals hold the true exponents: `python -m validation.exponents [N]`."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitting.model.options import FitOptions
from fitting.regression.estimation import solve_study
from fitting.regression.study import prepare
from rig.common.arrays import Array
from validation.campaigns import MODEL, TRUE_EXPONENTS, campaign

DEFAULT, BOOTSTRAP = FitOptions(), FitOptions(intervals="bootstrap")
BY_RUNS = {
    24: [DEFAULT, FitOptions(method="robust"), BOOTSTRAP, FitOptions(intervals="independent")],
    12: [DEFAULT, BOOTSTRAP],
    8: [DEFAULT],
}


def coverage(runs: int, ways: Sequence[FitOptions], campaigns: int, seed: int = 2026) -> Array:
    """The share in per cent, with a row for each way of fitting and a column for each exponent."""
    random, held = np.random.default_rng(seed), np.zeros((len(ways), len(TRUE_EXPONENTS)))
    for _ in range(campaigns):
        study = prepare(campaign(random, runs=runs), MODEL, DEFAULT)
        for counts, options in zip(held, ways, strict=True):
            found = solve_study(replace(study, options=options)).exponents
            counts += [found[k].ci95[0] <= n <= found[k].ci95[1] for k, n in TRUE_EXPONENTS.items()]
    return 100 * held / campaigns


def main(campaigns: int = 1000) -> int:
    """Fails if the default intervals hold the truth in under 92 or over 98 % of campaigns."""
    print(f"{campaigns} simulated campaigns of {MODEL}, 8 points a run")
    print("runs  method  intervals  " + "".join(f"{name:>9}" for name in TRUE_EXPONENTS))
    good = True
    for runs, ways in BY_RUNS.items():
        for options, shares in zip(ways, coverage(runs, ways, campaigns), strict=True):
            cells = "".join(f"{share:9.1f}" for share in shares)
            print(f"{runs:4}  {options.method:8}{options.intervals:11}{cells}", flush=True)
            good &= options != DEFAULT or all(92 <= share <= 98 for share in shares)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
