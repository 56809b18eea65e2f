"""What a bench file must say before a sweep may touch its supply."""

import math
from collections.abc import Sequence

from rig.common.errors import InputError
from rig.common.units import same_kind
from rig.control.guarded import GuardedSupply
from rig.control.heaters import HandHeater, Heater, SuppliedHeater
from rig.control.supply import Ceilings
from rig.drivers.supply.settings import INPUTS, as_supply, switches_on
from rig.wiring.bench import Wiring


def make_heater(wiring: Wiring, period: float) -> Heater:
    """The heater of a bench whose rows come every `period` real seconds. Nothing is opened."""
    heater = wiring.heater
    supplies = {name: as_supply(one) for name, one in wiring.instruments.items()}
    if heater is None and any(supplies.values()):
        raise InputError(
            f"{wiring.source} has no [heater], so nothing may be written to its supply. Add the "
            "table, with `instrument`, `resistance`, `max_power`, `max_voltage` and `cut_out`."
        )
    name = (heater and heater.instrument) or ""
    channels = {key: one for key, one in wiring.channels.items() if one.instrument == name}
    if heater is None or not (settings := supplies.get(name)):
        read = [*channels, *(key for key, one in wiring.channels.items() if one.instrument)]
        powers = (key for key in read if same_kind(wiring.channels[key].measured_unit, "W"))
        return HandHeater(next(powers, None))
    if not heater.cut_out and not settings.dialect.watchdog:
        raise InputError(
            f"The supply '{name}' has no watchdog, so nothing switches the heater off if this "
            "computer dies. Fit a hardware cut-out, and declare it in [heater], as in "
            'cut_out = "thermal switch at 200 degC".'
        )
    if unsafe := [command for command in settings.setup if switches_on(command)]:
        raise InputError(f"instruments.{name}.setup: take out '{unsafe[0]}'. A sweep switches on.")
    if getattr(wiring.instruments[name], "queries", None):
        raise InputError(
            f"instruments.{name}: a sweep reads only {', '.join(INPUTS)}. Take out `queries`."
        )
    assert heater.max_voltage
    ceilings = Ceilings(
        volts=heater.max_voltage.value,
        amps=heater.current_limit,
        watts=heater.max_power.value,
        silence=max(math.floor(3 * period + 1.5), 2),
        needs_watchdog=not heater.cut_out,
    )
    return SuppliedHeater(heater, GuardedSupply(name, settings, channels, ceilings, period))


def guarding_sensors(wiring: Wiring, usual: Sequence[str]) -> list[str]:
    """Those that [heater] names, or else those of `usual` that an instrument reads."""

    def is_read(name: str) -> bool:
        instrument = wiring.channels[name].instrument
        return instrument is not None and wiring.instruments[instrument].driver != "manual"

    named = wiring.heater and wiring.heater.sensors
    if unread := [name for name in named or () if not is_read(name)]:
        raise InputError(f"heater.sensors: no instrument reads {unread[0]}, so it cannot guard.")
    if not (sensors := named or list(filter(is_read, usual))):
        raise InputError(
            "A sweep needs a temperature that an instrument reads, to guard the heater. "
            "Add one, and name it in `sensors` of [heater]."
        )
    return sensors
