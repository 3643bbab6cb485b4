"""Inverse prediction: the x behind a reading, with all that the calibration adds to its budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

import numpy as np

from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, as_number, correlated, propagate, value_of
from qlims.analysis.metrology.curves import influence
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.regression import Fit
from qlims.errors import InputError

CALIBRATION_GROUP = "Calibration"
_NEWTON_STEPS = 3


@dataclass(frozen=True)
class Prediction:
    """The x behind the readings, and what speaks against it."""

    readings: tuple[float, ...]
    x: Estimate
    checks: tuple[Check, ...]


def draw_parameters(draw: Draw, fit: Fit, key: str) -> list[Number]:
    """The parameters of the calibration that `key` identifies, with what its points share."""
    inputs = [
        Input(
            f"{key}:{name}",
            f"{name.capitalize()} of the calibration",
            estimate.value,
            estimate.u,
            dof=fit.dof,
            group=CALIBRATION_GROUP,
            ensemble=key,
        )
        for name, estimate in fit.estimates.items()
    ]
    parameters = correlated(draw, inputs, fit.covariance)
    if not fit.points.x_budgets:
        return parameters
    x, shared = np.array(fit.points.x), fit.points.shared_keys
    gains = influence(fit.curve.jacobian(fit.parameters, x), np.array(fit.weights))
    # Moving a point along x moves the curve as lowering it by the slope would.
    gains = -gains * fit.curve.slope(fit.parameters, x)
    for budget, column in zip(fit.points.x_budgets, gains.T.tolist(), strict=True):
        parts = [part for part in budget.components if part.input.key in shared]
        error = as_number(Estimate.from_components(0.0, parts), draw)
        parameters = [p + gain * error for p, gain in zip(parameters, column, strict=True)]
    return parameters


def reading_error(fit: Fit, key: str, reading_key: str, y: float, count: int = 1) -> Input:
    """The error of the mean of `count` readings that scatter as the calibration's points do.

    Add it to a reading that has no uncertainty of its own, and to no other.
    """
    return Input(
        reading_key,
        "Scatter of the reading",
        0.0,
        fit.reading_u(find_x(fit, y)) / math.sqrt(count),
        dof=fit.dof,
        group="Repeatability",
        ensemble=key,
    )


def find_x(fit: Fit, y: float) -> float:
    """The x at which the curve gives y, on the branch that the points lie on."""
    low, high = fit.x_range
    roots = fit.curve.roots(fit.parameters, y, low, high)
    if not roots:
        raise InputError(f"The calibration curve never reaches y = {y:g}.")
    inside = [root for root in roots if low <= root <= high]
    if len(inside) > 1:
        raise InputError(
            f"The curve turns within its range, so y = {y:g} could mean x = {inside[0]:.4g} or "
            f"{inside[1]:.4g}. Narrow the range, or choose another model."
        )
    return min(roots, key=lambda root: abs(root - (low + high) / 2))


def inverse(draw: Draw, fit: Fit, key: str, y: Number) -> Number:
    """The x behind y, as a number in a model. `key` identifies the calibration."""
    parameters = draw_parameters(draw, fit, key)
    x: Number = find_x(fit, value_of(y))
    for _ in range(_NEWTON_STEPS):
        x = x + (y - fit.curve.value(parameters, x)) / fit.curve.slope(parameters, x)
        x = _within(x, *fit.curve.domain)
    return x


def _within(x: Number, low: float, high: float) -> Number:
    """The nearest possible value. An uncertain number keeps its uncertainty."""
    if isinstance(x, np.ndarray):
        return np.clip(x, low, high)
    value = value_of(x)
    return x if low <= value <= high else x - value + min(max(value, low), high)


def interval(value: float, U: float, domain: tuple[float, float]) -> tuple[float, float]:
    """The coverage interval, without the part that x cannot take."""
    return max(value - U, domain[0]), min(value + U, domain[1])


def predict(
    fit: Fit,
    readings: Sequence[float],
    reading_u: float | None = None,
    key: str = "calibration",
    reading_key: str = "reading",
) -> Prediction:
    """The x behind replicate readings.

    `reading_u` is the standard uncertainty of one reading; without it, that of the points is
    taken. To combine predictions later, give each calibration and reading its own key.
    """
    if not len(readings) or not all(map(math.isfinite, readings)):
        raise InputError("A prediction needs at least one reading, and each must be a number.")
    y, count = fmean(readings), len(readings)
    error = reading_error(fit, key, reading_key, y, count)
    if reading_u is not None:
        if not 0 <= reading_u < math.inf:
            raise InputError(f"A reading's uncertainty must be zero or more, not {reading_u:g}.")
        error = replace(error, u=reading_u / math.sqrt(count), dof=math.inf, ensemble="")
    x = propagate(lambda draw: inverse(draw, fit, key, y + draw(error)))
    checks = [check_range(fit, x.value)]
    if count > 1:
        checks.append(_check_readings(readings, error.u * math.sqrt(count), error.dof))
    return Prediction(tuple(readings), x, tuple(checks))


def check_range(fit: Fit, x: float) -> Check:
    low, high = fit.x_range
    span, slack = f"the calibrated range, {low:g} to {high:g}", 1e-9 * (high - low)
    if low - slack <= x <= high + slack:
        return Check("range", "pass", f"x = {x:.4g} lies within {span}.", x)
    message = f"x = {x:.4g} lies outside {span}. Extend the calibration, or adjust the sample."
    return Check("range", "warn", message, x, low if x < low else high)


def _check_readings(readings: Sequence[float], u: float, dof: float) -> Check:
    from scipy.special import fdtri

    found = stdev(readings)
    limit = u * math.sqrt(fdtri(len(readings) - 1, min(dof, 1e6), 0.99))
    message = f"The {len(readings)} readings scatter by {found:.3g}, where {u:.3g} is expected."
    if found <= limit:
        return Check("readings", "pass", message, found, limit)
    advice = " The uncertainty of x is too small unless they are replicates: check them."
    return Check("readings", "warn", message + advice, found, limit)
