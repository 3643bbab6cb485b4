"""The trip from the radical bed to the detection cell, as plug flow."""

import math


def velocity_m_s(flow_ml_min: float, diameter_mm: float) -> float:
    """The mean velocity in a capillary of that inner diameter."""
    return flow_ml_min / 60 / (math.pi * diameter_mm**2 / 4)


def transit_time_s(flow_ml_min: float, diameter_mm: float, length_m: float) -> float:
    return length_m / velocity_m_s(flow_ml_min, diameter_mm)


def surviving_fraction(transit_s: float, t1_s: float) -> float:
    """The part of the hyperpolarisation that reaches the cell."""
    return math.exp(-transit_s / t1_s)
