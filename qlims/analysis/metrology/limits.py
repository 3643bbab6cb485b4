"""Limits of detection and quantification. The methods differ, so each limit names its own."""

import math
from dataclasses import dataclass

from qlims.analysis.metrology.budget import coverage_factor
from qlims.analysis.metrology.regression import Fit
from qlims.errors import InputError


@dataclass(frozen=True)
class DetectionLimits:
    """In the unit of x. `critical` is the value above which a sample differs from a blank."""

    method: str
    detection: float
    quantification: float
    critical: float | None = None


def by_signal_to_noise(level: float, snr: float) -> DetectionLimits:
    """The levels at which S/N would be 3 and 10, from a signal of known level."""
    if not (level > 0 and 0 < snr < math.inf):
        raise InputError("Limits from S/N need a level and a signal-to-noise ratio above zero.")
    return DetectionLimits("S/N of 3 and 10", 3 * level / snr, 10 * level / snr)


def by_sigma_and_slope(fit: Fit, sigma: float | None = None) -> DetectionLimits:
    """3.3 and 10 σ/slope. σ is that of blanks, or else of a reading at the lowest level."""
    low = fit.x_range[0]
    slope = abs(float(fit.curve.slope(fit.parameters, low)))
    sigma = fit.reading_u(low) if sigma is None else sigma
    _require_scatter(fit, sigma, slope)
    return DetectionLimits("3.3 and 10 σ/slope", 3.3 * sigma / slope, 10 * sigma / slope)


def by_din_32645(
    fit: Fit, alpha: float = 0.01, beta: float = 0.01, k: float = 3.0, readings: int = 1
) -> DetectionLimits:
    """The calibration-line method of DIN 32645, for the mean of so many readings.

    `alpha` and `beta` are the risks of a false positive and a false negative. At the
    quantification limit the confidence interval is 1/k of the value.
    """
    if fit.model != "line" or fit.points.u_y is not None or fit.weighting != "none":
        raise InputError("DIN 32645 applies only to an unweighted line with an intercept.")
    if not (0 < alpha < 0.5 and 0 < beta <= 0.5 and k > 0 and readings >= 1):
        raise InputError("DIN 32645 needs risks between 0 and 0.5, and k and readings above zero.")
    slope = abs(fit.parameters[1])
    _require_scatter(fit, fit.residual_sd, slope)
    (of_intercept, mixed), (_, of_slope) = fit.covariance
    at_zero = fit.residual_sd**2 / readings + of_intercept
    t_alpha, t_beta = (coverage_factor(fit.dof, 1 - 2 * risk) for risk in (alpha, beta))
    u_blank = math.sqrt(at_zero) / slope

    # x = k·t·u(x) is a quadratic equation, since u² is one in x.
    leading = (slope / (k * coverage_factor(fit.dof, 1 - alpha))) ** 2 - of_slope
    discriminant = mixed**2 + leading * at_zero
    if discriminant < 0 or math.sqrt(discriminant) <= mixed:
        raise InputError(
            f"The line is too uncertain for any x to be known within {100 / k:.0f} %, so DIN 32645 "
            "gives no quantification limit. Add points."
        )
    return DetectionLimits(
        f"DIN 32645 (α = {alpha:g}, β = {beta:g}, k = {k:g})",
        detection=(t_alpha + t_beta) * u_blank,
        quantification=at_zero / (math.sqrt(discriminant) - mixed),
        critical=t_alpha * u_blank,
    )


def _require_scatter(fit: Fit, sigma: float, slope: float) -> None:
    if not (slope and sigma > 1e-12 * max(map(abs, fit.points.y))):
        raise InputError("A limit needs a slope, and readings that scatter.")
