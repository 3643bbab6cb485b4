"""How well a calibration fits: leave-one-out errors, lack of fit and suspect points."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import coverage_factor
from qlims.analysis.metrology.curves import influence
from qlims.analysis.metrology.prediction import find_x
from qlims.analysis.metrology.regression import Fit, least_squares, solve
from qlims.analysis.metrology.rounding import format_result
from qlims.errors import InputError

SIGNIFICANCE = 0.05
_ROUNDING = 1e-11


@dataclass(frozen=True)
class LackOfFit:
    """A test of the model's shape. A small `p` speaks against it."""

    test: str
    statistic: float
    p: float


@dataclass(frozen=True)
class Diagnostics:
    """Each point's errors, found less fitted, and what follows from them.

    `loo_` errors are against the curve fitted without the point. An error that does not exist,
    because the other points give no curve or no x, is NaN, and its mean absolute error None.
    `suspects` are indices of points.
    """

    residuals: tuple[float, ...]
    loo_errors: tuple[float, ...]
    x_errors: tuple[float, ...]
    loo_x_errors: tuple[float, ...]
    studentised: tuple[float, ...]
    suspects: tuple[int, ...]
    lack_of_fit: LackOfFit | None
    checks: tuple[Check, ...]

    @property
    def mae(self) -> float | None:
        return _mean_absolute(self.residuals)

    @property
    def mae_loo(self) -> float | None:
        return _mean_absolute(self.loo_errors)

    @property
    def mae_x(self) -> float | None:
        return _mean_absolute(self.x_errors)

    @property
    def mae_loo_x(self) -> float | None:
        return _mean_absolute(self.loo_x_errors)


def _mean_absolute(errors: tuple[float, ...]) -> float | None:
    mean = float(np.abs(errors).mean())
    return mean if math.isfinite(mean) else None


def diagnose(fit: Fit) -> Diagnostics:
    points = list(zip(fit.points.x, fit.points.y, strict=True))
    others = _leave_one_out(fit)
    studentised = _studentised(fit)
    # Bonferroni's limit keeps the chance of any false alarm at the significance level.
    limit = coverage_factor(fit.dof - 1, 1 - SIGNIFICANCE / len(points))
    suspects = tuple(np.flatnonzero(np.abs(studentised) > limit).tolist())
    shape = lack_of_fit(fit)
    return Diagnostics(
        residuals=tuple(fit.residuals.tolist()),
        loo_errors=tuple(
            y - float(other.at(x)) if other else math.nan
            for other, (x, y) in zip(others, points, strict=True)
        ),
        x_errors=tuple(_x_error(fit, x, y) for x, y in points),
        loo_x_errors=tuple(_x_error(o, x, y) for o, (x, y) in zip(others, points, strict=True)),
        studentised=tuple(studentised.tolist()),
        suspects=suspects,
        lack_of_fit=shape,
        checks=(_check_response(fit), _check_shape(shape), _check_points(fit, suspects)),
    )


def _leave_one_out(fit: Fit) -> list[Fit | None]:
    """The fit without each point in turn. Only the parameters are renewed."""
    x, y = np.array(fit.points.x), np.array(fit.points.y)
    if fit.points.u_y is None:
        columns = x, y, np.zeros(len(x)), 1 / np.array(fit.weights)
    else:
        columns = x, y, fit.points.own_u_x() ** 2, np.square(fit.points.u_y)
    fits: list[Fit | None] = []
    for index in range(len(x)):
        try:
            parameters = solve(fit.curve, *(np.delete(column, index) for column in columns))[0]
            fits.append(replace(fit, parameters=tuple(parameters.tolist())))
        except InputError:
            fits.append(None)
    return fits


def _x_error(fit: Fit | None, x: float, y: float) -> float:
    try:
        return find_x(fit, y) - x if fit else math.nan
    except InputError:
        return math.nan


def _is_exact(fit: Fit) -> bool:
    return bool(np.abs(fit.residuals).max() <= _ROUNDING * np.abs(fit.points.y).max())


def _studentised(fit: Fit) -> Reals:
    """Each residual over its standard deviation, as the other points or `u_y` give that."""
    weights = np.array(fit.weights)
    if fit.dof < 2:
        return np.full(len(weights), math.nan)
    if _is_exact(fit):
        return np.zeros(len(weights))
    jacobian = fit.curve.jacobian(fit.parameters, np.array(fit.points.x))
    freedom = 1 - np.sum(jacobian * influence(jacobian, weights).T, axis=1)
    scaled = fit.residuals * np.sqrt(weights / np.where(freedom > 1e-9, freedom, math.nan))
    if fit.points.u_y is not None:
        return scaled
    rest = np.maximum(fit.sum_of_squares - scaled**2, 1e-12 * fit.sum_of_squares)
    return scaled / np.sqrt(rest / (fit.dof - 1))


def lack_of_fit(fit: Fit) -> LackOfFit | None:
    """The best test that the data allow: against `u_y`, against replicates, or a richer curve."""
    squares, dof = fit.sum_of_squares, fit.residual_dof
    if fit.points.u_y is not None:
        return LackOfFit(
            "χ² against the stated uncertainties", squares, chdtrc(dof, squares).item()
        )
    if _is_exact(fit):
        return None
    levels, level_of = np.unique(fit.points.x, return_inverse=True)
    y, weights = np.array(fit.points.y), np.array(fit.weights)
    means = np.bincount(level_of, weights * y) / np.bincount(level_of, weights)
    test, rest_dof = "F against the replicates", len(y) - len(levels)
    rest = float(weights @ (y - means[level_of]) ** 2)
    if not 0 < rest_dof < dof:
        richer = {"line": "quadratic", "origin": "line"}.get(fit.model)
        if richer is None:
            return None
        try:
            other = least_squares(fit.points, richer, fit.weighting)
        except InputError:
            return None
        test, rest, rest_dof = f"F against the {richer}", other.sum_of_squares, other.residual_dof
    ratio = max(squares - rest, 0) / (dof - rest_dof) / (max(rest, 1e-15 * squares) / rest_dof)
    return LackOfFit(test, ratio, float(fdtrc(dof - rest_dof, rest_dof, ratio)))


def _check_response(fit: Fit) -> Check:
    low, high = fit.x_range
    if not fit.curve.is_monotonic(fit.parameters, low, high):
        message = "The curve turns within its range, so one y can mean two x. Narrow the range."
        return Check("response", "fail", message)
    ends = fit.curve.jacobian(fit.parameters, np.array([low, high]))
    rise, gradient = abs(float(fit.at(high) - fit.at(low))), ends[1] - ends[0]
    U = coverage_factor(fit.dof) * math.sqrt(abs(gradient @ np.array(fit.covariance) @ gradient))
    message = f"Over the range y changes by {format_result(rise, U)}."
    if rise > U:
        return Check("response", "pass", message, rise, U)
    return Check("response", "fail", f"{message} That may be no change: add points.", rise, U)


def _check_shape(shape: LackOfFit | None) -> Check:
    if shape is None:
        message = "Lack of fit cannot be tested: that needs scatter, and replicates or more levels."
        return Check("lack-of-fit", "unknown", message)
    figures = f"({shape.test}: {shape.statistic:.3g}, p = {shape.p:.2g})"
    if shape.p >= SIGNIFICANCE:
        return Check("lack-of-fit", "pass", f"No lack of fit {figures}.", shape.p, SIGNIFICANCE)
    message = f"The points stray from this model {figures}. Look at the residuals."
    return Check("lack-of-fit", "warn", message, shape.p, SIGNIFICANCE)


def _check_points(fit: Fit, suspects: tuple[int, ...]) -> Check:
    if fit.dof < 2:
        return Check("suspect-points", "unknown", "There are too few points to single one out.")
    if not suspects:
        return Check("suspect-points", "pass", "No point stands out from the others.")
    listed = ", ".join(f"{index + 1} (x = {fit.points.x[index]:g})" for index in suspects[:10])
    message = f"Suspect points: {listed}. Look for a cause before leaving one out."
    return Check("suspect-points", "warn", message, len(suspects))
