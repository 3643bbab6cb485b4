"""Magritek's Spinsolve and Prospa folders: acqu.par with data.1d or data.2d."""

import re
import struct
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Complexes,
    Conditions,
    Reals,
    Series,
    StoredSpectrum,
)
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import (
    FROM_CARRIER,
    SIMULATOR,
    ZERO_CELSIUS_K,
    Entries,
    amplitude,
    ascending,
    finite,
    from_iso,
    interleaved,
    nucleus,
    number_or_text,
)
from qlims.errors import InputError

HEADER = struct.Struct("<8s4s5i")
MAGIC = b"SORPATAD"
REAL, COMPLEX, X_AND_REAL, X_AND_COMPLEX = 500, 501, 503, 504


def read(folder: Folder) -> Acquisition:
    entries = _parameters(folder.text("acqu.par"))
    name = next((name for name in ("data.2d", "data.1d", "fid.1d") if name in folder), "data.1d")
    rows = _data(folder, name)[1].conj()
    if rows.shape[1] != entries.count("nrPnts"):
        raise InputError(
            f"{name} has {rows.shape[1]:,} points a row, "
            f"but acqu.par gives nrPnts = {entries.count('nrPnts'):,}"
        )
    axis = _axis(entries)
    stored = _stored(folder, axis) if len(rows) == 1 else None
    return Acquisition(
        path="",
        format="spinsolve",
        axis=_referenced_as(stored, axis),
        fid=rows[0] if len(rows) == 1 else rows,
        stored=stored,
        series=_series(entries, len(rows)) if len(rows) > 1 else None,
        conditions=_conditions(entries, rows.shape[1] / (axis.width_hz or 1)),
        parameters=entries.values,
        simulated=entries.text("Software") == SIMULATOR,
        notes=() if "lowestFrequency" in entries else (FROM_CARRIER,),
    )


def _parameters(text: str) -> Entries:
    values: dict[str, object] = {}
    for line in text.split("\n"):
        name, equals, value = (part.strip() for part in line.partition("="))
        if value.startswith('"'):
            values[name] = value.strip('"')
        elif equals:
            # Prospa marks double precision with a final d, and Windows may write a decimal comma.
            number = number_or_text(value.removesuffix("d").replace(",", "."))
            values[name] = value if isinstance(number, str) else number
    return Entries("acqu.par", values)


def _data(folder: Folder, name: str) -> tuple[Reals | None, Complexes]:
    """The x axis, where the file has one, and its rows."""
    content = folder.content(name)
    if len(content) < HEADER.size or not content.startswith(MAGIC):
        raise InputError(f"{name} does not begin with a Prospa header")
    _, _, kind, points, rows, *more = HEADER.unpack_from(content)
    real_kinds = (REAL, X_AND_REAL) if name.startswith("spectrum") else ()
    if kind not in (COMPLEX, X_AND_COMPLEX, *real_kinds):
        raise InputError(f"{name} holds data of type {kind}, not complex points")
    if min(points, rows) < 1 or more != [1, 1]:
        raise InputError(f"{name} claims an impossible size, or more than two dimensions")
    start = points if kind in (X_AND_REAL, X_AND_COMPLEX) else 0
    expected = HEADER.size + 4 * (start + points * rows * (1 if kind in real_kinds else 2))
    if len(content) != expected:
        fault = "is cut off" if len(content) < expected else "does not match its header"
        raise InputError(
            f"{name} {fault}: it holds {len(content):,} bytes, "
            f"and its header calls for {expected:,}"
        )
    numbers = np.frombuffer(content, "<f4", offset=HEADER.size)
    table = numbers[start:].reshape(rows, -1)
    values = table.astype(np.complex128) if kind in real_kinds else interleaved(table)
    return numbers[:start].astype(np.float64) if start else None, values


def _axis(entries: Entries) -> Axis:
    carrier_mhz = entries.required_positive("b1Freq")
    dwell_us, bandwidth_khz = entries.positive("dwellTime"), entries.positive("bandwidth")
    width_hz = 1e6 / dwell_us if dwell_us else 1e3 * entries.required_positive("bandwidth")
    if bandwidth_khz and abs(1e3 * bandwidth_khz / width_hz - 1) > 0.02:
        raise InputError("dwellTime and bandwidth in acqu.par contradict each other")
    lowest_hz = entries.number("lowestFrequency")
    centre_ppm = 0.0 if lowest_hz is None else (lowest_hz + width_hz / 2) / carrier_mhz
    isotope = nucleus(entries.text("nucleus")) or nucleus(entries.text("rxChannel"))
    return Axis(isotope, carrier_mhz, width_hz, centre_ppm)


def _stored(folder: Folder, axis: Axis) -> StoredSpectrum | None:
    name = next((name for name in ("spectrum_processed.1d", "spectrum.1d") if name in folder), None)
    if name is None:
        return None
    x, rows = _data(folder, name)
    if x is None or axis.frequency_mhz is None or axis.width_hz is None:
        return None
    # The ends give the grid more exactly than each of its points in single precision.
    ppm = np.linspace(x[0], x[-1], len(x))
    if abs(x[-1] - x[0]) > 1.5 * axis.width_hz / axis.frequency_mhz:
        ppm /= axis.frequency_mhz
    return ascending(ppm, rows[0].real.copy(), rows[0].imag if rows.imag.any() else None)


def _referenced_as(stored: StoredSpectrum | None, axis: Axis) -> Axis:
    """Referencing by the operator shows only in the stored spectrum."""
    if stored is None or axis.frequency_mhz is None or axis.width_hz is None:
        return axis
    width_ppm = axis.width_hz / axis.frequency_mhz
    if abs(np.ptp(stored.ppm) / width_ppm - 1) > 2 / len(stored.ppm):
        return axis
    return replace(axis, centre_ppm=float(stored.ppm[0]) + width_ppm / 2)


def _series(entries: Entries, rows: int) -> Series:
    name = (entries.text(entries.first("experiment", "Protocol")) or "").lower()
    if re.search(r"hsqc|hmbc|hmqc|cosy|jres|tocsy|[nr]oesy|hetcor", name):
        raise InputError(f"is a 2D experiment ({name}), which is not read from Spinsolve's files")
    if "t1" not in name:
        return Series("other")
    delays_s = None
    if all(key in entries for key in ("minDelay", "maxDelay", "nrSteps")):
        steps = entries.count("nrSteps")
        if not rows <= steps <= 100_000:
            raise InputError(f"data.2d holds {rows} rows, but acqu.par gives nrSteps = {steps}")
        spacing = entries.text(entries.first("delaySpacing", "logSpace")) or "lin"
        if spacing.lower() in ("log", "yes"):
            ends = map(entries.required_positive, ("minDelay", "maxDelay"))
            delays_ms = np.geomspace(next(ends), next(ends), steps)
        else:
            delays_ms = np.linspace(
                entries.required("minDelay"), entries.required("maxDelay"), steps
            )
        delays_s = tuple((delays_ms[:rows] / 1e3).tolist())
    return Series("saturation-recovery" if "sat" in name else "inversion-recovery", delays_s)


def _conditions(entries: Entries, acquisition_s: float) -> Conditions:
    isotope = nucleus(entries.text(entries.first("nucleus", "rxChannel")))
    program = entries.text(entries.first("Protocol", "experiment"))
    # The repetition time spans the whole scan, in ms; reaction monitoring alone gives seconds.
    repetition = entries.positive("repTime")
    repetition_s = repetition and repetition / (1 if program == "RM" and repetition < 1e3 else 1e3)
    option = re.search(r"PulseAngle\(([\d.]+)\)", entries.text("Options") or "")
    angle_deg = entries.positive("pulseAngle") or (finite(option[1]) if option else None)
    pulse_us = entries.positive(entries.first("pulseLength", f"pulseLength{isotope}"))
    celsius = entries.number("CurrentTemperatureMagnet")
    decoupled = any("decoupl" in name.lower() for name in entries.values)
    return Conditions(
        pulse_program=program,
        scans=entries.whole("nrScans"),
        gain=amplitude(entries.number("rxGain")),
        relaxation_delay_s=repetition_s and max(0.0, repetition_s - acquisition_s),
        flip_angle_deg=angle_deg,
        pulse_us=pulse_us,
        pulse_90_us=pulse_us * 90 / angle_deg if pulse_us and angle_deg else None,
        decoupling="none" if isotope == "1H" and not decoupled else None,
        spinning_hz=0.0,  # These magnets have no spinner.
        solvent=entries.text("Solvent"),
        temperature_k=None if celsius is None else celsius + ZERO_CELSIUS_K,
        instrument=entries.text(entries.first("InstrumentType", "specType", "Spectrometer")),
        title=entries.text(entries.first("Sample", "graphText", "expName")),
        acquired_at=from_iso(entries.text("startTime")),
    )
