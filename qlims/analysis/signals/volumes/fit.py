"""Volumes from a model of every peak, fitted to the increments that were measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.baseline import robust_rms, thermal_noise
from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import Plane, absorption_rows
from qlims.analysis.processing.planes.recording import Recording, taper
from qlims.analysis.signals.volumes.following import separation
from qlims.analysis.signals.volumes.picking import Top, local_maxima
from qlims.analysis.signals.volumes.shapes import FREQUENCY, PHASE, Component, Decay
from qlims.analysis.signals.volumes.solver import Observed, State, settle
from qlims.analysis.signals.volumes.values import Estimates, Place

TURN = 2 * np.pi
_FLAT = 0.5
_BAND_HZ = 70.0
_MULTIPLET_HZ = 22.0
_MOST_OTHERS = 60
_SEARCHES = 2
_NEW_PEAK_SIGMAS = 6.0


@dataclass(frozen=True, eq=False)
class _Problem:
    recording: Recording
    plane: Plane
    places: Sequence[Place]
    direct_s: Reals
    indirect_s: Reals

    def component(self, place: Place, owner: int | None, assigned: bool = False) -> Component:
        """A peak of no volume yet, with the priors of a small molecule in solution."""
        direct_hz = self.plane.direct.offset_hz(place.h_ppm)
        indirect_hz = self.plane.indirect.offset_hz(place.c_ppm)
        t1_s = self.recording.indirect_duration_s
        across_hz, down_hz = (8.0, 0.5 / t1_s) if place.seen else (3.0, 0.2 / t1_s)
        # A peak that nobody named may be aliased, and so have any phase.
        phase_deg = 8.0 if assigned else 45.0
        direct = Decay.voigt(
            self.direct_s,
            [TURN * direct_hz, 0.0, 12.0, (TURN * 4) ** 2],
            [TURN * across_hz, np.radians(8.0), 12.0, (TURN * 6) ** 2],
        )
        indirect = Decay.voigt(
            self.indirect_s,
            [TURN * indirect_hz, 0.0, 15.0, 0.0],
            [TURN * down_hz, np.radians(phase_deg), 15 + 0.1 / t1_s, 600 + 0.1 / t1_s**2],
        )
        return Component(0.0, direct, indirect, owner)

    def owner_of(self, part: Place) -> int | None:
        """The peak of whose multiplet this is a part."""
        claims = []
        for index, place in enumerate(self.places):
            across_hz, down = separation(self.plane, place, part)
            reach_hz = (place.h_half_width_ppm or 0) * self.plane.direct.frequency_mhz
            if across_hz < (reach_hz or _MULTIPLET_HZ) and down < 0.4:
                claims.append((across_hz, index))
        return min(claims)[1] if claims else None

    def extra(self, h_ppm: float, c_ppm: float) -> Component:
        part = Place(h_ppm, c_ppm, seen=True)
        owner = self.owner_of(part)
        if owner is not None:
            folds = self.plane.fold(self.places[owner].c_ppm)[1]
            part = replace(part, c_ppm=self.plane.unfold(c_ppm, folds))
        return self.component(part, owner, assigned=owner is not None)


def fit_peaks(
    recording: Recording, plane: Plane, places: Sequence[Place], others: Sequence[Top]
) -> Estimates:
    """Fit the places, together with the `others` that are near enough to disturb them."""
    phases = plane.phases or Phases()
    direct_s = np.arange(recording.fids.shape[1]) / plane.direct.width_hz
    indirect_s = recording.row_times_s + phases.first_delay / plane.indirect.width_hz
    problem = _Problem(recording, plane, places, direct_s, indirect_s)
    components = [problem.component(place, at, assigned=True) for at, place in enumerate(places)]
    components += [
        problem.extra(top.h_ppm, top.c_ppm) for top in _disturbing(plane, places, others)
    ]
    observed, noise = _observe(problem, components, phases)
    state = settle(State(observed, components).with_best_volumes(), 8, 0.02)
    state = settle(_freed(state, 0), 10, 0.01)
    for _ in range(_SEARCHES):
        known = len(state.components)
        found = [problem.extra(*shifts) for shifts in _unexplained(problem, state)]
        if not found:
            break
        state = State(observed, [*state.components, *found]).with_best_volumes()
        state = settle(_freed(settle(state, 4, 0.01), known), 6, 0.01)
    state = settle(_reweighted(state, noise), 15, 2e-5)
    return _estimates(problem, state, noise)


def _disturbing(plane: Plane, places: Sequence[Place], others: Sequence[Top]) -> list[Top]:
    """The tops within the fitted columns, and those whose tails reach in; the worst first."""
    h_ppm = np.array([place.h_ppm for place in places])

    def disturbance(top: Top) -> float:
        distance_hz = np.abs(h_ppm - top.h_ppm).min() * plane.direct.frequency_mhz
        return float(
            abs(top.height)
            / plane.noise
            * min(1.0, (_BAND_HZ / (distance_hz + 1)) ** 2 / 30 + (distance_hz < 1.5 * _BAND_HZ))
        )

    worst = sorted(others, key=disturbance, reverse=True)[:_MOST_OTHERS]
    return [top for top in worst if disturbance(top) > 0.5]


def _observe(
    problem: _Problem, components: Sequence[Component], phases: Phases
) -> tuple[Observed, float]:
    """The data about the components, and the rms that thermal noise has in the weighted values."""
    recording = problem.recording
    rows, baseline = absorption_rows(recording, phases, _FLAT)
    window = taper(problem.direct_s / recording.duration_s, _FLAT)
    size = rows.shape[1]
    offsets_hz = (np.arange(size) - size // 2) * recording.direct.width_hz / size
    centres_hz = np.array([c.direct.values[FREQUENCY] / TURN for c in components])
    band_hz = max(_BAND_HZ, 4 / recording.duration_s)
    columns = np.flatnonzero(np.abs(offsets_hz[:, None] - centres_hz).min(axis=1) < band_hz)
    # Window and zero filling make neighbouring columns share their noise.
    independent = float(np.sqrt(2 * np.sum(window**2) / size))
    weights = np.full(len(columns), independent / thermal_noise(rows))
    quadrature = np.tile([1, -1j], len(recording.steps))
    turns = quadrature * np.exp(-1j * np.radians(phases.indirect_deg))
    width_hz = recording.direct.width_hz
    return Observed(rows, columns, weights, turns, window, width_hz, baseline), float(
        weights[0] / independent
    )


def _freed(state: State, first: int) -> State:
    """The state with departures from the Voigt shape for the components from `first` on."""
    components = list(state.components)
    for index, significance in list(enumerate(state.significance))[first:]:
        component = components[index]
        if component.owner is None:
            significance /= 10
        components[index] = replace(
            component,
            direct=component.direct.freed(0.5, 3.0, significance),
            indirect=component.indirect.freed(0.1, 3.0, significance),
        )
    return State(state.observed, components)


def _unexplained(problem: _Problem, state: State) -> list[tuple[float, float]]:
    """The shifts of peaks in the residual, which the picture hid or lost."""
    recording, observed = problem.recording, state.observed
    residual = state.residual
    blurred = residual + 0.7 * (np.roll(residual, 1, axis=1) + np.roll(residual, -1, axis=1))
    spectra = recording.indirect_spectra(recording.on_grid(blurred)).T
    height = np.abs(spectra)
    noise = np.median(height, axis=0) / np.sqrt(np.log(4))
    least = np.maximum(
        _NEW_PEAK_SIGMAS * np.maximum(noise, np.median(noise)), 0.5 * height.max(axis=0)
    )
    rows, columns = local_maxima(height, least)
    h_ppm = recording.direct.shifts(observed.rows.shape[1])[observed.columns[columns]]
    c_ppm = recording.indirect.shifts(len(height))[rows]
    # What is a small part of the signal in its own column is a flaw of shape, and no peak.
    signal = np.abs(
        recording.indirect_spectra(recording.on_grid(2.4 * observed.weighted[:, columns]))
    ).T
    found: list[Place] = []
    for index, (row, column) in enumerate(zip(rows, columns, strict=True)):
        place = Place(float(h_ppm[index]), float(c_ppm[index]), seen=True)
        distances = [separation(problem.plane, place, other) for other in found]
        apart = all(across_hz > _MULTIPLET_HZ or down > 2 for across_hz, down in distances)
        around = signal[(row + np.arange(-3, 4)) % len(signal), index].max()
        if (
            apart
            and height[row, column] > 0.03 * around
            and height[row, column] > 1e-3 * signal[:, index].max()
        ):
            found.append(place)
    return [(place.h_ppm, place.c_ppm) for place in found[:12]]


def _reweighted(state: State, thermal_weight: float) -> State:
    """Trust columns less where t1 noise or unmodelled signal adds to the thermal noise."""
    observed = state.observed
    power = np.mean((state.residual / observed.weights * thermal_weight) ** 2, axis=0)
    bell = np.hanning(13)
    excess = np.maximum(np.convolve(power, bell / bell.sum(), mode="same") - 0.2, 1.0)
    return State(replace(observed, weights=observed.weights / np.sqrt(excess)), state.components)


def _estimates(problem: _Problem, state: State, thermal_weight: float) -> Estimates:
    plane, observed, count = problem.plane, state.observed, len(problem.places)
    sums = np.array([[c.owner == at for c in state.components] for at in range(count)], dtype=float)
    mains = state.components[:count]
    frequencies_hz = (
        np.array(
            [(c.direct.values[FREQUENCY], c.indirect.values[FREQUENCY]) for c in state.components]
        )
        / TURN
    )
    shares = sums * (np.abs(state.volumes) + 1e-300)
    direct_hz, indirect_hz = (shares @ frequencies_hz / shares.sum(axis=1, keepdims=True)).T
    near = state.profiles[:count] ** 2
    left = np.mean((state.residual / observed.weights) ** 2, axis=0) - thermal_weight**-2
    signal = np.mean(observed.rows[:, observed.columns] ** 2, axis=0)
    return Estimates(
        sums @ state.volumes,
        state.covariance(sums),
        plane.direct.centre_ppm + direct_hz / plane.direct.frequency_mhz,
        plane.indirect.centre_ppm + indirect_hz / plane.indirect.frequency_mhz,
        np.array([_unit_height(problem, observed, component) for component in mains]),
        np.sqrt(
            np.maximum(near @ left - 0.5 * near.sum(axis=1) / thermal_weight**2, 0)
            / (near @ signal)
        ),
        np.degrees(
            [max(abs(c.direct.values[PHASE]), abs(c.indirect.values[PHASE])) for c in mains]
        ),
    )


def _unit_height(problem: _Problem, observed: Observed, component: Component) -> float:
    """The height in the plane of this component's shape with a volume of 1."""
    recording = problem.recording
    window = taper(problem.direct_s / recording.duration_s)
    picture = replace(observed, window=window, weights=np.ones(len(observed.columns)))
    across = np.abs(picture.along_columns(component.direct.terms()[:1])).max()
    order = np.argsort(problem.indirect_s)
    time_s = np.arange(recording.increments) / recording.indirect.width_hz
    envelope = np.interp(
        time_s, problem.indirect_s[order], np.abs(component.indirect.terms()[0, order])
    )
    down = np.sum(envelope * taper(time_s / recording.indirect_duration_s)) - envelope[0] / 2
    return float(across * down * 2 / recording.indirect.width_hz)
