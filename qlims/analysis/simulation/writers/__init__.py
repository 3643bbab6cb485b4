"""Writes an Acquisition as a spectrometer would, marked so that the readers call it simulated."""

from qlims.analysis.simulation.writers.bruker import write_bruker

__all__ = ["write_bruker"]
