"""The simulator's model of the bench that a bench file describes."""

from dataclasses import replace
from typing import Any

from boilbench.simulation.pool import with_pool
from boilbench.simulation.sections import fixed_power, with_section
from reduction.bench.file import Bench
from rig.common.units import Quantity
from rig.simulator import ThermalModel, VirtualBench

__all__ = ["thermal_model", "virtual_bench"]


def thermal_model(bench: Bench) -> ThermalModel:
    """The model with the file's fluid, pool, gap and section, as far as it gives them."""
    gap = bench.surface.gap
    model = ThermalModel(gap=gap.value if isinstance(gap, Quantity) else None)
    if bench.heater and bench.heater.resistance:
        model = replace(model, heater_resistance=bench.heater.resistance.value)
    return with_section(with_pool(model, bench), bench.section)


def virtual_bench(bench: Bench, **options: Any) -> VirtualBench:
    """A `VirtualBench`, with the same keywords, on the model of `bench`."""
    virtual = VirtualBench(bench, thermal_model(bench), **options)
    virtual.set_power(fixed_power(bench.section))
    return virtual
