"""Volumes as plain sums over boxes."""

from collections.abc import Sequence

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.baseline import robust_rms
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.values import Estimates, Place

_H_HALF_WIDTH_HZ = 40.0
_C_HALF_WIDTH_HZ = 40.0
_RESOLUTIONS = 2.0
_WIDER = 1.5


def half_widths(plane: Plane, place: Place) -> tuple[float, float]:
    """The box of a peak, in ppm either side of it."""
    h_ppm = max(
        _H_HALF_WIDTH_HZ / plane.direct.frequency_mhz, _RESOLUTIONS * plane.h_resolution_ppm
    )
    c_ppm = max(
        _C_HALF_WIDTH_HZ / plane.indirect.frequency_mhz, _RESOLUTIONS * plane.c_resolution_ppm
    )
    return place.h_half_width_ppm or h_ppm, place.c_half_width_ppm or c_ppm


def sum_boxes(plane: Plane, places: Sequence[Place]) -> Estimates:
    """Sum a box about each place. Where boxes overlap, a point goes to the nearer peak."""
    cell_hz2 = plane.direct.width_hz * plane.indirect.width_hz / plane.values.size
    h_ppm, c_ppm = np.array([(place.h_ppm, place.c_ppm) for place in places]).T
    volumes, variances, unit_heights = np.zeros((3, len(places)))
    for index, place in enumerate(places):
        columns, box, wider = _box(plane, places, index)
        strip = plane.values[:, columns] * cell_hz2
        total, around = float(np.sum(strip * box)), float(np.sum(strip * (wider - box)))
        # A Lorentzian's tails fall so that this ring holds a third of what the box misses.
        tails = max(0.0, around**2 - _noise_of_sum(strip, wider - box) ** 2) / (1 - 1 / _WIDER) ** 2
        variances[index] = _noise_of_sum(strip, box) ** 2 + tails
        volumes[index] = total * _aliasing_sign(plane, place)
        height = np.abs(plane.values[:, columns] * box).max(initial=0.0)
        unit_heights[index] = height / max(abs(total), np.sqrt(variances[index]), 1e-300)
    none = np.zeros(len(places))
    return Estimates(volumes, np.diag(variances), h_ppm, c_ppm, unit_heights, none, none)


def aliasing_phase(plane: Plane, place: Place) -> float:
    """The phase in radians that aliasing leaves on a peak of a phased plane."""
    first_delay = plane.phases.first_delay if plane.phases else 0.0
    return 2 * np.pi * first_delay * plane.fold(place.c_ppm)[1]


def _aliasing_sign(plane: Plane, place: Place) -> float:
    return 1.0 if np.cos(aliasing_phase(plane, place)) >= 0 else -1.0


def _box(plane: Plane, places: Sequence[Place], index: int) -> tuple[np.ndarray, Reals, Reals]:
    """The columns about a peak, and the share of each of their points in its box and a wider one."""
    place = places[index]
    h_half, c_half = half_widths(plane, place)
    h_step, c_step = plane.h_ppm[1] - plane.h_ppm[0], plane.c_ppm[1] - plane.c_ppm[0]
    columns = np.flatnonzero(np.abs(plane.h_ppm - place.h_ppm) < _WIDER * h_half + h_step)

    def distances(of: Place) -> tuple[Reals, Reals]:
        down = np.abs(plane.c_distance(plane.fold(of.c_ppm)[0], plane.c_ppm))
        return np.abs(plane.h_ppm[columns] - of.h_ppm), down[:, None]

    across, down = distances(place)
    own = np.ones((len(plane.c_ppm), len(columns)))
    for other in places:
        if other is not place and abs(other.h_ppm - place.h_ppm) < 2 * _WIDER * h_half:
            other_across, other_down = distances(other)
            own *= np.hypot(across / h_half, down / c_half) <= np.hypot(
                other_across / h_half, other_down / c_half
            )
    box, wider = (
        own
        * np.clip((scale * h_half - across) / h_step + 0.5, 0, 1)
        * np.clip((scale * c_half - down) / c_step + 0.5, 0, 1)
        for scale in (1.0, _WIDER)
    )
    return columns, box, wider


def _noise_of_sum(strip: Reals, shape: Reals) -> float:
    """The scatter of the same sum moved along the indirect axis, which holds the t1 noise too."""
    spectrum = np.fft.rfft(strip, axis=0) * np.fft.rfft(shape, axis=0).conj()
    return float(robust_rms(np.fft.irfft(spectrum.sum(axis=1), len(strip))))
