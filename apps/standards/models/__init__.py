"""Lots of standards, their stock solutions, and how long those keep."""

from apps.standards.models.lots import Lot
from apps.standards.models.stability import StabilityPoint, StabilityStudy
from apps.standards.models.stocks import Stock

__all__ = ["Lot", "StabilityPoint", "StabilityStudy", "Stock"]
