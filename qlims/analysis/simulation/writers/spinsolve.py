"""Writes a Spinsolve folder: acqu.par with data.1d, or data.2d for a series."""

from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Complexes, Reals, Series
from qlims.analysis.formats.spinsolve import COMPLEX, HEADER, MAGIC, X_AND_COMPLEX
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import (
    Place,
    celsius,
    decibels,
    frequencies,
    pulses_us,
    save,
    unfiltered,
)


def write_spinsolve(acquisition: Acquisition, folder: Place) -> Path:
    """Write the folder, in single precision, and return it. A group delay is taken out first."""
    if acquisition.indirect:
        raise ValueError("true 2D data are not written in this format")
    fid, conditions = unfiltered(acquisition).conj(), acquisition.conditions
    frequency_mhz, _, width_hz = frequencies(acquisition.axis)
    points, delay_s = fid.shape[-1], conditions.relaxation_delay_s
    entries = {
        "Software": SIMULATOR,
        "experiment": conditions.pulse_program or "1D",
        "Sample": conditions.title,
        "Solvent": conditions.solvent,
        "InstrumentType": conditions.instrument,
        "startTime": conditions.acquired_at and conditions.acquired_at.isoformat(),
        "rxChannel": acquisition.axis.nucleus,
        "b1Freq": frequency_mhz,
        "bandwidth": width_hz / 1e3,
        "dwellTime": 1e6 / width_hz,
        "lowestFrequency": acquisition.axis.centre_ppm * frequency_mhz - width_hz / 2,
        "nrPnts": points,
        "nrScans": conditions.scans,
        "repTime": None if delay_s is None else 1e3 * (delay_s + points / width_hz),
        "rxGain": decibels(conditions),
        "pulseLength": pulses_us(conditions)[0],
        "pulseAngle": conditions.flip_angle_deg,
        "CurrentTemperatureMagnet": celsius(conditions),
        **_delays(acquisition.series),
    }
    lines = (
        f'{name:<26}= "{value}"' if isinstance(value, str) else f"{name:<26}= {value}"
        for name, value in entries.items()
        if value is not None
    )
    files: dict[str, bytes | str] = {"acqu.par": "\r\n".join([*lines, ""])}
    if fid.ndim == 1:
        files["data.1d"] = _prospa(fid[None], np.arange(points) / width_hz)
    else:
        files["data.2d"] = _prospa(fid)
    if (stored := acquisition.stored) is not None and stored.real.ndim == 1:
        imaginary = 0 if stored.imaginary is None else stored.imaginary
        files["spectrum_processed.1d"] = _prospa(
            np.array([stored.real - 1j * imaginary]), stored.ppm
        )
    return save(folder, files)


def _prospa(rows: Complexes, x: Reals | None = None) -> bytes:
    kind = COMPLEX if x is None else X_AND_COMPLEX
    header = HEADER.pack(MAGIC, b"1.1V", kind, rows.shape[1], len(rows), 1, 1)
    return header + (b"" if x is None else x.astype("<f4").tobytes()) + rows.astype("<c8").tobytes()


def _delays(series: Series | None) -> dict[str, object]:
    if series is None or not series.kind.endswith("recovery") or not series.values_s:
        return {}
    delays_ms = 1e3 * np.array(series.values_s)
    is_linear = np.allclose(np.diff(delays_ms, 2), 0)
    if not (is_linear or np.allclose(np.diff(np.log(delays_ms), 2), 0)):
        raise ValueError("Spinsolve's files hold only delays in linear or logarithmic steps")
    return {
        "experiment": "T1" if series.kind == "inversion-recovery" else "T1Sat",
        "minDelay": delays_ms[0],
        "maxDelay": delays_ms[-1],
        "nrSteps": len(delays_ms),
        "delaySpacing": "lin" if is_linear else "log",
    }
