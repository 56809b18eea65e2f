"""How often the 95 % band of α holds the truth: `python -m validation.coverage [BENCHES]`."""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from reduction.bench.file import Bench
from reduction.pipeline.one_run import reduce_run
from validation.benches import KINDS

CASES = {10.0: 150e3, 1.0: 30e3}  # superheat in K: flux in W/m²


def coverage(kind: str, superheat: float, benches: int, seed: int = 2026) -> float:
    """The share in per cent. A point that has no band counts as a miss."""
    draw, bench = np.random.default_rng(seed), Bench.parse(KINDS[kind].bench_text)
    q = CASES[superheat]
    held = 0
    for _ in range(benches):
        point = reduce_run(KINDS[kind].run(draw, q, superheat), bench).points.iloc[0]
        held += point.alpha_lo_W_m2K <= q / superheat <= point.alpha_hi_W_m2K
    return 100 * held / benches


def main() -> int:
    benches = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    cases = list(itertools.product(KINDS, CASES))
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(coverage, *case, benches, seed) for seed, case in enumerate(cases)]
        for (kind, superheat), future in zip(cases, futures, strict=True):
            print(f"{kind:20} {superheat:4.0f} K  {future.result():.1f} % of {benches}", flush=True)
    shares = [future.result() for future in futures]
    return 0 if all(93 <= share <= 97 for share in shares) else 1


if __name__ == "__main__":
    sys.exit(main())
