"""The entries for nucleate boiling on plain surfaces."""

import math
from functools import partial

from fitting.correlations import nucleate
from fitting.correlations.correlation import Correlation, Evidence, Subject
from fitting.correlations.fluid_constants import GORENFLO_REFERENCE, family
from fitting.correlations.ranges import OPEN_POOL, PLAIN_SURFACE, between
from fitting.correlations.variables import (
    ALPHA,
    FLUX,
    PRESSURE,
    ROUGHNESS,
    Default,
    Variable,
    constant,
)
from reduction.properties.fluids import Saturation
from rig.common.arrays import Array
from rig.common.constants import ZERO_CELSIUS
from rig.common.errors import InputError

CSF = Variable("Csf", "constant of the surface and fluid", default=constant(0.013))
_PRANDTL_EXPONENT = Variable("n", "exponent of the Prandtl number").otherwise(
    Default("1 for water, 1.7 for others", lambda case: 1.0 if case.fluid.fluid == "Water" else 1.7)
)
_ALPHA0 = Variable("alpha0", "Gorenflo's reference α", ALPHA.unit, shown=ALPHA.shown).otherwise(
    Default(
        "the Heat Atlas's value, where it lists the fluid",
        lambda case: GORENFLO_REFERENCE.get(case.fluid.fluid, math.nan),
    )
)
_SATURATION_CELSIUS = Variable("T_sat", "saturation temperature", "°C")
_AGREES_WITH_HT = "Agrees with the ht library. The publication itself was not opened."
_SCOPE = (PLAIN_SURFACE, OPEN_POOL)


def _stephan_abdelsalam(fluid: Saturation, q: Array) -> Array:
    if (kind := family(fluid.fluid)) is None:
        raise InputError("it is for water, hydrocarbons and halocarbon refrigerants only")
    return nucleate.stephan_abdelsalam(fluid, q, kind)


_entry = partial(Correlation, subject=Subject.NUCLEATE, inputs=(FLUX,), limits=_SCOPE)

CORRELATIONS = (
    _entry(
        name="rohsenow",
        title="Rohsenow",
        equation="cp ΔT/r = Csf (q lc/(μl r))^(1/3) Pr^n",
        function=nucleate.rohsenow,
        inputs=(FLUX, CSF, _PRANDTL_EXPONENT),
        source="W. M. Rohsenow, Trans. ASME 74, 969 (1952)",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library and with the values that BoilingLab publishes. "
        "The paper itself was not opened.",
        notes=("Csf belongs to the surface and the fluid. `boilbench compare` fits it.",),
    ),
    _entry(
        name="labuntsov",
        title="Labuntsov",
        equation="α = 0.075 (1 + 10 (ρv/(ρl − ρv))^(2/3)) (λl²/(νl σ Ts))^(1/3) q^(2/3)",
        function=nucleate.labuntsov,
        source="D. A. Labuntsov",
        status=Evidence.UNCONFIRMED,
        evidence="No printed source of this form was opened.",
    ),
    _entry(
        name="kutateladze",
        title="Kutateladze",
        equation="Nu_lc = 7e-4 Re_lc^0.7 Kp^0.7 Pr^0.35",
        function=nucleate.kutateladze,
        source="S. S. Kutateladze",
        status=Evidence.UNCONFIRMED,
        evidence="The design notes of an open-source program give the same constants, but "
        "misprint other equations. No paper or book was opened.",
    ),
    _entry(
        name="cooper",
        title="Cooper",
        equation="α = 55 pr^(0.12 − 0.2 lg Rp) (−lg pr)^−0.55 M^−0.5 q^0.67; Rp in µm, M in g/mol",
        function=nucleate.cooper,
        inputs=(FLUX, ROUGHNESS.otherwise(constant(1e-6, "1 µm"))),
        source="M. G. Cooper, Inst. Chem. Eng. Symp. Ser. 86, 785 (1984)",
        status=Evidence.CHECKED,
        evidence=_AGREES_WITH_HT,
        notes=("The roughness is taken for Rp as it is given.",),
    ),
    _entry(
        name="gorenflo",
        title="Gorenflo",
        equation="α = α0 F(pr) (q/20 kW/m²)^n(pr) (Ra/0.4 µm)^0.133; water has its own F and n",
        function=nucleate.gorenflo,
        inputs=(FLUX, ROUGHNESS.otherwise(constant(0.4e-6, "0.4 µm")), _ALPHA0),
        source="D. Gorenflo, VDI Heat Atlas (1993)",
        status=Evidence.CHECKED,
        evidence=_AGREES_WITH_HT,
        notes=("The roughness is taken for Ra. Later editions have other constants.",),
    ),
    _entry(
        name="mostinski",
        title="Mostinski",
        equation="α = 0.00417 pcrit^0.69 q^0.7 (1.8 pr^0.17 + 4 pr^1.2 + 10 pr^10); pcrit in kPa",
        function=nucleate.mostinski,
        source="I. L. Mostinski, Teploenergetika 4, 66 (1963)",
        status=Evidence.CHECKED,
        evidence=_AGREES_WITH_HT,
    ),
    _entry(
        name="stephan_abdelsalam",
        title="Stephan–Abdelsalam",
        equation="α d/λl = 0.246e7 X1^0.673 X4^−1.58 X3^1.26 X8^5.22 for water; "
        "0.0546 X5^0.335 X1^0.67 X8^−4.33 X4^0.248 for hydrocarbons; "
        "207 X1^0.745 X5^0.581 Pr^0.533 for refrigerants",
        function=_stephan_abdelsalam,
        source="K. Stephan and M. Abdelsalam, Int. J. Heat Mass Transfer 23, 73 (1980)",
        status=Evidence.CHECKED,
        evidence="Agrees with the ht library, for water once ht's X3 is computed as its own "
        "manual defines it. The paper itself was not opened.",
        notes=(
            "X1 = q d/(λl Ts), X3 = cp Ts d²/a², X4 = r d²/a², X5 = ρv/ρl, X8 = 1 − X5, and "
            "d = 0.0146 θ √2 lc with θ = 45 for water and 35 otherwise.",
        ),
    ),
    _entry(
        name="mcnelly",
        title="McNelly",
        equation="α = 0.225 (q cp/r)^0.69 (p λl/σ)^0.31 (ρl/ρv − 1)^0.33",
        function=nucleate.mcnelly,
        source="M. J. McNelly, J. Imp. Coll. Chem. Eng. Soc. 7, 18 (1953)",
        status=Evidence.CHECKED,
        evidence=_AGREES_WITH_HT,
    ),
    _entry(
        name="rassokhin",
        title="Rassokhin",
        equation="α = 5.51 q^(2/3) p^0.25 below 8 MPa, 0.58 q^(2/3) p^1.33 above; p in MPa",
        function=nucleate.rassokhin,
        fluids=("Water",),
        limits=(*_SCOPE, between(PRESSURE, 0.1e6, 20e6, of=lambda case: case.fluid.p)),
        source="Rassokhin (1980), in Thermal Hydraulics in Water-Cooled Nuclear Reactors, "
        "equations 7.133 and 7.134",
        status=Evidence.AS_PRINTED,
        evidence="From a text extract of that handbook. Its two branches meet within 1 %.",
    ),
    _entry(
        name="novikov",
        title="Novikov",
        equation="α = C q^0.68 in kW; C = 0.49, 0.57, 0.64, 0.73 at 0, 10, 20, 30 °C",
        function=nucleate.novikov,
        fluids=("n-Propane",),
        limits=(
            *_SCOPE,
            between(FLUX, 3.5e3, 64e3),
            # To the hundredth of a kelvin, so that the ends survive a trip through the pressure.
            between(
                _SATURATION_CELSIUS, 0, 30, of=lambda case: (case.fluid.T - ZERO_CELSIUS).round(2)
            ),
        ),
        source="M. N. Novikov, Sukhoi State Technical University of Gomel",
        status=Evidence.INFERRED,
        evidence="The source prints W/(m² K), which would be ten times below Gorenflo. "
        "Here q is in kW/m² and α in kW/(m² K).",
        notes=(
            "Measured on a plain copper tube of 20 mm. C is interpolated between the four "
            "temperatures, and held at the nearest beyond them.",
        ),
    ),
)
