"""Single scans from an unlocked magnet, whose lines drift together; and the scans of a series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.checks import Check
from qlims.analysis.processing.transform import ppm_axis, transform
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.requests import check_data, check_settings, limits_of
from qlims.analysis.signals.values import Integration, Processing, Region
from qlims.errors import InputError

# Raise this with every change that moves a result.
ALGORITHM_VERSION = 1

_AUTOMATIC = Processing()


def integrate_scan(
    acquisition: Acquisition, regions: Sequence[Region], processing: Processing = _AUTOMATIC
) -> Integration:
    """As `integrate`, once all regions have moved together until their lines are in the middle.

    They move by up to `processing.drift_ppm`. By default that is the widest region's width, but
    less than half the way to a neighbour, which could then be taken for it.
    """
    if acquisition.fid is None or processing.stored or not regions or processing.drift_ppm == 0:
        return integrate(acquisition, regions, processing)
    check_settings(processing)
    check_data(acquisition, processing)
    ppm, power = _power(acquisition)
    ppm = ppm + (processing.shift_ppm or 0.0)
    low, high = limits_of(regions, ppm, acquisition.path)
    gaps = np.diff(np.sort(low + high)) / 2
    most_ppm = processing.drift_ppm or float(min([np.max(high - low), *(0.45 * gaps)]))
    drift_ppm, is_at_limit = _drift(ppm, power, low, high, most_ppm)
    moved = [
        replace(one, from_ppm=one.from_ppm + drift_ppm, to_ppm=one.to_ppm + drift_ppm)
        for one in regions
    ]
    found = integrate(acquisition, moved, replace(processing, drift_ppm=0.0))
    message = f"The regions followed their lines by {drift_ppm:+.3g} ppm."
    if is_at_limit:
        message += " That is as far as they may. Check the referencing, or allow more drift."
    check = Check("drift", "warn" if is_at_limit else "pass", message, drift_ppm, most_ppm)
    return replace(
        found,
        checks=(*(one for one in found.checks if one.code != check.code), check),
        processing=replace(found.processing, drift_ppm=most_ppm),
    )


def around_tallest_line(acquisition: Acquisition, half_width_hz: float) -> Region:
    """The region that reaches so far to either side of the tallest line."""
    check_data(acquisition, _AUTOMATIC)
    if acquisition.fid is None:
        raise InputError(f"{acquisition.path} holds no FID.")
    ppm, power = _power(acquisition, half_width_hz / 10)
    apex_ppm = float(ppm[np.argmax(power)])
    half_ppm = half_width_hz / (acquisition.axis.frequency_mhz or 1.0)
    return Region(apex_ppm - half_ppm, apex_ppm + half_ppm)


def _power(acquisition: Acquisition, broadening_hz: float = 1.0) -> tuple[Reals, Reals]:
    """The power spectrum, which needs no phase and shows an inverted line like any other."""
    assert acquisition.fid is not None
    spectrum = transform(
        acquisition.fid,
        acquisition.axis.width_hz or 1.0,
        group_delay=acquisition.group_delay,
        line_broadening_hz=broadening_hz,
    )
    return ppm_axis(acquisition.axis, spectrum.size), np.abs(spectrum) ** 2


def _drift(
    ppm: Reals, power: Reals, low: Reals, high: Reals, most_ppm: float
) -> tuple[float, bool]:
    """The move that brings most power to the regions' middles, and whether it met its limit."""
    window = np.zeros(ppm.size)
    for start, end in zip(low, high, strict=True):
        window += np.sin(np.pi * np.clip((ppm - start) / (end - start), 0, 1)) ** 2
    overlap = np.fft.irfft(np.fft.rfft(power) * np.fft.rfft(window).conj(), ppm.size)
    step_ppm = ppm[1] - ppm[0]
    down = max(int(min(most_ppm, low.min() - ppm[0]) / step_ppm), 0)
    up = max(int(min(most_ppm, ppm[-1] - high.max()) / step_ppm), 0)
    moves = np.arange(-down, up + 1)
    best = int(moves[np.argmax(overlap[moves])])
    return float(best * step_ppm), best != 0 and best in (-down, up)


def scans_of(
    acquisition: Acquisition, interval_s: float | None = None
) -> list[tuple[float, Acquisition]]:
    """Each spectrum of a data set as 1D data, with its time in s from the first.

    `interval_s` takes the place of the times that arrayed or pseudo-2D data state.
    """
    fid, series, path = acquisition.fid, acquisition.series, acquisition.path
    if len(acquisition.shape) < 2:
        return [(0.0, acquisition)]
    if fid is None or series is None:
        raise InputError(f"{path} is a 2D spectrum, not a series in time.")
    if series.kind.endswith("recovery"):
        raise InputError(f"{path} is a T1 experiment, not a series in time.")
    times_s: Sequence[float] | None = series.values_s if series.kind == "time" else None
    if interval_s:
        times_s = [row * interval_s for row in range(len(fid))]
    if times_s is None:
        raise InputError(f"{path} does not say when each row was taken. Give the interval.")
    return [
        (time_s - times_s[0], replace(acquisition, fid=row, series=None, stored=None))
        for time_s, row in zip(times_s, fid, strict=False)
    ]
