"""A curve's figures as people read them."""

import math

from apps.calibrations.models import Curve
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result, format_significant


def figure(value: float | None, unit: str = "", digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{format_significant(value, digits)} {unit}".strip()


def with_u(estimate: Estimate, unit: str = "", scale: float = 1.0) -> str:
    return format_result(scale * estimate.value, scale * estimate.U, unit)


def parameter_label(name: str) -> str:
    """A word is capitalised, but a symbol stays as the formula has it."""
    return name.capitalize() if len(name) > 1 else name


def span(curve: Curve) -> str:
    return f"{figure(curve.low)} to {figure(curve.high, curve.calibration.behaviour.x_unit)}"


def quantification_limit(curve: Curve) -> str:
    unit = curve.calibration.behaviour.x_unit
    return figure(curve.limit.quantification, unit) if curve.limit else ""


def correlation(r: float) -> str:
    """Cut, not rounded: a line that just misses a limit must not seem to reach it."""
    return f"{math.trunc(r * 1e5) / 1e5:.5f}"
