"""JEOL Delta files (.jdf) with a 1D FID or spectrum."""

import math
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from qlims.analysis.acquisition import Acquisition, Axis, Conditions, Decoupling, Reals
from qlims.analysis.formats.sources import Folder, decode
from qlims.analysis.formats.values import (
    DECOUPLING,
    SIMULATOR,
    ZERO_CELSIUS_K,
    Entries,
    amplitude,
    ascending,
    axis_of,
    finite,
    from_epoch,
    nucleus,
)
from qlims.errors import InputError

HEADER_BYTES = 1360
# Offset and type of each field that is read. The header is big-endian, whatever the data are.
FIELDS = {
    "little_endian": (8, "B"),
    "dimensions": (12, "B"),
    "layout": (14, "B"),
    "axis_type": (24, "B"),
    "unit": (33, "B"),
    "title": (48, "124s"),
    "points": (176, "I"),
    "first_valid": (208, "I"),
    "last_valid": (240, "I"),
    "axis_start": (272, "d"),
    "axis_stop": (336, "d"),
    "site": (424, "128s"),
    "frequency_mhz": (1064, "d"),
    "zero_point": (1128, "d"),
    "parameters_at": (1212, "I"),
    "data_at": (1284, "I"),
}
PARAMETER = "4xhB9x16si28s"
PARAMETER_BYTES = 64
MAX_PARAMETERS = 20_000
REAL, COMPLEX = 1, 3
HERTZ, PPM, SECONDS = 13, 26, 28
EPOCH_1990_S = 631_152_000


def read(folder: Folder) -> Acquisition:
    content = folder.single()
    if len(content) < HEADER_BYTES:
        raise InputError("is cut off inside its header")
    header = {
        name: struct.unpack_from(f">{kind}", content, offset)[0]
        for name, (offset, kind) in FIELDS.items()
    }
    if header["dimensions"] != 1:
        raise InputError(f"has {header['dimensions']} dimensions; only 1D JEOL files are read")
    order = "<" if header["little_endian"] else ">"
    entries = _parameters(content, header["parameters_at"], order)
    parts = _data(content, header, order)
    isotope, frequency_mhz = nucleus(entries.text("x_domain")), header["frequency_mhz"]
    start, stop, points = header["axis_start"], header["axis_stop"], parts.shape[1]
    if not (0 < frequency_mhz < math.inf and math.isfinite(stop - start) and start != stop):
        raise InputError("its header gives no usable frequency or axis")
    described = Acquisition(
        path="",
        format="jeol",
        axis=Axis(isotope, frequency_mhz, None, 0.0),
        conditions=_conditions(entries, decode(header["title"]).strip()),
        parameters=entries.values,
        simulated=decode(header["site"]) == SIMULATOR,
    )
    if header["unit"] in (PPM, HERTZ):
        # A clipped spectrum no longer spans the sweep, so its own end values give the axis.
        ppm = np.linspace(start, stop, points) / (frequency_mhz if header["unit"] == HERTZ else 1)
        stored = ascending(ppm, *parts)
        return replace(described, axis=axis_of(stored, isotope, frequency_mhz), stored=stored)
    if header["unit"] != SECONDS or len(parts) != 2:
        raise InputError("holds neither a complex FID nor a spectrum")
    width_hz = (points - 1) / (stop - start)
    # The zero point is the carrier's distance from 0 ppm, as a share of the width.
    axis = Axis(isotope, frequency_mhz, width_hz, header["zero_point"] * width_hz / frequency_mhz)
    return replace(described, axis=axis, fid=parts[0] - 1j * parts[1], group_delay=_delay(entries))


def _data(content: bytes, header: dict[str, Any], order: str) -> Reals:
    """The valid points, as a row of real parts and, for complex data, one of imaginary parts."""
    size = {0: 8, 1: 4}.get(header["layout"] >> 6)
    parts = {REAL: 1, COMPLEX: 2}.get(header["axis_type"])
    if size is None or parts is None:
        raise InputError("its header gives an unknown type of data")
    points = header["points"]
    expected = header["data_at"] + parts * points * size
    if len(content) < expected:
        raise InputError(
            f"is cut off: it holds {len(content):,} bytes, and its header calls for {expected:,}"
        )
    if not header["first_valid"] < header["last_valid"] < points:
        raise InputError("its header's range of valid points lies outside the data")
    if header["data_at"] < HEADER_BYTES:
        raise InputError("its header places the data inside itself")
    table = np.frombuffer(content, f"{order}f{size}", parts * points, header["data_at"])
    valid = slice(header["first_valid"], header["last_valid"] + 1)
    return table.reshape(parts, points)[:, valid].astype(np.float64)


def _parameters(content: bytes, offset: int, order: str) -> Entries:
    """The parameters by their names in lower case, with numbers in units without a prefix."""
    if len(content) < offset + 16:
        raise InputError("is cut off before its parameters")
    size, _, last, _ = struct.unpack_from(f"{order}4I", content, offset)
    if size != PARAMETER_BYTES or last >= MAX_PARAMETERS:
        raise InputError("its list of parameters is damaged")
    table = content[offset + 16 : offset + 16 + (last + 1) * size]
    if len(table) < (last + 1) * size:
        raise InputError("is cut off inside its parameters")
    values: dict[str, object] = {}
    for exponent, unit, raw, kind, name in struct.iter_unpack(order + PARAMETER, table):
        key = decode(name).strip().lower()
        # The unit's upper four bits are its signed prefix: 1 is milli, 2 micro and -1 kilo.
        exponent -= 3 * (((unit >> 4) ^ 8) - 8)
        if kind == 0:
            values[key] = decode(raw).strip()
        elif kind in (1, 2) and abs(exponent) < 100:
            number = struct.unpack_from(order + "id"[kind - 1], raw)[0] * 10**exponent
            values[key] = number if math.isfinite(number) else str(number)
    return Entries("the file", values)


def _delay(entries: Entries) -> float:
    """The filter's delay in points: half of each stage's length, at the final sampling rate."""
    if (entries.text("digital_filter") or "").upper() != "TRUE":
        return 0.0
    orders = [finite(word) or 0 for word in (entries.text("orders") or "").split()][1:]
    factors = [finite(word) or 0 for word in (entries.text("factors") or "").split()]
    if not factors or len(orders) != len(factors) or min(orders + factors) < 1:
        raise InputError("its digital filter is not described (orders, factors)")
    return sum((order - 1) / 2 / math.prod(factors[stage:]) for stage, order in enumerate(orders))


def _conditions(entries: Entries, title: str) -> Conditions:
    def microseconds(name: str) -> float | None:
        seconds = entries.positive(name)
        return seconds and round(seconds * 1e6, 9)

    started_s, celsius = entries.positive("actual_start_time"), entries.number("temp_get")
    decoupling = _decoupling(entries)
    return Conditions(
        pulse_program=entries.text("experiment"),
        scans=entries.whole(entries.first("total_scans", "scans")),
        gain=amplitude(entries.number("recvr_gain")),
        relaxation_delay_s=entries.number("relaxation_delay"),
        flip_angle_deg=entries.positive("x_angle"),
        pulse_us=microseconds("x_pulse"),
        pulse_90_us=microseconds("x_90_width"),
        decoupling=decoupling,
        decoupling_program=None if decoupling == "none" else entries.text("irr_noise"),
        spinning_hz=entries.number("spin_get"),
        solvent=entries.text("solvent"),
        temperature_k=None if celsius is None else celsius + ZERO_CELSIUS_K,
        instrument=entries.text("inst_model_number"),
        probe=str(entries.whole("probe_id") or "") or None,
        title=title or None,
        acquired_at=from_epoch(started_s and started_s + EPOCH_1990_S),
    )


def _decoupling(entries: Entries) -> Decoupling | None:
    if "irr_decoupling" not in entries:
        return (
            "none"
            if (entries.text("experiment") or "").startswith(("single_pulse.", "proton"))
            else None
        )
    relaxing, acquiring = (
        (entries.text(name) or "").upper() == "TRUE" for name in ("irr_noe", "irr_decoupling")
    )
    return DECOUPLING[relaxing, acquiring]
