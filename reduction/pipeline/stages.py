"""What is known of a run after each stage of its reduction. Each adds to the one before."""

from dataclasses import dataclass

import pandas as pd

from reduction.bench.conditions import SurfaceHistory
from reduction.bench.file import Bench
from reduction.sections.base import Finding, Section
from reduction.steady import Selection
from reduction.steady.means import WindowMeans
from reduction.uncertainty.model import MeasurementModel
from rig.common.arrays import Mask
from rig.runfile.run import Run
from rig.signals.calibrated import Signals


@dataclass(frozen=True)
class Calibrated:
    run: Run
    bench: Bench
    section: Section
    signals: Signals
    surfaces: SurfaceHistory


@dataclass(frozen=True)
class Windowed(Calibrated):
    windows: Selection


@dataclass(frozen=True)
class Averaged(Windowed):
    sample: WindowMeans


@dataclass(frozen=True)
class Modelled(Averaged):
    model: MeasurementModel


@dataclass(frozen=True)
class Evaluated(Modelled):
    points: pd.DataFrame
    findings: list[Finding]
    settling_dominates: Mask
    noise_dominates: Mask
