"""What a fit of one spectrum works on: its columns, their noise, and the peaks to start from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.planes.baseline import thermal_noise
from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import Plane, absorption_rows
from qlims.analysis.processing.planes.recording import Recording, taper
from qlims.analysis.processing.transform import transform
from qlims.analysis.signals.volumes.following import separation
from qlims.analysis.signals.volumes.picking import BLUR_HZ, MULTIPLET_HZ, SAME_CARBON, Top
from qlims.analysis.signals.volumes.shapes import FREQUENCY, Component, Freeform, TimeAxis, Voigt
from qlims.analysis.signals.volumes.solver import Observed
from qlims.analysis.signals.volumes.values import Place

TURN = 2 * np.pi
# A window that is flat for half of the FID costs little precision, and still ends the ripples.
_FLAT = 0.5
_BAND_HZ = 70.0
_MOST_OTHERS = 50


class Problem:
    """The rows' values about the places, and about the tops near enough to disturb them."""

    def __init__(
        self, recording: Recording, plane: Plane, places: Sequence[Place], others: Sequence[Top]
    ) -> None:
        self.recording, self.plane, self.places = recording, plane, places
        phases = plane.phases or Phases()
        rows, self._baseline = absorption_rows(recording, phases, _FLAT)
        self._band_hz = max(_BAND_HZ, 4 / recording.duration_s)
        self._others = self._disturbing(others)
        shifts = np.array([place.h_ppm for place in places] + [top.h_ppm for top in self._others])
        distances_ppm = np.abs(plane.h_ppm[:, None] - shifts).min(axis=1)
        self.columns = np.flatnonzero(distances_ppm * plane.direct.frequency_mhz < self._band_hz)
        self.rows = rows[:, self.columns]
        self.thermal_noise = thermal_noise(rows)

        time_s = np.arange(np.ceil(recording.duration_s * plane.direct.width_hz))
        self.direct = TimeAxis(time_s / plane.direct.width_hz, self._along_columns)
        self._window = taper(self.direct.time_s / recording.duration_s, _FLAT)
        # Window and zero filling make neighbouring columns share their noise.
        self.sharing = float(np.sqrt(rows.shape[1] / (2 * np.sum(self._window**2))))
        first_s = phases.first_delay / plane.indirect.width_hz
        self.indirect = TimeAxis(recording.row_times_s + first_s, self._along_rows)
        quadrature = np.tile([1, -1j], len(recording.steps))
        self._turns = quadrature * np.exp(-1j * np.radians(phases.indirect_deg))

    def spectra(self, windowed: Complexes) -> Reals:
        """The absorption of decays along the direct axis, at the points of the data's."""
        padded = np.zeros((len(windowed), self.recording.fids.shape[1]), dtype=np.complex128)
        padded[:, : windowed.shape[1]] = windowed[:, : padded.shape[1]]
        return transform(padded, self.plane.direct.width_hz).real

    def _along_columns(self, decays: Complexes) -> Reals:
        return self._baseline.removed(self.spectra(decays * self._window))[:, self.columns]

    def _along_rows(self, decays: Complexes) -> Reals:
        return np.ascontiguousarray((decays * self._turns).real)

    def sharp(self) -> Observed:
        return Observed(self.rows, np.full(len(self.columns), self.thermal_noise * self.sharing))

    def blurred(self) -> tuple[Observed, Reals]:
        """The data so blurred that a multiplet is one line, and their columns' shifts."""
        h_ppm = self.plane.h_ppm[self.columns]
        blur_ppm = BLUR_HZ / self.plane.direct.frequency_mhz
        stride = max(1, round(blur_ppm / (self.plane.h_ppm[1] - self.plane.h_ppm[0])))
        blur = np.exp(-0.5 * ((h_ppm[:, None] - h_ppm[::stride]) / blur_ppm) ** 2)
        blur = np.where(blur > 1e-6, blur, 0.0) / blur.sum(axis=0)
        noise = np.full(blur.shape[1], self.thermal_noise * self.sharing / np.sqrt(stride))
        return Observed(self.rows, noise, blur), h_ppm[::stride]

    def start(self) -> list[Component[Voigt]]:
        """A component for each place, in order, and then for the other tops."""
        named = [self._component(place, index) for index, place in enumerate(self.places)]
        return named + [self.extra(top.h_ppm, top.c_ppm) for top in self._others]

    def extra(self, h_ppm: float, c_ppm: float) -> Component[Voigt]:
        """A peak that nobody named, which counts towards a place if it is of its multiplet."""
        part = Place(h_ppm, c_ppm, seen=True)
        if (owner := self.owner_of(part)) is not None:
            folds = self.plane.fold(self.places[owner].c_ppm)[1]
            part = replace(part, c_ppm=self.plane.unfold(c_ppm, folds))
        return self._component(part, owner)

    def owner_of(self, part: Place) -> int | None:
        claims = []
        for index, place in enumerate(self.places):
            across_hz, down = separation(self.plane, place, part)
            reach_hz = (place.h_half_width_ppm or 0) * self.plane.direct.frequency_mhz
            if across_hz < (reach_hz or MULTIPLET_HZ) and down < SAME_CARBON:
                claims.append((across_hz, index))
        return min(claims)[1] if claims else None

    def place_of(self, peak: Component[Voigt] | Component[Freeform]) -> Place:
        h_ppm = self.plane.direct.ppm(peak.direct.values[FREQUENCY] / TURN)
        return Place(h_ppm, self.plane.indirect.ppm(peak.indirect.values[FREQUENCY] / TURN), True)

    def _component(self, place: Place, owner: int | None) -> Component[Voigt]:
        """A peak of no volume yet, with the priors of a small molecule in solution."""
        direct_hz = self.plane.direct.offset_hz(place.h_ppm)
        indirect_hz = self.plane.indirect.offset_hz(place.c_ppm)
        t1_s = self.recording.indirect_duration_s
        across_hz, down_hz = (6.0, 0.3 / t1_s) if place.seen else (3.0, 0.15 / t1_s)
        # A peak that nobody named may be aliased, and so have any phase.
        phase_deg = 30.0 if owner is None else 5.0
        direct = Voigt(
            self.direct,
            np.array([TURN * direct_hz, 0.0, 12.0, (TURN * 4) ** 2]),
            np.array([TURN * across_hz, np.radians(5.0), 8.0, (TURN * 6) ** 2]),
            np.zeros(4),
        )
        indirect = Voigt(
            self.indirect,
            np.array([TURN * indirect_hz, 0.0, 15.0, 0.0]),
            np.array([TURN * down_hz, np.radians(phase_deg), 15 + 0.1 / t1_s, 600 + 0.1 / t1_s**2]),
            np.zeros(4),
        )
        return Component(0.0, direct, indirect, owner)

    def _disturbing(self, others: Sequence[Top]) -> list[Top]:
        """The tops in the places' columns, and those whose tails reach in; the worst first."""
        h_ppm = np.array([place.h_ppm for place in self.places])

        def disturbance(top: Top) -> float:
            bands = (
                np.abs(h_ppm - top.h_ppm).min() * self.plane.direct.frequency_mhz / self._band_hz
            )
            return float(
                abs(top.height) / self.plane.noise * (1 if bands < 1.3 else 0.03 / bands**2)
            )

        worst = sorted(others, key=disturbance, reverse=True)[:_MOST_OTHERS]
        return [top for top in worst if disturbance(top) > 0.2]
