"""The spectra that TopSpin stores under pdata."""

import re

import numpy as np

from qlims.analysis.acquisition import Axis, Reals, StoredSpectrum
from qlims.analysis.formats.bruker import parameters
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import Entries, nucleus
from qlims.errors import InputError


def place(folder: Folder) -> str:
    """The prefix of the first processing that has a spectrum, or else of the first one."""
    spectra = "2rr" if "ser" in folder else "1r" if "fid" in folder else "1r|2rr"
    for files in (spectra, "procs"):
        matches = (re.fullmatch(rf"((?:pdata/[^/]+/)?)(?:{files})", name) for name in folder.names)
        if prefixes := [match[1] for match in matches if match]:
            return min(prefixes, key=lambda prefix: (len(prefix), prefix))
    return "pdata/1/"


def axis(procs: Entries) -> Axis:
    frequency_mhz, width_hz = procs.required_positive("SF"), procs.required_positive("SW_p")
    centre_ppm = procs.required("OFFSET") - width_hz / frequency_mhz / 2
    return Axis(nucleus(procs.text("AXNUC")), frequency_mhz, width_hz, centre_ppm)


def spectrum(folder: Folder, prefix: str, rows_are_shifts: bool) -> StoredSpectrum | None:
    """The stored spectrum. The rows of pseudo-2D data stay in their order of acquisition."""
    if f"{prefix}2rr" in folder:
        return _plane(folder, prefix, rows_are_shifts)
    if f"{prefix}1r" not in folder:
        return None
    procs = parameters.load(folder, f"{prefix}procs")
    size = procs.count("SI")
    real = _numbers(folder, f"{prefix}1r", procs, size)[::-1]
    imaginary = None
    if f"{prefix}1i" in folder:
        # Negated, so that real + i·imaginary is the transform of a FID that turns as ours do.
        imaginary = -_numbers(folder, f"{prefix}1i", procs, size)[::-1]
    return StoredSpectrum(_shifts(procs), real, imaginary)


def _plane(folder: Folder, prefix: str, rows_are_shifts: bool) -> StoredSpectrum:
    procs, proc2s = (parameters.load(folder, prefix + name) for name in ("procs", "proc2s"))
    rows, columns = proc2s.count("SI"), procs.count("SI")
    numbers = _numbers(folder, f"{prefix}2rr", procs, rows * columns)
    high, wide = (
        min(proc2s.whole("XDIM") or rows, rows),
        min(procs.whole("XDIM") or columns, columns),
    )
    if rows % high or columns % wide:
        raise InputError(f"the tiles (XDIM) of {prefix}2rr do not divide its size (SI)")
    tiles = numbers.reshape(rows // high, columns // wide, high, wide)
    plane = tiles.transpose(0, 2, 1, 3).reshape(rows, columns)[:, ::-1]
    if not rows_are_shifts:
        return StoredSpectrum(_shifts(procs), plane)
    return StoredSpectrum(_shifts(procs), plane[::-1], indirect_ppm=_shifts(proc2s))


def _shifts(procs: Entries) -> Reals:
    size = procs.count("SI")
    step_ppm = procs.required_positive("SW_p") / procs.required_positive("SF") / size
    return procs.required("OFFSET") - step_ppm * np.arange(size - 1, -1, -1, dtype=np.float64)


def _numbers(folder: Folder, name: str, procs: Entries, count: int) -> Reals:
    kind = np.dtype(parameters.number_type(procs, "DTYPP", "BYTORDP"))
    content = folder.content(name)
    if len(content) != count * kind.itemsize:
        raise InputError(
            f"{name} holds {len(content):,} bytes, but SI in {procs.source} calls for "
            f"{count * kind.itemsize:,}; it is cut off or belongs to another processing"
        )
    return np.frombuffer(content, kind).astype(np.float64) * parameters.scale(procs, "NC_proc")
