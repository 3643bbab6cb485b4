"""Writes a Varian folder: 1D, arrayed, or 2D in States pairs or magnitude mode."""

import struct
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Axis, Conditions, IndirectAxis, Series
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.formats.varian.experiment import BLOCK_HEADER_BYTES, FILE_HEADER, FLOAT_FLAG
from qlims.analysis.simulation.writers.common import (
    Place,
    celsius,
    decibels,
    decoupler_periods,
    frequencies,
    pulses_us,
    save,
    unfiltered,
)

_STATUS = 0x41 | FLOAT_FLAG


def write_varian(acquisition: Acquisition, folder: Place) -> Path:
    """Write the folder, in single precision, and return it. A group delay is taken out first."""
    rows = np.atleast_2d(unfiltered(acquisition)).conj().astype(">c8")
    conditions, numbers = acquisition.conditions, 2 * rows.shape[1]
    acquisition_s = rows.shape[1] / frequencies(acquisition.axis)[2]
    entries = {
        "origin": SIMULATOR,
        "np": numbers,
        "at": acquisition_s,
        "arraydim": len(rows),
        "array": "",
        **_axis(acquisition.axis, "tn", "sfrq", ""),
        **_conditions(conditions),
    }
    if acquisition.indirect:
        entries |= _indirect(acquisition.indirect)
    elif acquisition.series:
        entries |= _series(acquisition.series, conditions, acquisition_s)
    sizes = (4, 4 * numbers, 4 * numbers + BLOCK_HEADER_BYTES)
    blocks = (
        struct.pack(">4hi16x", 0, _STATUS, number, 0, conditions.scans or 0) + row.tobytes()
        for number, row in enumerate(rows, 1)
    )
    fid = FILE_HEADER.pack(len(rows), 1, numbers, *sizes, 0, _STATUS, 1) + b"".join(blocks)
    procpar = "".join(_entry(name, value) for name, value in entries.items() if value is not None)
    return save(folder, {"fid": fid, "procpar": procpar, "text": conditions.title or ""})


def _axis(axis: Axis, nucleus: str, carrier: str, dimension: str) -> dict[str, object]:
    zero_mhz, carrier_mhz, width_hz = frequencies(axis)
    element = (axis.nucleus or "").lstrip("0123456789")
    return {
        nucleus: element + (axis.nucleus or "").removesuffix(element),
        carrier: carrier_mhz,
        f"sw{dimension}": width_hz,
        f"rfl{dimension}": width_hz / 2 - axis.centre_ppm * zero_mhz,
        f"rfp{dimension}": 0,
    }


def _conditions(conditions: Conditions) -> dict[str, object]:
    relaxing, acquiring = ("y" if on else "n" for on in decoupler_periods(conditions))
    pulse_us, pulse_90_us = pulses_us(conditions)
    return {
        "seqfil": conditions.pulse_program or "s2pul",
        "nt": conditions.scans,
        "gain": decibels(conditions),
        "d1": conditions.relaxation_delay_s,
        "pw": pulse_us,
        "pw90": pulse_90_us,
        "dm": 2 * relaxing + acquiring,
        "dseq": conditions.decoupling_program,
        "spin": conditions.spinning_hz,
        "solvent": conditions.solvent,
        "temp": celsius(conditions),
        "console": conditions.instrument,
        "probe_": conditions.probe,
        "time_run": conditions.acquired_at and f"{conditions.acquired_at:%Y%m%dT%H%M%S}",
    }


def _indirect(indirect: IndirectAxis) -> dict[str, object]:
    if indirect.sampled or indirect.quadrature not in ("states", "magnitude"):
        raise ValueError("only uniform States or magnitude data are written in this format")
    pairs = {"array": "phase", "phase": [1, 2]} if indirect.quadrature == "states" else {}
    axis = _axis(indirect.axis, "dn", "dfrq", "1")
    return {"ni": indirect.increments, "refsource1": "dfrq", **axis, **pairs}


def _series(series: Series, conditions: Conditions, acquisition_s: float) -> dict[str, object]:
    if series.values_s is None:
        return {}
    if series.kind == "time":
        row_s = (conditions.scans or 0) * ((conditions.relaxation_delay_s or 0) + acquisition_s)
        return {"array": "pad", "pad": [series.values_s[0], *(np.diff(series.values_s) - row_s)]}
    turns = {"inversion-recovery": 2, "saturation-recovery": 1, "other": 0}[series.kind]
    return {
        "array": "d2",
        "d2": list(series.values_s),
        "p1": turns * (pulses_us(conditions)[0] or 1),
    }


def _entry(name: str, value: object) -> str:
    if isinstance(value, str):
        text = value.replace("\\", "\\\\").replace('"', '\\"')
        return f'{name} 2 2 8 0 0 2 1 0 1 64\n1 "{text}"\n0\n'
    items = value if isinstance(value, list) else [value]
    return f"{name} 1 1 1e+18 -1e+18 0 2 1 0 1 64\n{len(items)} {' '.join(map(str, items))}\n0\n"
