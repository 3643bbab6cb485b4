"""nmrML documents with a 1D FID, a spectrum or both."""

import base64
import io
import re
import zlib
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml.ElementTree import iterparse

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Complexes,
    Conditions,
    Reals,
    StoredSpectrum,
)
from qlims.analysis.formats.bruker.conditions import decoupling_by_name, pulse_by_name
from qlims.analysis.formats.sources import MAX_TEXT_BYTES, Folder
from qlims.analysis.formats.values import (
    SIMULATOR,
    ZERO_CELSIUS_K,
    Entries,
    ascending,
    assumed_centre,
    axis_of,
    interleaved,
    nucleus,
)
from qlims.errors import InputError

MAX_ELEMENTS = 50_000
MAX_NUMBERS = 2**22
# Converters give the speed set for a solid's rotor here, also when the sample is a liquid.
MAX_SPINNING_HZ = 100
_ARRAYS = ("fidData", "spectrumDataArray")
_TYPES = {
    "complex128": "<f8",
    "float64": "<f8",
    "complex64": "<f4",
    "float32": "<f4",
    "integer32": "<i4",
    "complex32int": "<i4",
    "class java.lang.integer": ">i4",
    "class java.lang.long": ">i8",
    "class java.lang.double": ">f8",
}


def read(folder: Folder) -> Acquisition:
    entries, arrays = _parse(folder.single(MAX_TEXT_BYTES))
    if not arrays:
        raise InputError("holds neither a FID nor a 1D spectrum")
    isotope = nucleus((entries.text("acquisitionNucleus.name") or "").removesuffix(" atom"))
    stored = (
        _stored(entries, arrays["spectrumDataArray"]) if "spectrumDataArray" in arrays else None
    )
    notes: list[str] = []
    fid, delay = None, 0.0
    if stored is not None and "fidData" not in arrays:
        axis = axis_of(stored, isotope, _frequency_mhz(entries))
    else:
        count = entries.count("DirectDimensionParameterSet.numberOfDataPoints")
        numbers = _numbers(entries, "fidData", arrays["fidData"], count)
        fid = interleaved(numbers[: len(numbers) // 2 * 2])
        if re.search("varian|agilent", entries.text("terms") or "", re.IGNORECASE):
            fid = fid.conj()
        axis = _axis(entries, isotope, stored, notes)
        delay = entries.positive("groupDelay.value") or _apparent_delay(fid, notes)
    return Acquisition(
        path="",
        format="nmrml",
        axis=axis,
        fid=fid,
        group_delay=delay,
        stored=stored,
        conditions=_conditions(entries),
        parameters=entries.values,
        simulated=entries.text("software.name") == SIMULATOR,
        notes=tuple(notes),
    )


def _parse(content: bytes) -> tuple[Entries, dict[str, str]]:
    """Each kind of element's first attributes as "element.attribute", and the encoded arrays."""
    values: dict[str, str] = {}
    arrays: dict[str, str] = {}
    terms = []
    try:
        events = iterparse(io.BytesIO(content), ("start", "end"), forbid_dtd=True)
        for count, (event, element) in enumerate(events):
            tag = element.tag.rpartition("}")[2]
            if count > 2 * MAX_ELEMENTS:
                raise InputError(f"has more than {MAX_ELEMENTS:,} XML elements")
            if tag == "acquisitionMultiD":
                raise InputError("has several dimensions; only 1D nmrML is read")
            if event == "start":
                continue
            if tag in _ARRAYS and (element.text or "").strip():
                arrays.setdefault(tag, element.text)
            elif tag == "cvParam":
                terms.append(element.get("name", ""))
            elif tag == "userParam":
                values.setdefault(element.get("name", "").lower(), element.get("value", ""))
            for name, value in element.items():
                values.setdefault(f"{tag}.{name}", value)
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"is cut off or is not plain, well-formed XML ({error})") from error
    return Entries("the file", values | {"terms": "; ".join(terms)}), arrays


def _numbers(entries: Entries, tag: str, text: str, count: int) -> Reals:
    """The array, which converters count in single numbers or in complex points."""
    if count > MAX_NUMBERS:
        raise InputError(f"claims {count:,} points in {tag}; the limit is {MAX_NUMBERS:,}")
    stated = entries.text(f"{tag}.byteFormat") or ""
    if stated.lower() not in _TYPES:
        raise InputError(f"{tag} has the unknown byteFormat {stated[:40]!r}")
    kind = np.dtype(_TYPES[stated.lower()])
    try:
        content = base64.b64decode("".join(text.split()), validate=True)
        if entries.text(f"{tag}.compressed") in ("true", "1"):
            stream = zlib.decompressobj()
            content = stream.decompress(content, 2 * count * kind.itemsize + 1)
            if not stream.eof:
                raise ValueError(f"it does not end after {count:,} points")
    except (ValueError, zlib.error) as error:
        raise InputError(f"{tag} is damaged ({error})") from error
    if len(content) not in (count * kind.itemsize, 2 * count * kind.itemsize):
        raise InputError(f"{tag} holds {len(content):,} bytes, which are not {count:,} points")
    return np.frombuffer(content, kind).astype(np.float64)


def _frequency_mhz(entries: Entries) -> float | None:
    # The stated unit is not to be trusted, and no magnet leaves a doubt between Hz and MHz.
    frequency = entries.positive("irradiationFrequency.value")
    return frequency / 1e6 if frequency and frequency > 1e4 else frequency


def _stored(entries: Entries, text: str) -> StoredSpectrum:
    count = entries.count("spectrum1D.numberOfDataPoints")
    numbers = _numbers(entries, "spectrumDataArray", text, count)
    start, end = entries.required("xAxis.startValue"), entries.required("xAxis.endValue")
    if not re.search("million|ppm", entries.text("xAxis.unitName") or "ppm"):
        raise InputError("the spectrum's axis is not in ppm")
    # Some converters give as the end the edge of the sweep, one step beyond the last point.
    sweep_ppm = (entries.positive("sweepWidth.value") or 0) / (_frequency_mhz(entries) or 1)
    to_edge = abs(abs(end - start) - sweep_ppm) < 0.5 * sweep_ppm / count
    return ascending(
        np.linspace(start, end, count, endpoint=not to_edge), *numbers.reshape(count, -1).T
    )


def _axis(
    entries: Entries, isotope: str | None, stored: StoredSpectrum | None, notes: list[str]
) -> Axis:
    width_hz, carrier_mhz = entries.required_positive("sweepWidth.value"), _frequency_mhz(entries)
    if carrier_mhz is None:
        raise InputError("gives no irradiationFrequency")
    width_ppm = width_hz / carrier_mhz
    offset_hz = entries.number("irradiationFrequencyOffset.value")
    if stored is not None and abs(np.ptp(stored.ppm) / width_ppm - 1) < 2 / len(stored.ppm) + 1e-3:
        centre_ppm = float(stored.ppm[-1]) - width_ppm / 2
    elif offset_hz is not None:
        centre_ppm = offset_hz / carrier_mhz
    else:
        centre_ppm, note = assumed_centre(isotope)
        notes.append(note)
    return Axis(isotope, carrier_mhz * (1 - centre_ppm * 1e-6), width_hz, centre_ppm)


def _apparent_delay(fid: Complexes, notes: list[str]) -> float:
    """A digital filter's delay, from where the FID rises through half of its first height."""
    height = np.abs(fid[:200])
    if len(height) < 200 or not height[:4].max() < 0.01 * height.max():
        return 0.0
    half = height.max() / 2
    rise = int(np.argmax(height > half))
    delay = rise - float((height[rise] - half) / (height[rise] - height[rise - 1]))
    notes.append(f"The file omits the filter's delay; the FID's start suggests {delay:.1f} points.")
    return delay


def _conditions(entries: Entries) -> Conditions:
    temperature = entries.number("sampleAcquisitionTemperature.value")
    if (
        temperature is not None
        and "celsius" in (entries.text("sampleAcquisitionTemperature.unitName") or "").lower()
    ):
        temperature += ZERO_CELSIUS_K
    spinning_hz = entries.number("spinningRate.value")
    program = entries.text("pulse program")
    share = pulse_by_name(program or "")
    pulse_us = entries.positive("pulseWidth.value")
    decoupled = entries.text("DirectDimensionParameterSet.decoupled")
    return Conditions(
        pulse_program=program,
        scans=entries.whole("acquisitionParameterSet.numberOfScans"),
        relaxation_delay_s=entries.positive("relaxationDelay.value"),
        flip_angle_deg=share and round(90 * share, 9),
        pulse_us=pulse_us and pulse_us * (share or 1),
        pulse_90_us=pulse_us if share else None,
        decoupling=decoupling_by_name(program or "") or ("none" if decoupled == "false" else None),
        spinning_hz=None if (spinning_hz or 0) > MAX_SPINNING_HZ else spinning_hz,
        temperature_k=temperature,
        instrument=entries.text("instrument name"),
        probe=(entries.text("probehead") or "").strip("<>") or None,
    )
