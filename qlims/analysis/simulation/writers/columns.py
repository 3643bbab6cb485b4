"""Writes a stored spectrum as two columns of text."""

from pathlib import Path

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import Place, save_file


def write_columns(acquisition: Acquisition, path: Place) -> Path:
    stored = acquisition.stored
    if stored is None or stored.real.ndim != 1:
        raise ValueError("this format needs a stored 1D spectrum")
    rows = (f"{ppm},{height}\n" for ppm, height in zip(stored.ppm, stored.real, strict=True))
    return save_file(path, f"# {SIMULATOR}\nppm,intensity\n" + "".join(rows))
