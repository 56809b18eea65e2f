"""What is found on and between curves. Names carry their units, as in the points table.

`u_` is a standard uncertainty. It is NaN where the points give nothing to estimate it from.
"""

from dataclasses import dataclass, field

from rig.common.arrays import Array

CONVECTION, TRANSITION, NUCLEATE, POST_CRISIS = REGIMES = (
    "convection",
    "transition",
    "nucleate",
    "post-crisis",
)


@dataclass(frozen=True)
class Onset:
    """The last state before the superheat fell, and by how much it then fell."""

    q_W_m2: float
    u_q_W_m2: float
    dT_K: float
    u_dT_K: float
    T_wall_C: float
    fall_K: float
    u_fall_K: float


@dataclass(frozen=True)
class Hysteresis:
    """The widest difference of superheat at equal flux, rising less falling, and where it is.

    The branches agree above `q_merge_W_m2`, which is NaN if they differ up to the top.
    """

    width_K: float
    u_width_K: float
    q_W_m2: float
    q_merge_W_m2: float
    u_q_merge_W_m2: float


@dataclass(frozen=True)
class Knee:
    """Where n of q ∝ ΔT^n drops to about 1."""

    q_W_m2: float
    u_q_W_m2: float
    dT_K: float
    u_dT_K: float
    n_before: float
    u_n_before: float
    n_after: float
    u_n_after: float


@dataclass(frozen=True)
class Crisis:
    """The highest flux that the pool took before the wall ran away by `rise_K`.

    On a stepped curve the crisis lies between that and `q_next_W_m2`, which is otherwise NaN.
    """

    chf_W_m2: float
    u_chf_W_m2: float
    q_next_W_m2: float
    dT_K: float
    u_dT_K: float
    T_wall_C: float
    rise_K: float


@dataclass(frozen=True)
class Regime:
    """The points of one branch in one regime, and their n of q ∝ ΔT^n where it has a meaning."""

    branch: str
    regime: str
    points: int
    q_from_W_m2: float
    q_to_W_m2: float
    n: float
    u_n: float


@dataclass(frozen=True)
class CurveFeatures:
    """One curve's features. Each that is None has its reason in `not_seen`.

    They rest on `points` rows. `left_out` counts the others, by the flag that makes them unusable.
    `superheat` names the column that each `dT_K` here comes from. `conditions` has the other
    columns that describe the whole curve, such as `inclination_deg`.
    """

    run: str
    surface: str
    fluid: str
    p_Pa: float
    gap_m: float
    points: int
    onset: Onset | None
    hysteresis: Hysteresis | None
    knee: Knee | None
    crisis: Crisis | None
    regimes: list[Regime]
    not_seen: dict[str, str]
    left_out: dict[str, int]
    superheat: str = "dT_K"
    conditions: dict[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Enhancement:
    """α over that of the reference surface at each flux that both reach, and its geometric mean.

    Where they cannot be compared, `not_seen` says why and the arrays are empty.
    """

    surface: str
    reference: str
    fluid: str
    p_Pa: float
    gap_m: float
    q_W_m2: Array
    ratio: Array
    u_ratio: Array
    mean_ratio: float
    u_mean_ratio: float
    not_seen: str


@dataclass(frozen=True)
class ConfinementOnset:
    """Confinement sets in between the widest gap that shows it, `lo`, and the next one, `hi`.

    Where even the widest gap compared shows it, only `lo` is known and the rest are NaN.
    """

    gap_m: float
    u_gap_m: float
    gap_lo_m: float
    gap_hi_m: float
    h_lc: float
    u_h_lc: float


@dataclass(frozen=True)
class Confinement:
    """α in each gap over α in the open pool at equal flux, narrowest gap first.

    Without an open-pool curve the widest gap stands in: `reference_gap_m`, otherwise NaN.
    """

    surface: str
    fluid: str
    p_Pa: float
    reference_gap_m: float
    gap_m: Array
    h_lc: Array
    ratio: Array
    u_ratio: Array
    onset: ConfinementOnset | None
    not_seen: str
