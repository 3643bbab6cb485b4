"""The delay, flip angle, scans and masses that a wanted uncertainty calls for.

The wanted uncertainty is shared out. Lost signal may reach two thirds of it, the noise of each
area a fifth, and each weighing a third. That leaves room for the standard's certificate.
"""

import math
from dataclasses import dataclass

from qlims.analysis.signals.relaxation import lost_signal, repetition_for_loss
from qlims.errors import InputError

_LOSS_SHARE, _NOISE_SHARE, _WEIGHING_SHARE = 2 / 3, 1 / 5, 1 / 3
# Ten T1 do for the NOE of inverse-gated decoupling what seven do for the signal.
_NOE_FACTOR = 10 / 7
_PHASE_CYCLE = 8


@dataclass(frozen=True)
class Trial:
    """A quick spectrum of the sample, with the S/N of the weakest signal that will be used.

    With no `repetition_s` it counts as fully relaxed.
    """

    snr: float
    scans: int = 1
    flip_angle_deg: float = 90.0
    repetition_s: float | None = None


@dataclass(frozen=True)
class AcquisitionPlan:
    """`scans` and `duration_s` are None with no trial. `snr` is the S/N to reach."""

    flip_angle_deg: float
    relaxation_delay_s: float
    repetition_s: float
    lost_percent: float
    snr: float
    scans: int | None
    duration_s: float | None


@dataclass(frozen=True)
class Substance:
    """A molar mass in g/mol, and the nuclei behind the signal that will be used."""

    molar_mass: float
    nuclei: float


@dataclass(frozen=True)
class WeighingPlan:
    """Masses that give equal areas, and the least that the balance can weigh well enough."""

    analyte_mg: float
    standard_mg: float
    least_mg: float


def plan_acquisition(
    u_percent: float,
    t1_s: float,
    acquisition_time_s: float = 4.0,
    *,
    inverse_gated: bool = False,
    flip_angle_deg: float | None = None,
    trial: Trial | None = None,
) -> AcquisitionPlan:
    """The settings that give the most S/N in a given time, for the longest T1 of the signals."""
    _require(u_percent, "The wanted uncertainty in %", 1e-3, 20)
    _require(t1_s, "T1 in s", 1e-4, 1e4)
    _require(acquisition_time_s, "The acquisition time in s", 1e-3, 1e3)
    allowed = _LOSS_SHARE * u_percent / 100

    def repetition_s(angle_deg: float) -> float:
        needed_s = repetition_for_loss(allowed, t1_s, 90.0 if inverse_gated else angle_deg)
        delay_s = needed_s * (_NOE_FACTOR if inverse_gated else 1) - acquisition_time_s
        return acquisition_time_s + max(delay_s, 0.0)

    def yield_per_root_second(angle_deg: float) -> float:
        return _signal(angle_deg, repetition_s(angle_deg), t1_s) / repetition_s(angle_deg) ** 0.5

    if flip_angle_deg is None:
        flip_angle_deg = float(max(range(1, 91), key=yield_per_root_second))
    _require(flip_angle_deg, "The flip angle in degrees", 1, 90)
    delay_s = math.ceil(10 * (repetition_s(flip_angle_deg) - acquisition_time_s)) / 10
    cycle_s = delay_s + acquisition_time_s
    snr = 1 / (2 * _NOISE_SHARE * u_percent / 100)
    scans = _scans(trial, snr, _signal(flip_angle_deg, cycle_s, t1_s), t1_s) if trial else None
    lost_percent = 100 * lost_signal(cycle_s, t1_s, flip_angle_deg)
    duration_s = scans * cycle_s if scans else None
    return AcquisitionPlan(flip_angle_deg, delay_s, cycle_s, lost_percent, snr, scans, duration_s)


def _signal(flip_angle_deg: float, repetition_s: float | None, t1_s: float) -> float:
    """The signal of one scan, relative to that of a 90° pulse on relaxed spins."""
    lost = 0.0 if repetition_s is None else lost_signal(repetition_s, t1_s, flip_angle_deg)
    return (1 - lost) * math.sin(math.radians(flip_angle_deg))


def _scans(trial: Trial, snr: float, signal: float, t1_s: float) -> int:
    _require(trial.snr, "The trial's S/N", 0.1, 1e9)
    _require(trial.scans, "The trial's number of scans", 1, 1e9)
    _require(trial.flip_angle_deg, "The trial's flip angle in degrees", 1, 90)
    gain = signal / _signal(trial.flip_angle_deg, trial.repetition_s, t1_s)
    needed = trial.scans * (snr / (trial.snr * gain)) ** 2
    return _PHASE_CYCLE * math.ceil(needed / _PHASE_CYCLE)


def plan_weighing(
    u_percent: float,
    analyte: Substance,
    standard: Substance,
    balance_u_mg: float,
    analyte_mg: float | None = None,
) -> WeighingPlan:
    """The smallest masses that will do; or, given `analyte_mg`, the standard to match it.

    `balance_u_mg` is the standard uncertainty of one net weighing.
    """
    _require(u_percent, "The wanted uncertainty in %", 1e-3, 20)
    _require(balance_u_mg, "The balance's uncertainty in mg", 1e-6, 1e3)
    for substance in (analyte, standard):
        _require(substance.molar_mass, "A molar mass in g/mol", 1, 1e7)
        _require(substance.nuclei, "A number of nuclei", 1e-3, 1e5)
    least_mg = balance_u_mg / (_WEIGHING_SHARE * u_percent / 100)
    ratio = (standard.molar_mass / standard.nuclei) / (analyte.molar_mass / analyte.nuclei)
    if analyte_mg is None:
        analyte_mg = least_mg * max(1.0, 1 / ratio)
    _require(analyte_mg, "The analyte's mass in mg", 1e-6, 1e12)
    return WeighingPlan(analyte_mg, analyte_mg * ratio, least_mg)


def recovery_delays_s(t1_s: float) -> tuple[float, ...]:
    """Six delays that measure a T1 near this one: even steps of recovery, without the null."""
    _require(t1_s, "T1 in s", 1e-4, 1e4)
    steps = (-t1_s * math.log(1 - step / 6) for step in (1, 2, 4, 5))
    return (min(0.005, t1_s / 100), *steps, 5 * t1_s)


def _require(value: float, name: str, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{name} must lie between {lowest:g} and {highest:g}, not {value:g}.")
