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
    """Virtual instruments in front of a thermal model of a bench, as `boilbench simulate` serves.

    Parameters
    ----------
    bench : its fluid, pool, gap, section and heater shape the model, as far as it gives them.
    options : the keywords of `rig.VirtualBench`, such as `speed`, `noise` and `seed`.

    Returns
    -------
    A `rig.VirtualBench`. Inside its `with` block, `record` can log it.

    Examples
    --------
    >>> bench = Bench.parse('''
    ... instruments.adc = { driver = "dcon", port = "COM3" }
    ... channels.T1 = { instrument = "adc", input = 0, unit = "degC" }''')
    >>> with virtual_bench(bench, speed=10) as virtual:
    ...     virtual.set_power(70.0)
    ...     truth = virtual.settle()
    >>> round(truth.q / 1e3)  # kW/m², of 70 W on the default face of 30 mm
    99
    """
    virtual = VirtualBench(bench, thermal_model(bench), **options)
    virtual.set_power(fixed_power(bench.section))
    return virtual
