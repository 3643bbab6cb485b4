"""Least-squares fits of a calibration curve, with the covariance of their parameters."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.acquisition import Reals
from qlims.analysis.metrology.budget import Estimate, coverage_factor
from qlims.analysis.metrology.curves import Curve, find_curve, influence
from qlims.errors import InputError

FORMAT_VERSION = 1
MAX_POINTS = 2000

Weighting = Literal["none", "1/x", "1/x2"]
_WEIGHT_POWERS: dict[Weighting, int] = {"none": 0, "1/x": 1, "1/x2": 2}
_COLUMNS = ("x", "y", "u_x", "u_y")
_MAX_ROUNDS = 500


@dataclass(frozen=True)
class Points:
    """Calibration data, with standard uncertainties where they are known.

    `u_x` and `u_y` are each point's own. `x_budgets` gives the budget of each x instead, so that
    a source that several share, such as one stock solution, reaches every prediction.
    """

    x: Sequence[float]
    y: Sequence[float]
    u_x: Sequence[float] | None = None
    u_y: Sequence[float] | None = None
    x_budgets: Sequence[Estimate] | None = None

    @property
    def shared_keys(self) -> set[str]:
        """The sources behind more than one x."""
        budgets = self.x_budgets or ()
        uses = Counter(key for x in budgets for key in {part.input.key for part in x.components})
        return {key for key, count in uses.items() if count > 1}

    def own_u_x(self) -> Reals:
        if self.u_x is not None:
            return np.array(self.u_x, dtype=float)
        if self.x_budgets is None:
            return np.zeros(len(self.x))
        shared = self.shared_keys
        own = (
            [part.contribution for part in x.components if part.input.key not in shared]
            for x in self.x_budgets
        )
        return np.array([math.hypot(*contributions) for contributions in own])


@dataclass(frozen=True)
class Fit:
    """A fitted curve.

    With `u_y` the covariance follows from the stated uncertainties and is not rescaled. Without,
    it follows from the scatter, which then holds each point's own error in x as well.
    `sum_of_squares` is weighted, so with `u_y` it is χ².
    """

    model: str
    points: Points
    parameters: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    sum_of_squares: float
    weighting: Weighting = "none"

    @property
    def curve(self) -> Curve:
        return find_curve(self.model)

    @property
    def residual_dof(self) -> int:
        return len(self.points.x) - len(self.parameters)

    @property
    def dof(self) -> float:
        """The degrees of freedom of the parameters' uncertainties."""
        return self.residual_dof if self.points.u_y is None else math.inf

    @property
    def residual_sd(self) -> float:
        """The standard deviation of a point of unit weight."""
        return math.sqrt(self.sum_of_squares / self.residual_dof)

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The parameters by name, with the uncertainty of the fit alone."""
        return {
            name: Estimate(self.parameters[at], math.sqrt(self.covariance[at][at]), self.dof)
            for at, name in enumerate(self.curve.parameter_names)
        }

    @property
    def x_range(self) -> tuple[float, float]:
        return min(self.points.x), max(self.points.x)

    @property
    def residuals(self) -> Reals:
        return np.array(self.points.y) - self.at(self.points.x)

    @property
    def r(self) -> float:
        """The correlation of y with the fit, negative if it falls: for a line, Pearson's r."""
        fitted = self.at(self.points.x)
        direction = np.sign(np.corrcoef(self.points.x, fitted)[0, 1])
        return float(direction * np.corrcoef(self.points.y, fitted)[0, 1])

    @property
    def r_squared(self) -> float:
        """The explained fraction of the squares: about the mean, or about zero for `origin`."""
        y = np.array(self.points.y)
        total = np.sum((y - (0 if self.model == "origin" else y.mean())) ** 2)
        return float(1 - np.sum(self.residuals**2) / total)

    def at(self, x: ArrayLike) -> Reals:
        """The curve's y at each x."""
        return np.asarray(self.curve.value(self.parameters, np.asarray(x, dtype=float)))

    def u_at(self, x: ArrayLike) -> Reals:
        """The standard uncertainty of the curve at each x."""
        jacobian = self.curve.jacobian(self.parameters, np.atleast_1d(np.asarray(x, dtype=float)))
        return np.sqrt(np.abs(np.sum((jacobian @ np.array(self.covariance)) * jacobian, axis=1)))

    def band(self, x: ArrayLike, probability: float = 0.95) -> Reals:
        """The half-width of the curve's confidence band at each x."""
        return coverage_factor(self.dof, probability) * self.u_at(x)

    def reading_u(self, x: float) -> float:
        """The standard uncertainty of one more reading at x, going by the points."""
        if self.points.u_y is None:
            # A weight of 1/x must not make a reading near zero look exact.
            level = max(x, self.x_range[0])
            return self.residual_sd * math.sqrt(level ** _WEIGHT_POWERS[self.weighting])
        levels, level_of = np.unique(self.points.x, return_inverse=True)
        variances = np.bincount(level_of, np.square(self.points.u_y)) / np.bincount(level_of)
        return float(np.interp(x, levels, np.sqrt(variances)))

    def to_json(self) -> dict[str, Any]:
        """The fit as plain values, from which `from_json` rebuilds it without fitting again."""
        columns = {name: getattr(self.points, name) for name in _COLUMNS}
        return {
            "version": FORMAT_VERSION,
            "model": self.model,
            "weighting": self.weighting,
            **{name: column and list(column) for name, column in columns.items()},
            "x_budgets": [budget.to_json() for budget in self.points.x_budgets or ()],
            "parameters": list(self.parameters),
            "covariance": [list(row) for row in self.covariance],
            "weights": list(self.weights),
            "sum_of_squares": self.sum_of_squares,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Fit":
        if stored.get("version") != FORMAT_VERSION:
            raise InputError("This calibration was stored by a newer qLIMS. Upgrade to read it.")
        columns = {name: stored[name] and tuple(stored[name]) for name in _COLUMNS}
        budgets = tuple(map(Estimate.from_json, stored["x_budgets"]))
        return cls(
            stored["model"],
            Points(**columns, x_budgets=budgets or None),
            tuple(stored["parameters"]),
            tuple(map(tuple, stored["covariance"])),
            tuple(stored["weights"]),
            stored["sum_of_squares"],
            stored["weighting"],
        )


def calibrate(points: Points, model: str = "line", weighting: Weighting = "none") -> Fit:
    """Fit a calibration, and refuse one whose y does not follow x."""
    fit = least_squares(points, model, weighting)
    x, y = np.array(points.x), np.array(points.y)
    r = np.corrcoef(x, y)[0, 1] if np.ptp(y) else 0.0
    if r * r * (len(x) - 2) <= 4 * (1 - r * r):
        raise InputError(
            "The line is flat: y does not change with x by more than it scatters, so it cannot "
            "tell one x from another. Check the columns, or widen the range."
        )
    return fit


def least_squares(points: Points, model: str = "line", weighting: Weighting = "none") -> Fit:
    """Fit a curve, weighted by `u_y` and `u_x` as in ISO/TS 28037, or else by `weighting`."""
    curve = find_curve(model)
    points = _validated(points, max(len(curve.parameter_names), 2), weighting)
    _check_domain(curve, points)
    x, y = np.array(points.x), np.array(points.y)
    if points.u_y is None:
        variance_x, variance_y = np.zeros(len(x)), x ** _WEIGHT_POWERS[weighting]
    else:
        variance_x, variance_y = points.own_u_x() ** 2, np.square(points.u_y)
    parameters, weights, true_x, squares = solve(curve, x, y, variance_x, variance_y)
    gains = influence(curve.jacobian(parameters, true_x), weights)
    scale = squares / (len(x) - len(parameters)) if points.u_y is None else 1.0
    covariance = scale * (gains / weights) @ gains.T
    return Fit(
        model,
        points,
        tuple(parameters.tolist()),
        tuple(map(tuple, covariance.tolist())),
        tuple(weights.tolist()),
        squares,
        weighting,
    )


def solve(
    curve: Curve, x: Reals, y: Reals, variance_x: Reals, variance_y: Reals
) -> tuple[Reals, Reals, Reals, float]:
    """The parameters, the weights, the best estimates of the true x, and the sum of squares."""
    if not variance_x.any():
        parameters = curve.solve(x, y, 1 / variance_y)
        squares = np.sum((y - curve.value(parameters, x)) ** 2 / variance_y)
        return parameters, 1 / variance_y, x, float(squares)
    parameters, true_x = curve.solve(x, y, np.ones(len(x))), x
    for _ in range(_MAX_ROUNDS):
        slope = curve.slope(parameters, true_x)
        weights = 1 / (variance_y + slope**2 * variance_x)
        moved_y = y - slope * (x - true_x)
        before = curve.value(parameters, true_x)
        parameters = curve.solve(true_x, moved_y, weights)
        residuals = moved_y - curve.value(parameters, true_x)
        true_x = x + slope * variance_x * weights * residuals
        change = np.abs(curve.value(parameters, true_x) - before)
        if np.all(change <= 1e-8 / np.sqrt(weights) + 1e-12 * np.abs(y).max()):
            return parameters, weights, true_x, float(weights @ residuals**2)
    raise InputError("The fit does not settle: u_x is too large for the range of x.")


def _validated(points: Points, levels_needed: int, weighting: Weighting) -> Points:
    count = len(points.x)
    if count > MAX_POINTS:
        raise InputError(f"A fit takes at most {MAX_POINTS} points, not {count}.")
    columns: dict[str, Any] = {
        name: _column(name, getattr(points, name), count)
        for name in _COLUMNS
        if getattr(points, name) is not None
    }
    if points.x_budgets is not None:
        columns["x_budgets"] = tuple(points.x_budgets)
        if len(points.x_budgets) != count:
            raise InputError(f"There are {len(points.x_budgets)} budgets for {count} points.")
    points = replace(points, **columns)
    if count <= levels_needed:
        raise InputError(
            f"Too few points: this model needs at least {levels_needed + 1} to show their "
            f"scatter, and there {'is' if count == 1 else 'are'} {count}."
        )
    if (levels := len(set(points.x))) < levels_needed:
        raise InputError(
            f"The points have {'one level' if levels == 1 else f'{levels} levels'} of x only. "
            f"This model needs at least {levels_needed} different ones."
        )
    _check_weights(points, weighting)
    return points


def _column(name: str, values: Sequence[float], count: int) -> tuple[float, ...]:
    if len(values) != count:
        raise InputError(f"There are {len(values)} values of {name} for {count} points.")
    for number, value in enumerate(values, 1):
        if value is None or not math.isfinite(value):
            raise InputError(f"Point {number} has no value of {name}.")
        if value and not 1e-30 < abs(value) < 1e30:
            raise InputError(f"Point {number}: {name} is outside 1e-30 to 1e30. Change its unit.")
        if name.startswith("u_") and value < 0:
            raise InputError(f"Point {number}: {name} cannot be negative.")
    return tuple(map(float, values))


def _check_domain(curve: Curve, points: Points) -> None:
    for name, (low, high) in (("x", curve.domain), ("y", curve.y_limits)):
        for number, value in enumerate(getattr(points, name), 1):
            if not low <= value <= high:
                raise InputError(
                    f"Point {number}: {name} is {value:g}, but this model takes fractions from "
                    f"{curve.domain[0]:g} to {curve.domain[1]:g}."
                )


def _check_weights(points: Points, weighting: Weighting) -> None:
    if weighting not in get_args(Weighting):
        raise InputError(f"The weighting must be one of {', '.join(get_args(Weighting))}.")
    if weighting != "none" and points.u_y is not None:
        raise InputError(f"The points are weighted by u_y already, so {weighting} cannot apply.")
    if weighting != "none" and min(points.x) <= 0:
        raise InputError(f"Weights of {weighting} need every x above zero.")
    if points.u_y is not None:
        exact = np.flatnonzero(np.hypot(points.u_y, points.own_u_x()) == 0)
        if exact.size:
            raise InputError(f"Point {exact[0] + 1}: u_y must be above zero.")
