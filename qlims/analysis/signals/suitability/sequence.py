"""Checks of how the spins were excited: delay, pulse, decoupling and spinning."""

import math

from qlims.analysis.checks import Check, Status
from qlims.analysis.signals.relaxation import (
    acquisition_time_s,
    lost_signal,
    repetition_for_loss,
    repetition_time_s,
)
from qlims.analysis.signals.suitability.evidence import Evidence, label

_NEEDS_INVERSE_GATING = ("13C", "31P", "15N")


def check_relaxation(evidence: Evidence) -> Check:
    repetition_s = repetition_time_s(evidence.acquisition)
    if repetition_s is None:
        message = "The files do not give the relaxation delay: confirm it at the spectrometer."
        return Check("relaxation", "unknown", message)
    known = [area for area in evidence.areas if area.region.t1_s is not None]
    if not known:
        return _delay_without_t1(evidence)
    slowest = max(known, key=lambda area: area.region.t1_s or 0.0)
    check = _loss_with_t1(evidence, repetition_s, slowest.region.t1_s or 0.0, label(slowest))
    if check.status == "pass" and len(known) < len(evidence.areas):
        return _delay_without_t1(evidence)
    return check


def _loss_with_t1(evidence: Evidence, repetition_s: float, t1_s: float, name: str) -> Check:
    conditions, limits = evidence.acquisition.conditions, evidence.limits
    # The NOE of inverse-gated decoupling must die away too, and a small flip angle is no help.
    gated = conditions.decoupling == "inverse-gated" and evidence.nucleus not in ("1H", "2H")
    multiple = limits.t1_multiple_decoupled if gated else limits.t1_multiple
    angle_deg = conditions.flip_angle_deg or 90.0
    loss, allowed = lost_signal(repetition_s, t1_s, angle_deg), math.exp(-multiple)
    needed_s = multiple * t1_s
    if not gated and 0 < allowed < 1:
        needed_s = repetition_for_loss(allowed, t1_s, angle_deg)
    assumed = "" if conditions.flip_angle_deg else " (assumed)"
    message = (
        f"Scans repeat every {repetition_s:.3g} s, {repetition_s / t1_s:.1f} times the T1 of "
        f"{name}, which loses {100 * loss:.2g} % at a flip angle of {angle_deg:.0f}°{assumed}."
    )
    status: Status = "pass"
    if repetition_s < needed_s * (1 - 1e-9):
        status = "fail" if 100 * loss > limits.failing_loss_percent else "warn"
        delay_s = needed_s - (acquisition_time_s(evidence.acquisition) or 0.0)
        message += f" Lengthen the relaxation delay to {math.ceil(10 * delay_s) / 10:g} s."
    return Check("relaxation", status, message, 100 * loss, 100 * allowed)


def _delay_without_t1(evidence: Evidence) -> Check:
    limits = evidence.limits
    delay_s = evidence.acquisition.conditions.relaxation_delay_s or 0.0
    needed_s = limits.delay_2h_s if evidence.nucleus == "2H" else limits.delay_13c_s
    if evidence.nucleus in (None, "1H", "19F", "31P"):
        needed_s = limits.delay_s
    message = f"The relaxation delay is {delay_s:.3g} s, and T1 is not known for every signal"
    if delay_s >= needed_s:
        return Check("relaxation", "pass", f"{message}: {needed_s:g} s will do.", delay_s, needed_s)
    message += f", so areas may be too low. Measure T1, or wait {needed_s:g} s."
    return Check("relaxation", "warn", message, delay_s, needed_s)


def excitation_loss(offset_hz: float, pulse_us: float, flip_angle_deg: float = 90.0) -> float:
    """The fraction of a signal that a rectangular pulse fails to excite off resonance."""
    flip = math.radians(flip_angle_deg)
    precession = 2 * math.pi * offset_hz * pulse_us * 1e-6
    turn = math.hypot(flip, precession)
    along_z = 1 - (flip / turn) ** 2 * (1 - math.cos(turn))
    return 1 - math.sqrt(max(1 - along_z**2, 0.0)) / abs(math.sin(flip))


def check_excitation(evidence: Evidence) -> Check:
    conditions = evidence.acquisition.conditions
    frequency_mhz = evidence.acquisition.axis.frequency_mhz
    pulse_us, angle_deg = conditions.pulse_us, conditions.flip_angle_deg or 90.0
    if not pulse_us and conditions.pulse_90_us:
        pulse_us = conditions.pulse_90_us * angle_deg / 90
    if not (pulse_us and frequency_mhz and 0 < angle_deg < 180):
        message = "The files do not give the excitation pulse: keep the carrier amid the signals."
        return Check("excitation", "unknown", message)
    farthest = max(evidence.areas, key=lambda area: abs(area.apex_ppm - evidence.centre_ppm))
    offset_hz = abs(farthest.apex_ppm - evidence.centre_ppm) * frequency_mhz
    percent = 100 * abs(excitation_loss(offset_hz, pulse_us, angle_deg))
    limit = evidence.limits.excitation_loss_percent
    message = (
        f"The {pulse_us:.3g} µs pulse loses {percent:.3f} % of {label(farthest)}, "
        f"{offset_hz:.0f} Hz from the carrier."
    )
    if percent <= limit:
        return Check("excitation", "pass", message, percent, limit)
    shifts = [area.apex_ppm for area in evidence.areas]
    message += (
        f" Put the carrier at {(min(shifts) + max(shifts)) / 2:.1f} ppm, or shorten the pulse."
    )
    status: Status = "fail" if percent > evidence.limits.failing_loss_percent else "warn"
    return Check("excitation", status, message, percent, limit)


def check_decoupling(evidence: Evidence) -> Check:
    decoupling, nucleus = evidence.acquisition.conditions.decoupling, evidence.nucleus
    if decoupling in ("continuous", "gated") and nucleus != "2H":
        message = (
            f"Decoupling is {decoupling}: it is on during the delay, so the NOE enlarges each "
            "signal by its own factor. Use inverse-gated decoupling."
        )
        return Check("decoupling", "fail" if nucleus in _NEEDS_INVERSE_GATING else "warn", message)
    if decoupling == "inverse-gated":
        return Check("decoupling", "pass", "Decoupling is inverse gated.")
    if nucleus is not None and nucleus not in _NEEDS_INVERSE_GATING:
        return Check("decoupling", "pass", f"{nucleus} needs no inverse-gated decoupling.")
    if decoupling is None:
        message = "The files do not say how the spectrum was decoupled: 13C and 31P need it "
        return Check("decoupling", "unknown", message + "inverse gated.")
    message = "There is no decoupling, so protons split the signals. Use inverse-gated decoupling."
    return Check("decoupling", "warn", message)


def check_spinning(evidence: Evidence) -> Check:
    rate_hz, limit = evidence.acquisition.conditions.spinning_hz, evidence.limits.spinning_hz
    if rate_hz is None:
        message = "The files do not say whether the sample spun: it should not."
        return Check("spinning", "unknown", message)
    if rate_hz <= limit:
        message = f"The sample spun at {rate_hz:g} Hz." if rate_hz else "The sample did not spin."
        return Check("spinning", "pass", message, rate_hz, limit)
    message = f"The sample spun at {rate_hz:g} Hz, which moves area into side bands. Turn it off."
    return Check("spinning", "warn", message, rate_hz, limit)
