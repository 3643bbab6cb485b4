"""What isotope work asks of the data, beyond ordinary quantitative NMR."""

import re
from dataclasses import replace

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.isotopes.basis import PulseSequence
from qlims.analysis.checks import Check
from qlims.analysis.signals.suitability.limits import PER_MIL, Limits

PRECISION = {"13C": 1.0, "15N": 1.0, "2H": 10.0}
"""The standard deviation in ‰ that tells origins apart."""

LEAST_RECOVERY_PERCENT = 90.0
PROTON_T1_MULTIPLE = 7.0
GAMMA_LIMIT = 2.0

_ADIABATIC = re.compile("adia|chirp|crp|wurst|cawu|stud|p5m4|p9m|p5m16")
_COMPOSITE = re.compile("waltz|garp|mlev|dipsi|^cw$")
_INVERSE_PROBE = re.compile(r"\b(BBI|SEI|TBI|TXI|TCI|QXI|QCI|HCN|inverse|indirect)", re.IGNORECASE)


def sequence_of(pulse_program: str | None, is_2d: bool) -> PulseSequence:
    if is_2d:
        return "hsqc"
    return "inept" if re.search("inept|dept", (pulse_program or "").lower()) else "single-pulse"


def limits_for(nucleus: str, sequence: PulseSequence, precision: float | None = None) -> Limits:
    """The limits for a precision in ‰, which is about 1/(2·S/N)."""
    limits = Limits() if nucleus == "2H" else PER_MIL
    limits = replace(limits, snr=500 / (precision or PRECISION.get(nucleus, 1.0)))
    if sequence == "single-pulse":
        return limits
    return replace(limits, t1_multiple_decoupled=PROTON_T1_MULTIPLE, delay_13c_s=limits.delay_s)


def check_experiment(acquisition: Acquisition, sequence: PulseSequence) -> list[Check]:
    conditions, checks = acquisition.conditions, []
    if "dept" in (conditions.pulse_program or "").lower():
        message = "DEPT does not repeat to 1 ‰. Use a single pulse, or INEPT with adiabatic pulses."
        checks.append(Check("sequence", "fail", message))
    if sequence != "hsqc" and _INVERSE_PROBE.search(conditions.probe or ""):
        message = f"{conditions.probe} is an inverse probe, which is unfit. Use a direct one."
        checks.append(Check("probe", "fail", message))
    if acquisition.axis.nucleus != "2H":
        checks.append(_check_adiabatic(conditions.decoupling_program))
    return checks


def _check_adiabatic(program: str | None) -> Check:
    name = (program or "").lower()
    if _ADIABATIC.search(name):
        return Check("adiabatic", "pass", f"The decoupling, {program}, is adiabatic.")
    if _COMPOSITE.search(name):
        message = (
            f"The decoupling, {program}, is not adiabatic, so it is uneven over the protons' "
            "shifts and can bias sites by several ‰. Use an adiabatic scheme."
        )
        return Check("adiabatic", "warn", message)
    named = f", “{program}”," if program else ""
    message = f"The files do not show whether the decoupling{named} is adiabatic: it must be."
    return Check("adiabatic", "unknown", message)


def check_proton_relaxation(repetition_s: float | None, t1_s: float | None) -> Check:
    """For an HSQC, which waits on the slowest proton's T1."""
    wanted = f"{PROTON_T1_MULTIPLE:g} times the protons' longest T1"
    if repetition_s is None or t1_s is None:
        return Check("relaxation", "unknown", f"Confirm that scans are apart by {wanted}.")
    multiple = repetition_s / t1_s
    message = f"Scans repeat every {repetition_s:.3g} s, {multiple:.1f} times the longest T1."
    if multiple >= PROTON_T1_MULTIPLE:
        return Check("relaxation", "pass", message, multiple, PROTON_T1_MULTIPLE)
    return Check("relaxation", "warn", f"{message} Wait {wanted}.", multiple, PROTON_T1_MULTIPLE)


def check_recovery(percent: float | None) -> Check:
    limit = LEAST_RECOVERY_PERCENT
    if percent is None:
        message = f"No recovery is stated. If the sample was purified, it must exceed {limit:g} %."
        return Check("recovery", "unknown", message)
    message = f"Purification recovered {percent:g} %."
    if percent > limit:
        return Check("recovery", "pass", message, percent, limit)
    message += f" Unless that is over {limit:g} %, the preparation itself fractionates. Repeat it."
    return Check("recovery", "fail", message, percent, limit)


def check_gamma(gamma: float, U: float) -> Check:
    """Whether a spectrometer finds the doublets of a doubly labelled compound equal, in ‰."""
    limit = GAMMA_LIMIT
    message = f"The doublets give Γ = {gamma:.2f} ± {U:.2f} ‰, where 0 ± {limit:g} ‰ is asked."
    if abs(gamma) > limit:
        advice = " Adjust the decoupling's power and offset, and lengthen the delay."
        return Check("qualification", "fail", message + advice, gamma, limit)
    if abs(gamma) + U > limit:
        advice = " The uncertainty reaches beyond that: take more scans."
        return Check("qualification", "warn", message + advice, gamma, limit)
    return Check("qualification", "pass", message, gamma, limit)
