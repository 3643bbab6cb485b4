"""Writes a 1D FID as a JEOL Delta file."""

import struct
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Conditions
from qlims.analysis.formats import jeol
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import (
    Place,
    celsius,
    decibels,
    decoupler_periods,
    frequencies,
    pulses_us,
    save_file,
    unfiltered,
)


def write_jeol(acquisition: Acquisition, path: Place) -> Path:
    """Write the file and return it. A group delay is taken out first."""
    fid = unfiltered(acquisition)
    if fid.ndim != 1:
        raise ValueError("only 1D data are written in this format")
    frequency_mhz, _, width_hz = frequencies(acquisition.axis)
    entries = {"x_domain": acquisition.axis.nucleus, **_conditions(acquisition.conditions)}
    records = [_parameter(name, value) for name, value in entries.items() if value is not None]
    size = jeol.PARAMETER_BYTES
    parameters = struct.pack("<4I", size, 0, len(records) - 1, size * len(records))
    parameters += b"".join(records)
    fields = {
        "little_endian": 1,
        "dimensions": 1,
        "layout": 1,
        "axis_type": jeol.COMPLEX,
        "unit": jeol.SECONDS,
        "title": (acquisition.conditions.title or "").encode(),
        "points": len(fid),
        "last_valid": len(fid) - 1,
        "axis_stop": (len(fid) - 1) / width_hz,
        "site": SIMULATOR.encode(),
        "frequency_mhz": frequency_mhz,
        "zero_point": acquisition.axis.centre_ppm * frequency_mhz / width_hz,
        "parameters_at": jeol.HEADER_BYTES,
        "data_at": jeol.HEADER_BYTES + len(parameters),
    }
    header = bytearray(b"JEOL.NMR".ljust(jeol.HEADER_BYTES, b"\0"))
    for name, value in fields.items():
        offset, kind = jeol.FIELDS[name]
        struct.pack_into(f">{kind}", header, offset, value)
    data = np.array([fid.real, -fid.imag], "<f8").tobytes()
    return save_file(path, bytes(header) + parameters + data)


def _conditions(conditions: Conditions) -> dict[str, str | float | None]:
    relaxing, acquiring = (str(on).upper() for on in decoupler_periods(conditions))
    pulse_us, pulse_90_us = pulses_us(conditions)
    started = conditions.acquired_at
    return {
        "experiment": conditions.pulse_program,
        "scans": conditions.scans,
        "recvr_gain": decibels(conditions),
        "relaxation_delay": conditions.relaxation_delay_s,
        "x_angle": conditions.flip_angle_deg,
        "x_pulse": pulse_us and pulse_us / 1e6,
        "x_90_width": pulse_90_us and pulse_90_us / 1e6,
        "irr_noe": relaxing,
        "irr_decoupling": acquiring,
        "irr_noise": conditions.decoupling_program,
        "spin_get": conditions.spinning_hz,
        "solvent": conditions.solvent,
        "temp_get": celsius(conditions),
        "inst_model_number": conditions.instrument,
        "actual_start_time": started.timestamp() - jeol.EPOCH_1990_S if started else None,
    }


def _parameter(name: str, value: str | float) -> bytes:
    raw, kind = (value.encode(), 0) if isinstance(value, str) else (struct.pack("<d", value), 2)
    return struct.pack("<" + jeol.PARAMETER, 0, 0, raw, kind, name.encode().ljust(28))
