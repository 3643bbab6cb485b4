"""The rows of a phase-sensitive 2D experiment in one form, however they were recorded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Acquisition, Axis, Complexes, IndirectAxis, Reals
from qlims.analysis.processing.transform import transform
from qlims.errors import InputError

# Later points add noise and resolve couplings, but say nothing of a volume.
LONGEST_FID_S = 0.3
FEWEST_INCREMENTS = 8
FEWEST_POINTS = 32
MOST_GRID_POINTS = 2**22


@dataclass(frozen=True)
class Scale:
    """A frequency axis of which everything is known."""

    nucleus: str
    frequency_mhz: float
    width_hz: float
    centre_ppm: float

    @classmethod
    def of(cls, axis: Axis, usual_nucleus: str) -> "Scale":
        if not axis.width_hz or not axis.frequency_mhz:
            raise InputError("The data set states no spectral width or frequency for an axis.")
        nucleus = axis.nucleus or usual_nucleus
        return cls(nucleus, axis.frequency_mhz, axis.width_hz, axis.centre_ppm)

    def offset_hz(self, ppm: float) -> float:
        return (ppm - self.centre_ppm) * self.frequency_mhz

    def ppm(self, offset_hz: float) -> float:
        return self.centre_ppm + offset_hz / self.frequency_mhz

    def shifts(self, size: int) -> Reals:
        offsets_hz = (np.arange(size, dtype=np.float64) - size // 2) * self.width_hz / size
        return self.centre_ppm + offsets_hz / self.frequency_mhz


@dataclass(frozen=True, eq=False)
class Recording:
    """A cosine and a sine modulated FID for each measured increment.

    `steps` are those increments' places on the full grid. With `staggered` rows (TPPI), each
    sine row is half an increment later than its cosine row.
    """

    fids: Complexes
    group_delay: float
    direct: Scale
    indirect: Scale
    steps: NDArray[np.intp]
    increments: int
    staggered: bool

    @property
    def sampled_fraction(self) -> float:
        return len(self.steps) / self.increments

    @property
    def duration_s(self) -> float:
        return (self.fids.shape[1] - self.group_delay) / self.direct.width_hz

    @property
    def indirect_duration_s(self) -> float:
        return self.increments / self.indirect.width_hz

    @property
    def row_times_s(self) -> Reals:
        within_pair = [0.0, 0.5 if self.staggered else 0.0]
        return np.add.outer(self.steps, within_pair).ravel() / self.indirect.width_hz

    @property
    def oversampling(self) -> int:
        """The points of `on_grid` for each increment."""
        return 2 if self.staggered else 1

    def spectra(self, duration_s: float, flat: float = 0.0) -> Complexes:
        """Each row's spectrum, under a window that ends at `duration_s`."""
        time_s = (np.arange(self.fids.shape[1]) - self.group_delay) / self.direct.width_hz
        kept = time_s < duration_s
        windowed = self.fids[:, kept] * taper(time_s[kept] / duration_s, flat)
        return transform(windowed, self.direct.width_hz, group_delay=self.group_delay)

    def on_grid(self, rows: Reals) -> Complexes:
        """The complex signal along t1 of each column of `rows`; zero where nothing was measured."""
        grid = np.zeros((rows.shape[1], self.increments * self.oversampling), dtype=np.complex128)
        if self.staggered:
            # Real sampling puts half of each line into an image outside the window.
            grid.real[:, 2 * self.steps] = 2 * rows[0::2].T
            grid.imag[:, 2 * self.steps + 1] = 2 * rows[1::2].T
        else:
            grid.real[:, self.steps] = rows[0::2].T
            grid.imag[:, self.steps] = rows[1::2].T
        return grid

    def indirect_spectra(self, grid: Complexes, delay: float = 0.0) -> Complexes:
        """The spectra of signals from `on_grid`, whose first point is `delay` increments late."""
        points = grid.shape[1]
        spectra = transform(
            grid * taper(np.arange(points) / points),
            self.indirect.width_hz * self.oversampling,
            group_delay=-delay * self.oversampling,
        )
        quarter = spectra.shape[1] // 4
        return spectra[:, quarter:-quarter] if self.staggered else spectra


def taper(fraction: Reals, flat: float = 0.0) -> Reals:
    """A window that is 1 until `flat` and falls as cos² to 0 at 1, so it changes no volume."""
    return np.cos(np.pi / 2 * np.clip((fraction - flat) / (1 - flat), 0, 1)) ** 2


def recording_of(acquisition: Acquisition, mirror: bool = False) -> Recording:
    """Sort the rows into cosines and sines. `mirror` reverses the indirect axis."""
    fid, indirect = _raw_plane(acquisition)
    direct = Scale.of(acquisition.axis, "1H")
    steps = _steps(indirect, len(fid))
    fid = fid[:, : int(LONGEST_FID_S * direct.width_hz + max(acquisition.group_delay, 0))]
    _check_size(fid, acquisition.group_delay, indirect.increments)
    fids = fid.astype(np.complex128)
    if indirect.quadrature == "echo-antiecho":
        fids[0::2], fids[1::2] = fid[0::2] + fid[1::2], 1j * (fid[0::2] - fid[1::2])
    elif indirect.quadrature != "states":
        fids[np.repeat(steps % 2 == 1, 2)] *= -1
    if mirror:
        fids[1::2] *= -1
    return Recording(
        fids,
        acquisition.group_delay,
        direct,
        Scale.of(indirect.axis, "13C"),
        steps,
        indirect.increments,
        staggered=indirect.quadrature == "tppi",
    )


def _raw_plane(acquisition: Acquisition) -> tuple[Complexes, IndirectAxis]:
    if acquisition.fid is None or acquisition.indirect is None:
        raise InputError("This is not a 2D experiment with raw data, such as an HSQC.")
    if acquisition.indirect.quadrature == "magnitude":
        raise InputError(
            "The indirect axis was recorded in magnitude mode, whose peaks do not add up. "
            "Volumes need a phase-sensitive experiment."
        )
    return acquisition.fid, acquisition.indirect


def _steps(indirect: IndirectAxis, rows: int) -> NDArray[np.intp]:
    listed = range(indirect.increments) if indirect.sampled is None else indirect.sampled
    source = "The indirect axis" if indirect.sampled is None else "The sampling schedule (nuslist)"
    if 2 * len(listed) != rows:
        raise InputError(f"{source} has {len(listed)} increments, but the data hold {rows} rows.")
    if len(listed) < FEWEST_INCREMENTS:
        raise InputError(f"{source} has {len(listed)} increments; {FEWEST_INCREMENTS} are needed.")
    if len(set(listed)) < len(listed) or min(listed) < 0 or max(listed) >= indirect.increments:
        raise InputError(f"{source} repeats an increment, or names one outside the grid.")
    return np.array(listed, dtype=np.intp)


def _check_size(fid: Complexes, group_delay: float, increments: int) -> None:
    points = fid.shape[1]
    if points - group_delay < FEWEST_POINTS:
        raise InputError(
            f"Each FID needs at least {FEWEST_POINTS} points after the filter's delay."
        )
    if points * increments > MOST_GRID_POINTS:
        raise InputError(
            f"A grid of {points} × {increments} points is more than the "
            f"{MOST_GRID_POINTS:,} that can be processed."
        )
    if not np.isfinite(fid).all() or not fid.any():
        raise InputError("The data are all zero, or hold values that are not numbers.")
