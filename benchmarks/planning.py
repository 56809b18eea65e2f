"""A plan of 20 runs out of 10,000 candidates, against one out of 100."""

import time

import numpy as np

from fitting import plan
from reduction import Campaign
from validation.campaigns import MODEL
from validation.planning import campaign_text

RUNS, REPEATS = 20, 3


def cpu_seconds(samples: int, gaps: int, pressures: int) -> float:
    sizes = np.random.default_rng(0).uniform([0.3e-3, 30e-6], [2e-3, 150e-6], (samples, 2)).tolist()
    text = campaign_text(
        {f"sample {number}": (thickness, pore) for number, (thickness, pore) in enumerate(sizes)},
        np.geomspace(0.5e-3, 8e-3, gaps).tolist(),
        np.geomspace(20e3, 400e3, pressures).tolist(),
    )
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        planned = plan(Campaign.parse(text, "campaign.toml"), MODEL, RUNS)
        times.append(time.process_time() - start)
    assert planned.candidates == samples * gaps * pressures
    return float(np.median(times))


def measure() -> dict[str, float]:
    many = cpu_seconds(25, 20, 20)
    return {"seconds": many, "hundred_times_the_candidates": many / cpu_seconds(5, 5, 4)}
