"""The words of a point's `flags` column, and what each means."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flag:
    """`unusable` points stay in the table, but are left out of fits and comparisons."""

    meaning: str
    unusable: bool = False


FLAGS = {
    "excluded": Flag("A correction of the campaign leaves the point out.", unusable=True),
    "simulated": Flag("The readings come from a simulation, not from an experiment."),
    "negative_superheat": Flag(
        "The wall is no hotter than saturation, so α has no meaning. Where heat flows all the "
        "same, check the sensors' depths and calibration, the heater's size, and the saturation "
        "temperature.",
        unusable=True,
    ),
    "negative_flux": Flag(
        "Heat does not flow from the wall into the pool, so α has no meaning. The heater is "
        "too weak to cover the losses, or the sensors are in the wrong order.",
        unusable=True,
    ),
    "reversed_heat": Flag(
        "No heat flows, or it flows against the temperature or enthalpy difference, so there is "
        "no coefficient. Check whether two sensors are swapped.",
        unusable=True,
    ),
    "no_result": Flag("Readings that the result needs are missing or impossible.", unusable=True),
    "over_range": Flag(
        "A reading lies beyond its instrument's `range`, so it was mistyped or cannot be trusted. "
        "Correct it in a campaign file, or correct `range`.",
        unusable=True,
    ),
    "implausible": Flag(
        "The point is far beyond what its fluid can do. Look for a wrong unit or a slipped digit "
        "in the power, the heater's size (a radius for a diameter?) or the conductivity, and "
        "check the fluid."
    ),
    "low_superheat": Flag(
        "The superheat is within its own error of zero, so the band of α has no upper end. "
        "Calibrate the wall sensors against the liquid's."
    ),
    "small_difference": Flag(
        "A difference that the result rests on is within its own error of zero. Calibrate the "
        "sensors against each other, and state what they share in [shared_errors]."
    ),
    "unresolved_coating": Flag(
        "The coating's resistance is within its own error of zero, so only the upper end of its "
        "band says anything. Raise α, as by a stirred bath, until 1/α is near the resistance."
    ),
    "not_exponential": Flag(
        "The curve is not one exponential that ends at the ambient, so α is not constant and the "
        'band is too narrow. mode = "transient" in [steady] gives α moment by moment.'
    ),
    "not_lumped": Flag(
        "The body is too thick to have one temperature (Biot number above 0.1), so α reads low."
    ),
    "no_driving_force": Flag(
        "The gas's temperature or vapour pressure crosses the water's, or moves against it, so "
        "that one of αF and βF has no meaning. σF is not affected."
    ),
    "stream_balance": Flag(
        "The heat that the gas gives up does not match what the water takes. Check both flows, "
        "the humidities and the insulation."
    ),
    "supersaturated": Flag(
        "The gas reads moister than saturated. It carries mist, or a sensor is wetted by drops."
    ),
    "sensor_failed": Flag(
        "A sensor gave no usable readings. It was left out, and the band is wider for that."
    ),
    "sensor_disagrees": Flag(
        "One sensor differs from the others by more than the stated uncertainties allow. It is "
        "still used: recalibrate it, or take it out of the bench file."
    ),
    "bent_profile": Flag(
        "The temperatures along the rod do not follow the model. Heat may leak sideways "
        "(see `side_loss`), or a depth or a calibration is wrong."
    ),
    "heat_balance": Flag(
        "The heat that crosses the surface does not match the heater's power. Check the "
        "insulation, the wattmeter, the dimensions and the conductivity."
    ),
    "subcooled": Flag(
        "The liquid is colder than saturation at the pool's pressure: it is subcooled, or "
        "there is air in the vessel."
    ),
    "liquid_superheated": Flag(
        "The liquid reads hotter than saturation at the pool's pressure. Check the pressure "
        "sensor (it must be absolute) and the liquid's thermocouples."
    ),
    "drift": Flag("The temperatures still move faster than `max_drift`: this is not steady."),
    "unsettled": Flag(
        "The temperatures had not finished settling. The band allows for what remained, and that "
        "is now its largest part: hold the step for longer."
    ),
    "few_samples": Flag(
        "Noise is most of the uncertainty, and it wanders too slowly for this window to measure "
        "it, so the band may be too narrow. Lengthen `window` or `tail_rows`."
    ),
    "power_mistimed": Flag(
        "The power's reading and the temperatures did not change together. If a dial's value was "
        "typed late or not at all, q is wrong here; otherwise the surface itself has changed."
    ),
    "extrapolated": Flag("A solid is outside the range of its conductivity table."),
    "transient": Flag("The point is one moment of a ramp, not a steady state."),
    "no_uncertainty": Flag(
        "A sensor has no stated uncertainty, so the band is too narrow. Give its channel a `u`."
    ),
}


def split_flags(cell: object) -> list[str]:
    """The words in one cell of the `flags` column."""
    words = cell.split(";") if isinstance(cell, str) else []
    return [word.strip() for word in words if word.strip()]
