"""Every built-in correlation, by name."""

from fitting.correlations import convection, films, plain, porous
from fitting.correlations import critical_heat_flux as crisis
from fitting.correlations.correlation import Correlation
from rig.common.errors import InputError, suggest

_MODULES = (plain, porous, convection, crisis, films)
CORRELATIONS: dict[str, Correlation] = {
    entry.name: entry for module in _MODULES for entry in module.CORRELATIONS
}


def correlation(name: str) -> Correlation:
    """The built-in correlation of that name, forgiving of case and hyphens."""
    key = name.strip().casefold().replace("-", "_").replace("–", "_")
    if key not in CORRELATIONS:
        raise InputError(
            f"There is no correlation '{name}'. {suggest(key, CORRELATIONS)} "
            "`boilbench correlations` lists them."
        )
    return CORRELATIONS[key]
