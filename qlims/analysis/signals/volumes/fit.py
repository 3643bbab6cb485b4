"""Volumes from a model of every peak, fitted to the increments that were measured."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.processing.planes.recording import Recording, taper
from qlims.analysis.signals.volumes.following import overlap, separation
from qlims.analysis.signals.volumes.picking import MULTIPLET_HZ, Top, local_maxima
from qlims.analysis.signals.volumes.problem import TURN, Problem
from qlims.analysis.signals.volumes.shapes import (
    FREQUENCY,
    PHASE,
    Component,
    Freeform,
    Voigt,
    tilts,
)
from qlims.analysis.signals.volumes.solver import Observed, State, settle
from qlims.analysis.signals.volumes.values import Estimates, Place

_SEARCHES = 2
_NEW_PEAK_SIGMAS = 6.0
_MOST_NEW_PEAKS = 12
# A residual below this share of the signal at its place is a flaw of shape, and no peak.
_FLAW = 0.12
# Proton multiplets are far from a Voigt line, and decoupled carbon lines close to one.
_DIRECT_DEPARTURE = 0.5
_INDIRECT_DEPARTURE = 0.1
_TILT_SIGNIFICANCE = 300.0


def fit_peaks(
    recording: Recording, plane: Plane, places: Sequence[Place], others: Sequence[Top]
) -> Estimates:
    """Fit the places, together with the `others` that are near enough to disturb them."""
    problem = Problem(recording, plane, places, others)
    state = _fit_shapes(problem, _fit_lines(problem))
    return _estimates(problem, state)


def _fit_lines(problem: Problem) -> State:
    """Voigt lines on blurred data, with any peak that the picture hid or lost."""
    observed, h_ppm = problem.blurred()
    state = State(observed, problem.start()).with_best_volumes()
    for search in range(_SEARCHES + 1):
        for _ in range(2):
            state = settle(_reweighted(state, observed, 1.0, 0.003), 5, 0.01, 1e-2)
        if search == _SEARCHES or not (found := _unexplained(problem, state, h_ppm)):
            break
        state = State(state.observed, [*state.components, *found]).with_best_volumes()
    return state


def _fit_shapes(problem: Problem, lines: State) -> State:
    """Free shapes on the sharp data. The lines' components come first, and then their tilts."""
    observed, count = problem.sharp(), len(lines.components)
    significance = State(observed, lines.components).significance
    peaks = [_freed(*pair) for pair in zip(lines.components, significance, strict=True)]
    state = _reweighted(State(observed, peaks), observed, problem.sharing, 0.0)
    ratio = problem.plane.indirect.frequency_mhz / problem.plane.direct.frequency_mhz
    for _ in range(2):
        state = _reweighted(settle(state, 2, 0.01, 0.0), observed, problem.sharing, 0.0)
        peaks = [_refreshed(peak) for peak in state.components[:count]]
        strong = compress(peaks, state.significance > _TILT_SIGNIFICANCE)
        state = State(state.observed, [*peaks, *(t for peak in strong for t in tilts(peak, ratio))])
    return settle(state, 6, 1e-5, 0.0)


def _freed(line: Component[Voigt], significance: float) -> Component[Freeform]:
    direct = line.direct.freed(_DIRECT_DEPARTURE, significance)
    indirect = line.indirect.freed(_INDIRECT_DEPARTURE, significance)
    return Component(line.volume, direct, indirect, line.owner)


def _refreshed(peak: Component[Freeform]) -> Component[Freeform]:
    return replace(peak, direct=peak.direct.refreshed(), indirect=peak.indirect.refreshed())


def _reweighted(state: State, thermal: Observed, sharing: float, crudeness: float) -> State:
    """Trust columns less where t1 noise or unmodelled signal adds to the thermal noise.

    Without this, the misfit of a strong peak would overrule the priors of its weak neighbours.
    """
    left = np.mean((state.residual * state.observed.noise / thermal.noise) ** 2, axis=0)
    power = left * sharing**2 + crudeness**2 * np.mean(thermal.weighted**2, axis=0)
    bell = np.hanning(11)
    smooth = np.convolve(np.pad(power, 5, mode="edge"), bell / bell.sum(), mode="valid")
    noise = thermal.noise * np.sqrt(np.maximum(smooth - 0.2, 1.0))
    return State(replace(thermal, noise=noise), state.components)


def _unexplained(problem: Problem, state: State, h_ppm: Reals) -> list[Component[Voigt]]:
    """The peaks in the residual, whose columns are at `h_ppm`."""
    recording = problem.recording

    def magnitude(rows: Reals) -> Reals:
        return np.abs(recording.indirect_spectra(recording.on_grid(rows))).T

    height = magnitude(state.residual)
    noise = np.median(height, axis=0) / np.sqrt(np.log(4))
    least = _NEW_PEAK_SIGMAS * np.maximum(noise, np.quantile(noise, 0.25))
    rows, columns = local_maxima(height, least)
    c_ppm = recording.indirect.shifts(len(height))
    down = magnitude(state.modulations.T) * np.abs(state.volumes)
    found: list[Place] = []
    for row, column in zip(rows, columns, strict=True):
        # The model's height nearby, with the tails of each peak's magnitude along both axes.
        across = np.abs(state.profiles[:, max(column - 3, 0) : column + 4]).max(axis=1)
        nearby = down[(row + np.arange(-2, 3)) % len(down)].max(axis=0) @ across
        place = Place(float(h_ppm[column]), float(c_ppm[row]), seen=True)
        distances = (separation(problem.plane, place, other) for other in found)
        apart = all(hz > MULTIPLET_HZ or resolutions > 2 for hz, resolutions in distances)
        if apart and height[row, column] > _FLAW * nearby:
            found.append(place)
        if len(found) == _MOST_NEW_PEAKS:
            break
    return [problem.extra(place.h_ppm, place.c_ppm) for place in found]


def _estimates(problem: Problem, state: State) -> Estimates:
    plane, count = problem.plane, len(problem.places)
    sums, frequencies = np.zeros((count, len(state.components))), np.zeros((len(state.volumes), 2))
    for index, part in enumerate(state.components):
        if part.owner is not None:
            sums[part.owner, index] = part.direct.start_size * part.indirect.start_size
            frequencies[index] = part.direct.values[FREQUENCY], part.indirect.values[FREQUENCY]
    shares = sums * (np.abs(state.volumes) + 1e-300)
    direct_hz, indirect_hz = (shares @ frequencies / shares.sum(axis=1, keepdims=True)).T / TURN
    mains = state.components[:count]
    phases = [max(abs(c.direct.values[PHASE]), abs(c.indirect.values[PHASE])) for c in mains]
    return Estimates(
        sums @ state.volumes,
        state.covariance(sums),
        plane.direct.centre_ppm + direct_hz / plane.direct.frequency_mhz,
        plane.indirect.centre_ppm + indirect_hz / plane.indirect.frequency_mhz,
        np.array([_unit_height(problem, component) for component in mains]),
        _strangers(problem, state),
        _misfits(problem, state, mains),
        np.degrees(phases),
    )


def _strangers(problem: Problem, state: State) -> Reals:
    """For each place, the largest unlisted peak that overlaps it, as a fraction of its volume."""
    plane = problem.plane
    peaks = [part for part in state.components if isinstance(part.direct, Freeform)]
    places = [
        Place(
            plane.direct.ppm(peak.direct.values[FREQUENCY] / TURN),
            plane.indirect.ppm(peak.indirect.values[FREQUENCY] / TURN),
            seen=True,
        )
        for peak in peaks
    ]
    unlisted = [(abs(p.volume), at) for p, at in zip(peaks, places, strict=True) if p.owner is None]
    shares = np.zeros(len(problem.places))
    for index in range(len(shares)):
        near = (volume for volume, place in unlisted if overlap(plane, places[index], place))
        shares[index] = max(near, default=0.0) / max(abs(peaks[index].volume), 1e-300)
    return shares


def _misfits(problem: Problem, state: State, components: Sequence[Component[Freeform]]) -> Reals:
    own_columns = np.array([component.direct.terms[0] ** 2 for component in components])
    left = np.mean((state.residual * state.observed.noise) ** 2, axis=0)
    excess = own_columns @ (left - 1.5 * problem.thermal_noise**2)
    return np.sqrt(np.maximum(excess, 0) / (own_columns @ np.mean(problem.rows**2, axis=0)))


def _unit_height(problem: Problem, component: Component[Freeform]) -> float:
    """The height in the plane of this component's shape with a volume of 1."""
    recording = problem.recording
    window = taper(problem.direct.time_s / recording.duration_s)
    across = np.abs(problem.spectra(component.direct.decay()[None] * window)).max()
    order = np.argsort(problem.indirect.time_s)
    time_s = np.arange(recording.increments) / recording.indirect.width_hz
    sizes = np.abs(component.indirect.decay())
    envelope = np.interp(time_s, problem.indirect.time_s[order], sizes[order])
    down = np.sum(envelope * taper(time_s / recording.indirect_duration_s)) - envelope[0] / 2
    return float(across * down * 2 / recording.indirect.width_hz)
