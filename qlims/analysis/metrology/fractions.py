"""Curves from a true mole fraction x to an apparent one y. Both run from 0 to 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.metrology.budget import value_of
from qlims.analysis.metrology.curves import Curve, Parameters
from qlims.analysis.metrology.inputs import Number

SHARPNESS = 3.0
_LEAST_SLOPE = 1e-6
_STEP = 1e-30


class FractionCurve(Curve):
    """It holds for all of 0 to 1, since the pure compounds fix both ends."""

    domain = (0.0, 1.0)
    # Noise can take an apparent fraction a little past either end.
    y_limits = (-0.1, 1.1)

    def roots(self, parameters: Parameters, y: float, low: float, high: float) -> list[float]:
        if not self.y_limits[0] <= y <= self.y_limits[1]:
            return []
        return (0 < y < 1 and super().roots(parameters, y, *self.domain)) or [float(y > 0.5)]

    def is_monotonic(self, parameters: Parameters, low: float, high: float) -> bool:
        return super().is_monotonic(parameters, *self.domain)


class TwoSlope(FractionCurve):
    """Two lines, y = a·x and y = 1 − b + b·x, with a smooth change where they cross.

    The change has the sharpness c, which is 3 unless it is among the parameters.
    """

    def __init__(self, *parameter_names: str) -> None:
        self.parameter_names = parameter_names
        self.formula = "y = w·a·x + (1 − w)·(1 − b + b·x)"

    def value(self, parameters: Parameters, x: Number) -> Number:
        a, b, c = _all_three(parameters)
        w = _weight(x, crossing(a, b), c)
        return x + w * (a - 1) * x + (1 - w) * (1 - b) * (1 - x)

    def slope(self, parameters: Parameters, x: Number) -> Number:
        a, b, c = _all_three(parameters)
        at = crossing(a, b)
        w = _weight(x, at, c)
        tanh = _tanh(c * at)
        # The derivative of the weight, in a form that holds wherever the lines cross.
        below = _hyperbolic("cosh", c * x) - tanh * _hyperbolic("sinh", c * x)
        fall = c * (1 / _tanh(c) - tanh) / (below * below)
        return w * a + (1 - w) * b - fall * ((a - b) * x - (1 - b))

    def jacobian(self, parameters: Parameters, x: Reals) -> Reals:
        a, b, c = _all_three(parameters)
        at = crossing(a, b)
        bulge, by_crossing = _bulge(x, at, c), _bulge(x, at + 1j * _STEP, c).imag / _STEP
        by_sharpness = (a - b) * _bulge(x, at, c + 1j * _STEP).imag / _STEP
        columns = [bulge - at * by_crossing, -bulge - (1 - at) * by_crossing, by_sharpness]
        return np.column_stack(columns[: len(parameters)])

    def solve(self, x: Reals, y: Reals, weights: Reals) -> Reals:
        """With the crossing fixed, y − x is proportional to a − b. So one search over the crossing
        from 0 to 1 covers both a ≥ 1 ≥ b and a ≤ 1 ≤ b, and no start can lead it astray.
        """

        def best(c: Any) -> tuple[Any, float]:
            def squares(at: Any) -> Any:
                return _project(x, y, weights, at, c)[1]

            at = _least(lambda at: _project(x, y, weights, at, c.real)[1], np.linspace(0, 1, 101))
            return squares(np.array([at]))[0], at

        c = SHARPNESS
        if "c" in self.parameter_names:
            c = _least(lambda cs: np.array([best(c)[0] for c in cs]), np.geomspace(0.5, 20, 12))
        at = best(c)[1]
        spread = float(_project(x, y, weights, np.array([at]), c)[0][0])
        return np.array([1 + spread * (1 - at), 1 - spread * at, c][: len(self.parameter_names)])


class ConstantResponse(FractionCurve):
    """The first compound responds k times as strongly as the second, in every mixture."""

    formula = "y = k·x / (k·x + 1 − x)"
    parameter_names = ("k",)

    def value(self, parameters: Parameters, x: Number) -> Number:
        return parameters[0] * x / (parameters[0] * x + 1 - x)

    def slope(self, parameters: Parameters, x: Number) -> Number:
        total = parameters[0] * x + 1 - x
        return parameters[0] / (total * total)

    def jacobian(self, parameters: Parameters, x: Reals) -> Reals:
        return np.column_stack([x * (1 - x) / (parameters[0] * x + 1 - x) ** 2])

    def solve(self, x: Reals, y: Reals, weights: Reals) -> Reals:
        def squares(log_k: Any) -> Any:
            return (y - self.value([np.exp(log_k)[:, None]], x)) ** 2 @ weights

        return np.exp([_least(squares, np.linspace(-9, 9, 73))])


def crossing(a: Number, b: Number) -> Number:
    """The x at which the two lines cross. Where they coincide, any x will do."""
    if isinstance(a - b, np.ndarray):
        return np.divide(1 - b, a - b, out=np.full(np.shape(a - b), 0.5), where=a != b)
    return (1 - b) / (a - b) if value_of(a - b) else 0.5


def _all_three(parameters: Parameters) -> tuple[Number, Number, Number]:
    return parameters[0], parameters[1], parameters[2] if len(parameters) > 2 else SHARPNESS


def _hyperbolic(name: str, number: Number) -> Number:
    if hasattr(number, "df"):
        import GTC

        return getattr(GTC, name)(number)
    result = getattr(np, name)(number)
    return result if result.ndim else result.item()


def _tanh(number: Number) -> Number:
    return _hyperbolic("tanh", number)


def _weight(x: Number, at: Number, c: Number) -> Number:
    """The first line's share: 1 at x = 0, and 0 at x = 1."""
    below = _hyperbolic("cosh", c * x) - _tanh(c * at) * _hyperbolic("sinh", c * x)
    return _hyperbolic("sinh", c * (1 - x)) / (_hyperbolic("sinh", c) * below)


def _bulge(x: Reals, at: Any, c: Any) -> Any:
    """(y − x)/(a − b), for lines that cross at `at`."""
    w = _weight(x, at, c)
    return w * (1 - at) * x + (1 - w) * at * (1 - x)


def _project(x: Reals, y: Reals, weights: Reals, at: Any, c: Any) -> tuple[Any, Any]:
    """For each crossing, the best a − b that keeps both slopes positive, and its sum of squares."""
    bulge = _bulge(x, at[:, None], c)
    spread = (bulge * (y - x)) @ weights / (bulge**2 @ weights + 1e-300)
    share = np.where(spread.real > 0, at, at - 1)
    is_steep = (spread * share).real > 1 - _LEAST_SLOPE
    spread[is_steep] = (1 - _LEAST_SLOPE) / share[is_steep]
    return spread, (y - x - spread[:, None] * bulge) ** 2 @ weights


def _least(squares: Callable[[Any], Any], grid: Reals) -> float:
    """The lowest point of a function over the grid's range.

    It is polished as a root of the derivative, by a complex step, which keeps twice the digits
    that comparing values would.
    """
    from scipy.optimize import brentq

    def derivative(at: float) -> float:
        return float(squares(np.array([at + 1j * _STEP]))[0].imag / _STEP)

    index = int(np.argmin(squares(grid)))
    here = derivative(grid[index])
    beside = index + (1 if here < 0 else -1)
    if not 0 <= beside < grid.size or here * derivative(grid[beside]) >= 0:
        return float(grid[index])
    return float(brentq(derivative, grid[index], grid[beside], xtol=1e-14))


TWO_SLOPE = TwoSlope("a", "b")
TWO_SLOPE_FREE = TwoSlope("a", "b", "c")
CONSTANT_RESPONSE = ConstantResponse()
