"""A plot's axes: their range, ticks and scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """The values at the axis's two ends, and its ticks. `factor` belongs after its label."""

    first: float
    last: float
    ticks: Sequence[tuple[float, str]]
    factor: str = ""

    def place(self, values: ArrayLike, start: float, length: float) -> NDArray[np.float64]:
        """Positions on the page, for an axis drawn from `start` over `length`."""
        fraction = (np.asarray(values, dtype=float) - self.first) / (self.last - self.first)
        return start + length * fraction


def number_axis(values: NDArray[np.float64], margin: float, reverse: bool, ticks: int) -> Axis:
    """An axis over the values, wider by `margin` of their range, with about `ticks` ticks."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    size = max(abs(low), abs(high))
    room = (high - low) * margin if high - low > 1e-12 * size else (0.05 * size or 1.0)
    low, high = low - room, high + room

    exponent = math.floor(math.log10((high - low) / ticks))
    steps = [multiple * 10.0**exponent for multiple in (1, 2, 5, 10)]
    step = min(steps, key=lambda step: abs(math.log((high - low) / step / ticks)))
    power = math.floor(math.log10(max(abs(low), abs(high))))
    power = 0 if -3 <= power <= 4 else power
    decimals = max(0, power - math.floor(math.log10(step) + 1e-9))
    marks = [
        (count * step, f"{count * step / 10.0**power:.{decimals}f}".replace("-", "−"))
        for count in range(math.ceil(low / step), math.floor(high / step) + 1)
    ]
    factor = f" (in units of 10{str(power).translate(_SUPERSCRIPTS)})" if power else ""
    return Axis(*((high, low) if reverse else (low, high)), marks, factor)


def category_axis(names: Sequence[str], reverse: bool) -> Axis:
    """An axis on which the names stand at 0, 1, 2 and so on."""
    low, high = -0.5, len(names) - 0.5
    return Axis(*((high, low) if reverse else (low, high)), list(enumerate(names)))
