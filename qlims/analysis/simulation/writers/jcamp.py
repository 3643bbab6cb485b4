"""Writes a FID, or else the stored spectrum, as JCAMP-DX in the difference form (DIFDUP)."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Axis, Complexes, Reals, StoredSpectrum
from qlims.analysis.formats.jcamp.document import SCHEMES
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import Place, frequencies, save_file

_STEPS_A_LINE = 6
_FULL_SCALE = 2**30


def write_jcamp(acquisition: Acquisition, path: Place) -> Path:
    """Write the file, with values rounded to 31 bits, and return it."""
    conditions, fid, stored = acquisition.conditions, acquisition.fid, acquisition.stored
    if fid is not None:
        kind, dimensions, body = "NMR FID", fid.ndim, _fid(acquisition, np.atleast_2d(fid))
    elif stored is not None:
        kind, dimensions, body = "NMR SPECTRUM", stored.real.ndim, _spectrum(stored)
    else:
        raise ValueError("this format needs a FID or a stored spectrum")
    header = {
        "TITLE": conditions.title or "",
        "JCAMP-DX": "6.0",
        "DATA TYPE": kind if dimensions == 1 else f"nD {kind}",
        "ORIGIN": SIMULATOR,
        ".OBSERVE FREQUENCY": acquisition.axis.frequency_mhz,
        ".OBSERVE NUCLEUS": f"^{acquisition.axis.nucleus}",
        ".PULSE SEQUENCE": conditions.pulse_program,
        ".SOLVENT NAME": conditions.solvent,
        ".AVERAGES": conditions.scans,
        "$RELAXATIONDELAY": conditions.relaxation_delay_s,
    }
    return save_file(path, "\n".join([*_records(header), *body, "##END=", ""]))


def _records(entries: Mapping[str, object]) -> list[str]:
    return [f"##{label}= {value}" for label, value in entries.items() if value is not None]


def _axis(axis: Axis) -> list[str]:
    zero_mhz, carrier_mhz, width_hz = frequencies(axis)
    return _records(
        {"$NUC1": f"<{axis.nucleus}>", "$SF": zero_mhz, "$SFO1": carrier_mhz, "$SW_h": width_hz}
    )


def _fid(acquisition: Acquisition, rows: Complexes) -> Iterator[str]:
    yield from _axis(acquisition.axis)
    delay = acquisition.group_delay
    yield "##$REVERSE= no"
    yield f"##$GRPDLY= {delay}" if delay >= 0 else f"##$TDoff= {2 * delay}"
    slow_s = np.arange(len(rows), dtype=np.float64)
    if indirect := acquisition.indirect:
        if indirect.sampled:
            raise ValueError("non-uniform sampling is not written in this format")
        yield from _axis(indirect.axis)
        scheme = next(name for name, mode in SCHEMES.items() if mode == indirect.quadrature)
        yield f"##.ACQUISITION SCHEME= {scheme}"
        slow_s *= indirect.increments / len(rows) / frequencies(indirect.axis)[2]
    elif acquisition.series and acquisition.series.values_s:
        slow_s = np.array(acquisition.series.values_s)
    times_s = np.arange(rows.shape[1]) / frequencies(acquisition.axis)[2]
    yield from _ntuples("T", "SECONDS", slow_s, times_s, {"R": rows.real, "I": rows.imag})


def _spectrum(stored: StoredSpectrum) -> Iterator[str]:
    slow_ppm = np.zeros(1) if stored.indirect_ppm is None else stored.indirect_ppm
    parts = {"R": stored.real, "I": stored.imaginary}
    planes = {
        name: np.atleast_2d(part)[::-1, ::-1] for name, part in parts.items() if part is not None
    }
    return _ntuples("F", "PPM", slow_ppm[::-1], stored.ppm[::-1], planes)


def _ntuples(
    letter: str, unit: str, slow: Reals, fast: Reals, planes: Mapping[str, Reals]
) -> Iterator[str]:
    factor = max(np.abs(plane).max() for plane in planes.values()) / _FULL_SCALE
    columns: dict[str, list[object]] = {
        "SYMBOL": [f"{letter}1", f"{letter}2", *planes],
        "VAR_DIM": [len(slow), *[len(fast)] * (1 + len(planes))],
        "UNITS": [unit, unit, *["ARBITRARY UNITS"] * len(planes)],
        "FIRST": [slow[0], fast[0]],
        "LAST": [slow[-1], fast[-1]],
        "FACTOR": [1, 1, *[factor] * len(planes)],
    }
    yield "##NTUPLES= NMR"
    yield from _records({label: ", ".join(map(str, cells)) for label, cells in columns.items()})
    for row, position in enumerate(slow):
        for symbol, plane in planes.items():
            yield f"##PAGE= {letter}1={position}"
            yield f"##DATA TABLE= ({letter}2++({symbol}..{symbol})), PROFILE"
            yield from _table(fast, np.rint(plane[row] / factor).astype(np.int64).tolist())
    yield "##END NTUPLES= NMR"


def _table(x: Reals, values: list[int]) -> Iterator[str]:
    """Each line begins with the value on which the one before ended, and a last line closes."""
    steps = np.diff(values).tolist()
    for start in [*range(0, len(steps), _STEPS_A_LINE), len(steps)]:
        line = f"{x[start]:.6f}" + _lettered(values[start], "@ABCDEFGHI", " abcdefghi")
        for step, run in groupby(steps[start : start + _STEPS_A_LINE]):
            count = len(list(run))
            line += _lettered(step, "%JKLMNOPQR", " jklmnopqr")
            line += _lettered(count, " STUVWXYZs", "") if count > 1 else ""
        yield line


def _lettered(number: int, positive: str, negative: str) -> str:
    digits = str(abs(number))
    return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]
