"""What the writers share."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Axis, Complexes, Reals

Place = str | os.PathLike[str]


def frequencies(axis: Axis) -> tuple[float, float, float]:
    """The frequency of 0 ppm and that of the carrier in MHz, and the width in Hz."""
    if axis.frequency_mhz is None or axis.width_hz is None:
        raise ValueError("this format needs the axis's frequency and width")
    zero_mhz = float(axis.frequency_mhz)
    return zero_mhz, zero_mhz * (1 + float(axis.centre_ppm) * 1e-6), float(axis.width_hz)


def alternating(fid: Complexes | None) -> Reals:
    """Real and imaginary parts in turn, along the last axis."""
    if fid is None:
        raise ValueError("this format needs a FID")
    return np.ascontiguousarray(fid, dtype=np.complex128).view(np.float64)


def save(folder: Place, files: Mapping[str, bytes | str]) -> Path:
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(folder)
