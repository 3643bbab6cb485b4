"""Volumes as plain sums over boxes."""

from collections.abc import Sequence

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.baseline import robust_rms
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.picking import Top
from qlims.analysis.signals.volumes.values import Estimates, Place

_HALF_WIDTH_HZ = 40.0
_HALF_WIDTH_RESOLUTIONS = 2.0
_WIDER = 1.5
# Every box misses some of its tails, so much of that loss cancels in a ratio.
_TAIL_CORRELATION = 0.5


def half_widths(plane: Plane, place: Place) -> Reals:
    """The box of a peak, in ppm of each axis either side of it."""
    usual = np.maximum(
        _HALF_WIDTH_HZ / np.array([plane.direct.frequency_mhz, plane.indirect.frequency_mhz]),
        _HALF_WIDTH_RESOLUTIONS * np.array([plane.h_resolution_ppm, plane.c_resolution_ppm]),
    )
    return np.array([place.h_half_width_ppm or usual[0], place.c_half_width_ppm or usual[1]])


def boxes_meet(plane: Plane, first: Place, second: Place) -> bool:
    """Whether two boxes overlap by more than their fringes."""
    down = plane.c_distance(plane.fold(first.c_ppm)[0], plane.fold(second.c_ppm)[0])
    distances = np.abs([first.h_ppm - second.h_ppm, float(down)])
    return bool(np.all(distances < 0.75 * (half_widths(plane, first) + half_widths(plane, second))))


def sum_boxes(plane: Plane, places: Sequence[Place], others: Sequence[Top]) -> Estimates:
    """Sum a box about each place. Where peaks are close, a point goes to the nearest."""
    cell_hz2 = plane.direct.width_hz * plane.indirect.width_hz / plane.values.size
    volumes, noise, tails, unit_heights, strangers = np.zeros((5, len(places)))
    for index, place in enumerate(places):
        height = max(abs(plane.values[plane.index(place.h_ppm, place.c_ppm)]), plane.noise)
        tall = [top for top in others if abs(top.height) > 0.05 * height]
        rivals = [Place(top.h_ppm, top.c_ppm, seen=True) for top in tall]
        columns, box, wider = _box(plane, place, [*places, *rivals])
        strip = plane.values[:, columns] * cell_hz2
        total, ring = float(np.sum(strip * box)), float(np.sum(strip * (wider - box)))
        volumes[index] = total * np.copysign(1, np.cos(plane.aliasing_phase(place.c_ppm)))
        noise[index] = _noise_of_sum(strip, box)
        # A Lorentzian's tails fall so that the ring holds a third of what the box misses.
        missed = np.sqrt(max(0.0, ring**2 - _noise_of_sum(strip, wider - box) ** 2))
        tails[index] = np.copysign(missed / (1 - 1 / _WIDER), volumes[index])
        unit_heights[index] = height / max(abs(total), noise[index], 1e-300)
        close = (t for t, r in zip(tall, rivals, strict=True) if boxes_meet(plane, place, r))
        strangers[index] = max((abs(top.height) for top in close), default=0.0) / height
    own = noise**2 + (1 - _TAIL_CORRELATION) * tails**2
    covariance = np.diag(own) + _TAIL_CORRELATION * np.outer(tails, tails)
    h_ppm, c_ppm = np.array([(place.h_ppm, place.c_ppm) for place in places]).T
    none = np.zeros(len(places))
    return Estimates(volumes, covariance, h_ppm, c_ppm, unit_heights, strangers, none, none)


def _box(plane: Plane, place: Place, rivals: Sequence[Place]) -> tuple[np.ndarray, Reals, Reals]:
    """The columns about a peak, and the share of their points in its box and in a wider one."""
    h_half, c_half = half_widths(plane, place)
    h_step, c_step = plane.h_ppm[1] - plane.h_ppm[0], plane.c_ppm[1] - plane.c_ppm[0]
    columns = np.flatnonzero(np.abs(plane.h_ppm - place.h_ppm) < _WIDER * h_half + h_step)

    def distances(of: Place) -> tuple[Reals, Reals]:
        down = np.abs(plane.c_distance(plane.fold(of.c_ppm)[0], plane.c_ppm))
        return np.abs(plane.h_ppm[columns] - of.h_ppm) / h_half, down[:, None] / c_half

    across, down = distances(place)
    own = np.ones((len(plane.c_ppm), len(columns)))
    for rival in rivals:
        if abs(rival.h_ppm - place.h_ppm) < 2 * _WIDER * h_half:
            own *= np.hypot(across, down) <= np.hypot(*distances(rival))
    box, wider = (
        own
        * np.clip((scale - across) * h_half / h_step + 0.5, 0, 1)
        * np.clip((scale - down) * c_half / c_step + 0.5, 0, 1)
        for scale in (1.0, _WIDER)
    )
    return columns, box, wider


def _noise_of_sum(strip: Reals, shape: Reals) -> float:
    """The scatter of the same sum moved along the indirect axis, which holds the t1 noise too."""
    spectrum = np.fft.rfft(strip, axis=0) * np.fft.rfft(shape, axis=0).conj()
    return float(robust_rms(np.fft.irfft(spectrum.sum(axis=1), len(strip))))
