"""Writes an Acquisition as a spectrometer would, marked so that the readers call it simulated."""

from qlims.analysis.simulation.writers.bruker import write_bruker
from qlims.analysis.simulation.writers.columns import write_columns
from qlims.analysis.simulation.writers.jcamp import write_jcamp
from qlims.analysis.simulation.writers.jeol import write_jeol
from qlims.analysis.simulation.writers.nmrml import write_nmrml
from qlims.analysis.simulation.writers.spinsolve import write_spinsolve
from qlims.analysis.simulation.writers.varian import write_varian

__all__ = [
    "write_bruker",
    "write_columns",
    "write_jcamp",
    "write_jeol",
    "write_nmrml",
    "write_spinsolve",
    "write_varian",
]
