"""Samples, the known composition of reference mixtures, and what goes into the tube."""

from apps.samples.models.preparations import Preparation
from apps.samples.models.samples import Component, Sample, Status

__all__ = ["Component", "Preparation", "Sample", "Status"]
