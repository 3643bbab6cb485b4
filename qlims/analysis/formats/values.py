"""What all readers share: typed access to a vendor's entries, and the checks on their result."""

import math
import re
import warnings
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Complexes,
    Decoupling,
    Reals,
    StoredSpectrum,
)
from qlims.analysis.formats.sources import Folder
from qlims.errors import InputError

SIMULATOR = "qLIMS simulator"
FROM_CARRIER = "The files give no referencing, so shifts are counted from the carrier."
MIN_POINTS = 8
MAX_POINTS = 2**25
ZERO_CELSIUS_K = 273.15

# Keyed by whether the decoupler is on during the relaxation delay, and during acquisition.
DECOUPLING: dict[tuple[bool, bool], Decoupling] = {
    (False, False): "none",
    (False, True): "inverse-gated",
    (True, False): "gated",
    (True, True): "continuous",
}
_ELEMENTS = {
    "proton": "1H",
    "deuterium": "2H",
    "carbon": "13C",
    "nitrogen": "15N",
    "fluorine": "19F",
    "silicon": "29Si",
    "phosphorus": "31P",
    "hydrogen": "1H",
}


class Entries:
    """The entries of the parameter file `source`. Each is text, a number or a list of those."""

    def __init__(self, source: str, values: Mapping[str, Any]) -> None:
        self.source = source
        self.values = values

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def first(self, *names: str) -> str:
        """The first of these names that has a value, where vendors differ in what they call it."""
        return next((name for name in names if self.text(name)), names[0])

    def each(self, name: str) -> list[Any]:
        value = self.values.get(name, [])
        return value if isinstance(value, list) else [value]

    def text(self, name: str, index: int = 0) -> str | None:
        items = self.each(name)
        return str(items[index]).strip() or None if index < len(items) else None

    def number(self, name: str, index: int = 0) -> float | None:
        return finite(self.text(name, index))

    def positive(self, name: str, index: int = 0) -> float | None:
        number = self.number(name, index)
        return number if number is not None and number > 0 else None

    def whole(self, name: str) -> int | None:
        """A count, where the file gives one above zero."""
        return int(self.positive(name) or 0) or None

    def required(self, name: str) -> float:
        number = self.number(name)
        if number is None:
            raise InputError(f"{self.source} gives no number for {name}")
        return number

    def required_positive(self, name: str) -> float:
        number = self.required(name)
        if number <= 0:
            raise InputError(f"{self.source} gives {name} = {number:g}, which must be above zero")
        return number

    def count(self, name: str) -> int:
        """A number of points or rows, which the file must give."""
        number = self.required_positive(name)
        if number != int(number) or number > 2 * MAX_POINTS:
            raise InputError(
                f"{self.source} claims {name} = {number:.12g}; "
                f"it must be a whole number of at most {2 * MAX_POINTS:,}"
            )
        return int(number)


def finite(text: str | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def number_or_text(text: str) -> int | float | str:
    number = finite(text)
    if number is None:
        return text
    return int(number) if text.lstrip("+-").isdigit() else number


def nucleus(text: str | None) -> str | None:
    """The name 13C from any of "C13", "^13C", "<13C>" and "Carbon13"."""
    match = re.fullmatch(r"\W*(\d{0,3})[-_ ]?([A-Za-z]+)[-_ ]?(\d{0,3})\W*", (text or "")[:40])
    if not match:
        return None
    mass, name = match[1] or match[3], match[2]
    if usual := _ELEMENTS.get(name.lower()):
        return mass + usual.lstrip("0123456789") if mass else usual
    return mass + name.capitalize() if mass and len(name) <= 2 else None


def amplitude(decibels: float | None) -> float | None:
    return None if decibels is None or abs(decibels) > 200 else 10 ** (decibels / 20)


def from_epoch(seconds: float | None) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if seconds and 0 < seconds < 2**33 else None


def from_iso(text: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(text or "")
    except ValueError:
        return None


def interleaved(numbers: NDArray[Any]) -> Complexes:
    """Complex points from real and imaginary parts that alternate along the last axis."""
    return np.array(numbers, dtype=np.float64, order="C").view(np.complex128)


def parse_numbers(text: bytes, count: int) -> Reals | None:
    """The `count` numbers that white space separates in `text`, or None if it is otherwise."""
    with warnings.catch_warnings():
        # numpy used to warn at text that is no number, and now raises.
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            numbers = np.fromstring(text, sep=" ")
        except ValueError:
            return None
    return numbers if len(numbers) == count else None


def ascending(ppm: Reals, real: Reals, imaginary: Reals | None = None) -> StoredSpectrum:
    """A 1D spectrum from low shift to high, from a format that fixes neither order nor sign.

    The imaginary part gets the sign with which the spectrum is that of a decaying FID.
    """
    order = slice(None, None, 1 if ppm[0] < ppm[-1] else -1)
    if imaginary is None:
        return StoredSpectrum(ppm[order], real[order])
    power = np.abs(np.fft.ifft((real + 1j * imaginary)[order])[1:]) ** 2
    half = len(power) // 2
    sign = 1 if power[:half].sum() >= power[half:].sum() else -1
    return StoredSpectrum(ppm[order], real[order], sign * imaginary[order])


def axis_of(stored: StoredSpectrum, isotope: str | None, frequency_mhz: float | None) -> Axis:
    """The axis of a spectrum that comes without its FID."""
    size = len(stored.ppm)
    width_ppm = float(stored.ppm[-1] - stored.ppm[0]) * size / max(size - 1, 1)
    width_hz = width_ppm * frequency_mhz if frequency_mhz else None
    return Axis(isotope, frequency_mhz, width_hz, float(stored.ppm[size // 2]))


def assumed_centre(isotope: str | None) -> tuple[float, str]:
    """Where the carrier usually lies in ppm, and the note that says it was assumed."""
    centre_ppm = {"1H": 4.7, "13C": 100.0}.get(isotope or "", 0.0)
    return centre_ppm, (
        f"The file gives no referencing, so the centre was put at {centre_ppm:g} ppm. "
        "Reference the spectrum on a known line."
    )


def checked(reader: Callable[[Folder], Acquisition], folder: Folder) -> Acquisition:
    """What `reader` finds in `folder`, unless no spectrometer could have recorded it."""
    # Damaged numbers overflow on the way; they are refused below, by name.
    with np.errstate(all="ignore"):
        acquisition = reader(folder)
        if acquisition.fid is not None:
            _check_fid(acquisition, acquisition.fid)
        if acquisition.stored is not None:
            _check_stored(acquisition.stored)
    return acquisition


def _check_fid(acquisition: Acquisition, fid: Complexes) -> None:
    _check_points(fid, "the FID")
    _check_axis(acquisition.axis)
    if acquisition.indirect:
        _check_axis(acquisition.indirect.axis)
    if not abs(acquisition.group_delay) < fid.shape[-1]:
        raise InputError(
            f"the filter's delay of {acquisition.group_delay:g} points is longer than the FID"
        )


def _check_stored(stored: StoredSpectrum) -> None:
    _check_points(stored.real, "the spectrum")
    if stored.imaginary is not None and not np.isfinite(stored.imaginary).all():
        raise InputError("the spectrum holds values that are not numbers; the file is damaged")
    for ppm in (stored.ppm, stored.indirect_ppm):
        if ppm is not None and not (np.isfinite(ppm).all() and (np.diff(ppm) > 0).all()):
            raise InputError("the spectrum's shifts do not run in one direction")


def _check_points(points: NDArray[Any], what: str) -> None:
    if points.shape[-1] < MIN_POINTS or not points.size:
        raise InputError(f"{what} has fewer than {MIN_POINTS} points")
    parts = (points.real, points.imag) if np.iscomplexobj(points) else (points,)
    largest = np.max([(part.max(), -part.min()) for part in parts])
    if not largest < 1e100:
        raise InputError(f"{what} holds values that are not numbers; the file is damaged")
    if largest == 0:
        raise InputError(f"{what} holds only zeros; nothing was recorded")
    if largest < 1e-100:
        raise InputError(f"{what} holds only vanishing values; its number type is mislabelled")


def _check_axis(axis: Axis) -> None:
    if not 0.001 <= (axis.frequency_mhz or 0) <= 1e4:
        raise InputError(f"the spectrometer frequency of {axis.frequency_mhz} MHz is impossible")
    if not 0.01 <= (axis.width_hz or 0) <= 1e9:
        raise InputError(f"the spectral width of {axis.width_hz} Hz is impossible")
    if not abs(axis.centre_ppm) < 1e6:
        raise InputError(f"the centre of the spectrum at {axis.centre_ppm:g} ppm is impossible")
