"""The shapes that a calibration can take, and their registry."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.metrology.inputs import Number
from qlims.errors import InputError

CURVES = {
    "line": f"{__name__}:LINE",
    "origin": f"{__name__}:ORIGIN",
    "quadratic": f"{__name__}:QUADRATIC",
    "two-slope": f"{__package__}.fractions:TWO_SLOPE",
    "two-slope-c": f"{__package__}.fractions:TWO_SLOPE_FREE",
    "constant-response": f"{__package__}.fractions:CONSTANT_RESPONSE",
}
"""Where each `Curve` is found. One more line here offers it to every fit and command."""

Parameters: TypeAlias = Sequence[Number] | Reals

_GRID = 401


class Curve(ABC):
    """y as a function of x and of parameters. `value` and `slope` take any kind of `Number`."""

    formula: str
    parameter_names: tuple[str, ...]
    # The values that x and y can take at all.
    domain: tuple[float, float] = (-np.inf, np.inf)
    y_limits: tuple[float, float] = (-np.inf, np.inf)

    @abstractmethod
    def value(self, parameters: Parameters, x: Number) -> Number: ...

    @abstractmethod
    def slope(self, parameters: Parameters, x: Number) -> Number:
        """∂y/∂x."""

    @abstractmethod
    def jacobian(self, parameters: Parameters, x: Reals) -> Reals:
        """∂y/∂parameter, with a row for each x."""

    @abstractmethod
    def solve(self, x: Reals, y: Reals, weights: Reals) -> Reals:
        """The parameters with the least weighted sum of squares in y."""

    def roots(self, parameters: Parameters, y: float, low: float, high: float) -> list[float]:
        """Each x at which the curve gives y. Those beyond `low` and `high` may be left out."""
        from scipy.optimize import brentq

        def gap(x: Number) -> Number:
            return self.value(parameters, x) - y

        grid = np.linspace(low, high, _GRID)
        signs = np.sign(gap(grid))
        crossings = np.flatnonzero(signs[:-1] * signs[1:] < 0)
        found = [brentq(gap, grid[index], grid[index + 1], xtol=1e-15) for index in crossings]
        return sorted([*found, *grid[signs == 0].tolist()])

    def is_monotonic(self, parameters: Parameters, low: float, high: float) -> bool:
        steps = np.diff(self.value(parameters, np.linspace(low, high, _GRID)))
        return bool(np.all(steps > 0) or np.all(steps < 0))


@dataclass(frozen=True)
class Polynomial(Curve):
    formula: str
    parameter_names: tuple[str, ...]
    powers: tuple[int, ...]

    def value(self, parameters: Parameters, x: Number) -> Number:
        return sum(p * _power(x, n) for p, n in zip(parameters, self.powers, strict=True))

    def slope(self, parameters: Parameters, x: Number) -> Number:
        terms = zip(parameters, self.powers, strict=True)
        return sum(n * p * _power(x, n - 1) for p, n in terms if n)

    def jacobian(self, parameters: Parameters, x: Reals) -> Reals:
        return x[:, None] ** np.array(self.powers)

    def solve(self, x: Reals, y: Reals, weights: Reals) -> Reals:
        return influence(self.jacobian((), x), weights) @ y

    def roots(self, parameters: Parameters, y: float, low: float, high: float) -> list[float]:
        terms = dict(zip(self.powers, parameters, strict=True))
        a, b, c = terms.get(2, 0.0), terms[1], terms.get(0, 0.0) - y
        discriminant = b * b - 4 * a * c
        if discriminant <= 0:
            return []
        # This form keeps its digits when the curvature is slight.
        q = -(b + np.copysign(np.sqrt(discriminant), b)) / 2
        return sorted([float(c / q), *([float(q / a)] if a else [])])


def _power(x: Number, n: int) -> Number:
    # GTC cannot differentiate a power at zero.
    return x * _power(x, n - 1) if n else 1 + 0 * x


def influence(jacobian: Reals, weights: Reals) -> Reals:
    """∂parameter/∂y in a weighted least-squares fit: (JᵀWJ)⁻¹JᵀW, without squaring J."""
    root = np.sqrt(weights)
    design = jacobian * root[:, None]
    scale = np.linalg.norm(design, axis=0)
    if np.all(np.isfinite(scale)) and scale.all():
        left, singular, right = np.linalg.svd(design / scale, full_matrices=False)
        if len(singular) == len(scale) and singular[-1] > 2e-7 * singular[0]:
            return (right.T / singular / scale[:, None]) @ (left.T * root)
    raise InputError(
        "The points do not determine this model: their x values lie too close together for "
        "their size. Spread them out, or subtract a constant from x."
    )


LINE = Polynomial("y = intercept + slope·x", ("intercept", "slope"), (0, 1))
ORIGIN = Polynomial("y = slope·x", ("slope",), (1,))
QUADRATIC = Polynomial(
    "y = intercept + slope·x + curvature·x²", ("intercept", "slope", "curvature"), (0, 1, 2)
)


def find_curve(name: str) -> Curve:
    if name not in CURVES:
        raise InputError(f"There is no model “{name}”. Choose from {', '.join(CURVES)}.")
    curve: Curve = pkgutil.resolve_name(CURVES[name])
    return curve
