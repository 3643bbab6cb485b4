"""The signal that is lost when the spins have not recovered between scans."""

import math
from dataclasses import dataclass

from qlims.analysis.acquisition import Acquisition
from qlims.errors import InputError

# An unknown T1 is taken to lie below a fifth of the delay that is customary for the nucleus.
_LONGEST_T1_S = {"1H": 6.0, "19F": 6.0, "31P": 6.0, "2H": 2.0}
_LONGEST_T1_OTHERWISE_S = 12.0
_STEPS = 200


@dataclass(frozen=True)
class Correction:
    """The factor that turns a measured area into the fully relaxed one, and its uncertainty."""

    factor: float
    u: float


def lost_signal(repetition_s: float, t1_s: float, flip_angle_deg: float = 90.0) -> float:
    """The fraction E of a signal that is missing in the steady state."""
    _require_positive(repetition_s, "The repetition time")
    _require_positive(t1_s, "T1")
    unrecovered = math.exp(-repetition_s / t1_s)
    cosine = math.cos(math.radians(flip_angle_deg))
    return unrecovered * (1 - cosine) / (1 - cosine * unrecovered)


def repetition_for_loss(loss: float, t1_s: float, flip_angle_deg: float = 90.0) -> float:
    """The repetition time, in s, at which the fraction `loss` of a signal is missing."""
    _require_positive(t1_s, "T1")
    if not 0 < loss < 1:
        raise InputError(f"The lost signal must lie between 0 and 100 %, not {100 * loss:g} %.")
    cosine = math.cos(math.radians(flip_angle_deg))
    return t1_s * math.log((1 - cosine + loss * cosine) / loss)


def ernst_angle_deg(repetition_s: float, t1_s: float) -> float:
    """The flip angle that gives the most signal at this repetition time, whatever is lost."""
    _require_positive(repetition_s, "The repetition time")
    _require_positive(t1_s, "T1")
    return math.degrees(math.acos(math.exp(-repetition_s / t1_s)))


def longest_t1_s(nucleus: str | None) -> float:
    """The longest T1 that is allowed for where none was measured."""
    return _LONGEST_T1_S.get(nucleus or "1H", _LONGEST_T1_OTHERWISE_S)


def relaxation_correction(
    repetition_s: float,
    flip_angle_deg: float | None = None,
    t1_s: float | None = None,
    u_t1_s: float = 0.0,
    nucleus: str | None = "1H",
) -> Correction:
    """The correction of one signal for incomplete relaxation; an unknown flip angle counts as 90°.

    With T1 ± u the factor is 1/(1 − E). With no T1 nothing is corrected, and u is the rms of the
    correction left out, for a T1 anywhere between zero and `longest_t1_s(nucleus)`.
    """
    angle_deg = flip_angle_deg or 90.0

    def factor(t1: float) -> float:
        return 1 / (1 - lost_signal(repetition_s, t1, angle_deg))

    if t1_s is None:
        step_s = longest_t1_s(nucleus) / _STEPS
        squares = [(factor((step + 0.5) * step_s) - 1) ** 2 for step in range(_STEPS)]
        return Correction(1.0, math.sqrt(sum(squares) / _STEPS))
    value = factor(t1_s)
    if not (math.isfinite(u_t1_s) and u_t1_s >= 0):
        raise InputError(f"The uncertainty of T1 must be zero or more, not {u_t1_s:g} s.")
    # The factor is far from linear in T1, so a derivative would understate u. These three points
    # (Gauss-Hermite) give the mean square deviation instead.
    reach_s = math.sqrt(3) * u_t1_s
    shorter = factor(t1_s - reach_s) if reach_s < t1_s else 1.0
    return Correction(value, math.hypot(shorter - value, factor(t1_s + reach_s) - value) / 6**0.5)


def acquisition_time_s(acquisition: Acquisition) -> float | None:
    """How long each FID was recorded; None for a spectrum without its FID."""
    if acquisition.fid is None or not acquisition.axis.width_hz:
        return None
    return float(acquisition.fid.shape[-1] / acquisition.axis.width_hz)


def repetition_time_s(acquisition: Acquisition) -> float | None:
    """The relaxation delay plus the acquisition time; None where the delay is not on record."""
    delay_s = acquisition.conditions.relaxation_delay_s
    if delay_s is None:
        return None
    return delay_s + (acquisition_time_s(acquisition) or 0.0) or None


def _require_positive(seconds: float, name: str) -> None:
    if not (math.isfinite(seconds) and seconds > 0):
        raise InputError(f"{name} must be above zero, not {seconds:g} s.")
