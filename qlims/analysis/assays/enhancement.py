"""Signed Overhauser enhancements against a thermal spectrum, and their rise with power."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.separable import fit_separable
from qlims.analysis.signals.scans import integrate_scan
from qlims.analysis.signals.values import Area, Integration, Processing, Region
from qlims.errors import InputError

PHASE_LIMIT_DEG = 30.0
_CLEAR_SIGNAL = 3.0
# Other vendors' data may or may not be divided by the scans already.
_SUMMED = ("bruker", "varian", "simulated")


@dataclass(frozen=True)
class Enhancements:
    """For each region, its area with microwaves over that without, both per scan and gain."""

    values: tuple[Estimate, ...]
    checks: tuple[Check, ...]


class Thermal:
    """A spectrum without microwaves, which gives the others their scale and their sign."""

    def __init__(
        self, acquisition: Acquisition, regions: Sequence[Region], drift_ppm: float | None = None
    ) -> None:
        self.acquisition, self.processing = acquisition, Processing(drift_ppm=drift_ppm)
        found = self._integrate(acquisition, regions)
        self.areas = found.areas
        self.phases_deg = [_phase_at(found, area) for area in found.areas]
        for area in found.areas:
            if abs(area.area) <= _CLEAR_SIGNAL * area.u:
                raise InputError(
                    f"{acquisition.path} has no clear signal at {area.apex_ppm:.2f} ppm. "
                    "Narrow the region, or take more scans without microwaves."
                )

    def _integrate(self, acquisition: Acquisition, regions: Sequence[Region]) -> Integration:
        if acquisition.fid is None:
            raise InputError(f"{acquisition.path} holds no FID, so its sign is lost.")
        return integrate_scan(acquisition, regions, self.processing)

    def enhancements(self, enhanced: Acquisition) -> Enhancements:
        """Each spectrum is phased for itself; the angle between the two then gives the sign."""
        self._require_alike(enhanced)
        found = self._integrate(enhanced, [area.region for area in self.areas])
        scale = _scale(self.acquisition, enhanced)
        values, worst_deg = [], 0.0
        for on, off, phase_deg in zip(found.areas, self.areas, self.phases_deg, strict=True):
            cosine = math.cos(math.radians(_phase_at(found, on) - phase_deg))
            ratio = math.copysign(scale, cosine) * on.area / off.area
            u = math.hypot(scale * on.u, ratio * off.u) / abs(off.area)
            values.append(Estimate(ratio, u))
            worst_deg = max(worst_deg, math.degrees(math.acos(abs(cosine))))
        drift = (check for check in found.checks if check.code == "drift")
        checks = (_check_phase(worst_deg), *drift, *self._check_settings(enhanced))
        return Enhancements(tuple(values), checks)

    def _require_alike(self, enhanced: Acquisition) -> None:
        ours, theirs = self.acquisition.axis, enhanced.axis
        if not math.isclose(ours.frequency_mhz or 0, theirs.frequency_mhz or 0, rel_tol=0.01):
            raise InputError(
                f"It was taken at {theirs.frequency_mhz:.5g} MHz, but the thermal spectrum at "
                f"{ours.frequency_mhz:.5g} MHz. Both must be of one nucleus and field."
            )

    def _check_settings(self, enhanced: Acquisition) -> Iterator[Check]:
        off, on = self.acquisition.conditions, enhanced.conditions
        if None in (off.scans, on.scans, off.gain, on.gain):
            message = "The number of scans or the gain is not stated, and is taken to be the same."
            yield Check("scale", "warn", message)
        elif (off.scans, off.gain) != (on.scans, on.gain) and enhanced.format not in _SUMMED:
            message = (
                "The areas were divided by their scans and gain. That is wrong if this "
                "spectrometer has done so already: check it once with two thermal spectra."
            )
            yield Check("scale", "warn", message)
        if (off.pulse_us, off.flip_angle_deg) != (on.pulse_us, on.flip_angle_deg):
            yield Check("pulse", "warn", "The two pulses differ, which is not corrected for.")


def _scale(thermal: Acquisition, enhanced: Acquisition) -> float:
    off, on = thermal.conditions, enhanced.conditions
    pairs = ((off.scans, on.scans), (off.gain, on.gain))
    return math.prod(one / other for one, other in pairs if one and other)


def _phase_at(found: Integration, area: Area) -> float:
    """The correction that was applied at the line, in degrees."""
    ppm, applied = found.trace.ppm, found.processing
    place = (area.apex_ppm - ppm[0]) / (ppm[-1] - ppm[0]) - 0.5
    return float((applied.phase0_deg or 0.0) + (applied.phase1_deg or 0.0) * place)


def _check_phase(worst_deg: float) -> Check:
    message = f"The lines are within {worst_deg:.0f}° of the thermal phase or its opposite."
    check = Check("sign", "pass", message, worst_deg, PHASE_LIMIT_DEG)
    if worst_deg <= PHASE_LIMIT_DEG:
        return check
    advice = " So the sign is in doubt: keep the receiver's phase the same for both spectra."
    return replace(check, status="warn", message=message + advice)


@dataclass(frozen=True)
class Saturation:
    """E = 1 + (maximum − 1)·P/(half_power_w + P), for a microwave power P."""

    maximum: Estimate
    half_power_w: Estimate

    def at(self, power_w: Reals) -> Reals:
        return 1 + (self.maximum.value - 1) * power_w / (self.half_power_w.value + power_w)


def saturation(powers_w: Sequence[float], enhancements: Sequence[float]) -> Saturation:
    """Fit the enhancement against power. The uncertainties are those of the scatter alone."""
    power_w = np.array(powers_w, dtype=float)
    if power_w.min() < 0:
        raise InputError("A microwave power cannot be negative. Give it in W, not in dBm.")
    if np.unique(power_w[power_w > 0]).size < 3:
        raise InputError("A saturation curve needs three different powers or more.")
    fit = fit_separable(
        lambda half_w: (power_w / (half_w + power_w))[:, None],
        np.array(enhancements) - 1,
        power_w[power_w > 0].min() / 100,
        power_w.max() * 100,
    )
    if not fit.is_inside:
        raise InputError("These powers show no bend towards saturation. Widen their range.")
    return Saturation(replace(fit.linear[0], value=fit.linear[0].value + 1), fit.scale)
