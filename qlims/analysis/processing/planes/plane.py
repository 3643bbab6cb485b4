"""A 2D spectrum in absorption, from raw data or as the vendor stored it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Complexes, Reals
from qlims.analysis.processing.planes import phasing
from qlims.analysis.processing.planes.baseline import RowBaseline, robust_rms, thermal_noise
from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.reconstruction import check_schedule, reconstruct
from qlims.analysis.processing.planes.recording import Recording, Scale, recording_of, taper
from qlims.analysis.processing.transform import turn
from qlims.errors import InputError

_SAME_H_PPM = 0.05


@dataclass(frozen=True, eq=False)
class Plane:
    """`values` has a row for each of `c_ppm` and a column for each of `h_ppm`; both ascend.

    The values are per Hz², so a peak's integral is its amplitude at time zero. `noise` is their
    rms away from any peak. A resolution is one over the acquisition time: about the width of the
    narrowest line. An axis that `reflects` (TPPI) mirrors outside peaks at its edges, where others
    wrap them round. `phases` is None for a vendor's spectrum.
    """

    h_ppm: Reals
    c_ppm: Reals
    values: Reals
    noise: float
    direct: Scale
    indirect: Scale
    h_resolution_ppm: float
    c_resolution_ppm: float
    reflects: bool = False
    phases: Phases | None = None
    sampled_fraction: float = 1.0
    simulated: bool = False

    def fold(self, c_ppm: float) -> tuple[float, int]:
        """Where a true shift appears, and by how many spectral widths it lies outside."""
        return fold(self.indirect, self.reflects, c_ppm)

    def unfold(self, seen_ppm: float, folds: int) -> float:
        """The true shift of a peak that is known to lie `folds` widths outside."""
        offset_hz = self.indirect.offset_hz(seen_ppm) * (-1 if self.reflects and folds % 2 else 1)
        return self.indirect.ppm(offset_hz + folds * self.indirect.width_hz)

    def aliasing_phase(self, c_ppm: float) -> float:
        """The phase in radians that aliasing leaves on a peak with this true shift."""
        phases, folds = self.phases or Phases(), self.fold(c_ppm)[1]
        mirrored_deg = 2 * phases.indirect_deg if self.reflects and folds % 2 else 0.0
        return float(np.radians(folds * phases.indirect_slope_deg + mirrored_deg))

    def c_distance(self, from_ppm: float | Reals, to_ppm: float | Reals) -> Reals:
        """The signed distance between places on the plane, the short way round."""
        distance = np.asarray(to_ppm - from_ppm, dtype=np.float64)
        width = self.indirect.width_hz / self.indirect.frequency_mhz
        return distance if self.reflects else (distance + width / 2) % width - width / 2

    def index(self, h_ppm: float, c_ppm: float) -> tuple[int, int]:
        """The row and column at which a peak with these true shifts appears."""
        row = np.abs(self.c_distance(self.fold(c_ppm)[0], self.c_ppm)).argmin()
        return int(row), int(np.abs(self.h_ppm - h_ppm).argmin())


def fold(scale: Scale, reflects: bool, ppm: float) -> tuple[float, int]:
    folds = int(np.floor(scale.offset_hz(ppm) / scale.width_hz + 0.5))
    offset_hz = scale.offset_hz(ppm) - folds * scale.width_hz
    return scale.ppm(-offset_hz if reflects and folds % 2 else offset_hz), folds


def process(
    acquisition: Acquisition,
    *,
    known: Sequence[tuple[float, float]] = (),
    phases: Phases | None = None,
    mirror: bool = False,
) -> Plane:
    """The phased plane; without raw data, the stored one.

    `known` holds the true shifts (direct, indirect) of peaks, which tells the phasing which of
    them are aliased. `phases` replaces the automatic ones, and `mirror` reverses the indirect axis.
    """
    if acquisition.fid is None:
        return stored_plane(acquisition)
    recording = recording_of(acquisition, mirror)
    blurred = recording.spectra(min(phasing.BLURRING_S, recording.duration_s))
    check_schedule(recording, blurred)
    applied = phases or Phases(*phasing.direct_phase(recording, blurred))
    rows, _ = absorption_rows(recording, applied)
    noise = thermal_noise(rows)
    grid = reconstruct(recording, rows, noise)
    if phases is None:
        applied = _with_indirect(applied, recording, grid, known, _is_edited(acquisition))
    values = indirect_absorption(recording, grid, applied)
    return Plane(
        recording.direct.shifts(values.shape[1]),
        recording.indirect.shifts(values.shape[0]),
        values,
        noise * _noise_gain(recording),
        recording.direct,
        recording.indirect,
        1 / recording.duration_s / recording.direct.frequency_mhz,
        1 / recording.indirect_duration_s / recording.indirect.frequency_mhz,
        recording.staggered,
        applied,
        recording.sampled_fraction,
        acquisition.simulated,
    )


def absorption_rows(
    recording: Recording, phases: Phases, flat: float = 0.0
) -> tuple[Reals, RowBaseline]:
    """The real spectrum of each row, and the baseline correction that it has had."""
    spectra = recording.spectra(recording.duration_s, flat)
    rows = np.ascontiguousarray(turn(spectra, phases.direct_deg, phases.direct_slope_deg).real)
    baseline = RowBaseline.of(rows)
    return baseline.removed(rows), baseline


def indirect_absorption(recording: Recording, grid: Complexes, phases: Phases) -> Reals:
    """The values of a plane, from the signal along t1 of each of its columns."""
    turned = grid * np.exp(1j * np.radians(phases.indirect_deg))
    columns = recording.indirect_spectra(turned, phases.first_delay).real
    if recording.staggered:
        # Unless the phase was zero, a line's image outside the window lifts its whole column.
        columns = columns - np.median(columns, axis=1, keepdims=True)
    return np.ascontiguousarray(columns.T)


def _with_indirect(
    phases: Phases,
    recording: Recording,
    grid: Complexes,
    known: Sequence[tuple[float, float]],
    edited: bool,
) -> Phases:
    near_ppm = 0.3 + 1 / recording.indirect_duration_s / recording.indirect.frequency_mhz
    places = [(h, *fold(recording.indirect, recording.staggered, c)) for h, c in known]

    def folds_at(h_ppm: float, c_ppm: float) -> int:
        nearby = [
            (abs(h - h_ppm) / _SAME_H_PPM + abs(c - c_ppm) / near_ppm, folds)
            for h, c, folds in places
            if abs(h - h_ppm) < _SAME_H_PPM and abs(c - c_ppm) < near_ppm
        ]
        return min(nearby)[1] if nearby else 0

    phase_deg, slope_deg = phasing.indirect_phase(recording, grid, folds_at, edited)
    return replace(phases, indirect_deg=phase_deg, indirect_slope_deg=slope_deg)


def _is_edited(acquisition: Acquisition) -> bool:
    by_name = re.search(r"hsqc\w*?ed", (acquisition.conditions.pulse_program or "").lower())
    return bool(by_name) or str(acquisition.parameters.get("mult")) in ("2", "2.0")


def _noise_gain(recording: Recording) -> float:
    """The noise of the plane over that of the rows."""
    window = taper(recording.row_times_s / recording.indirect_duration_s)
    scale = 2 / recording.indirect.width_hz / recording.sampled_fraction
    return scale * float(np.sqrt(np.sum(window**2) / 2))


def stored_plane(acquisition: Acquisition) -> Plane:
    """The vendor's processed spectrum, on the vendor's scale."""
    stored = acquisition.stored
    if stored is None or stored.indirect_ppm is None:
        raise InputError("The data set holds no processed 2D spectrum (Bruker: pdata/1/2rr).")
    if min(stored.real.shape) < 8 or not np.isfinite(stored.real).all() or not stored.real.any():
        raise InputError("The processed 2D spectrum is empty, too small, or not all numbers.")
    h_mhz = acquisition.axis.frequency_mhz or 500.0
    indirect = acquisition.indirect
    # Without the indirect axis's parameters, the frequency of 13C only sizes the boxes.
    c_mhz = (indirect and indirect.axis.frequency_mhz) or h_mhz * 0.25145
    noise = max(float(robust_rms(stored.real)), 1e-6 * float(np.abs(stored.real).max()))
    row, column = np.unravel_index(np.abs(stored.real).argmax(), stored.real.shape)
    return Plane(
        stored.ppm,
        stored.indirect_ppm,
        stored.real,
        noise,
        _stored_scale(stored.ppm, acquisition.axis.nucleus or "1H", h_mhz),
        _stored_scale(stored.indirect_ppm, (indirect and indirect.axis.nucleus) or "13C", c_mhz),
        _line_width(stored.real[row], int(column), stored.ppm),
        _line_width(stored.real[:, column], int(row), stored.indirect_ppm),
        reflects=indirect is not None and indirect.quadrature == "tppi",
        simulated=acquisition.simulated,
    )


def _stored_scale(ppm: Reals, nucleus: str, frequency_mhz: float) -> Scale:
    width_ppm = float(ppm[1] - ppm[0]) * len(ppm)
    return Scale(nucleus, frequency_mhz, width_ppm * frequency_mhz, float(ppm[0]) + width_ppm / 2)


def _line_width(trace: Reals, top: int, ppm: Reals) -> float:
    """The width at half height of the line at `top`, in whole points."""
    low = np.concatenate([[-1], np.flatnonzero(trace / trace[top] < 0.5), [len(trace)]])
    points = low[low > top].min() - low[low < top].max() - 1
    return max(float(points), 1.5) * float(ppm[1] - ppm[0])
