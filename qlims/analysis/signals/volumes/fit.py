"""Volumes from a model of every peak, fitted to the increments that were measured."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.processing.planes.recording import Recording, taper
from qlims.analysis.signals.volumes.following import overlap, separation
from qlims.analysis.signals.volumes.lines import Line, fit_lines
from qlims.analysis.signals.volumes.picking import BLUR_HZ, Top
from qlims.analysis.signals.volumes.problem import TURN, Problem
from qlims.analysis.signals.volumes.shapes import (
    FREQUENCY,
    PHASE,
    Component,
    Freeform,
    tilts,
)
from qlims.analysis.signals.volumes.solver import State, reweighted, settle
from qlims.analysis.signals.volumes.values import Estimates, Place

# Proton multiplets are far from a Voigt line, and decoupled carbon lines close to one.
_DIRECT_DEPARTURE = 0.5
_INDIRECT_DEPARTURE = 0.1
_TILT_SIGNIFICANCE = 300.0
# The relative error that is left on simulated peaks of many shapes when noise is negligible.
_MODEL_U = 5e-4


def fit_peaks(
    recording: Recording, plane: Plane, places: Sequence[Place], others: Sequence[Top]
) -> Estimates:
    """Fit the places, together with the `others` that are near enough to disturb them."""
    problem = Problem(recording, plane, places, others)
    lines, inseparable = fit_lines(problem)
    return _estimates(problem, _fit_shapes(problem, lines), inseparable)


def _fit_shapes(problem: Problem, lines: Sequence[Line]) -> State:
    """Free shapes on the sharp data. The lines' components come first, and then their tilts."""
    observed, count = problem.sharp(), len(lines)
    significance = State(observed, lines).significance
    peaks = [_freed(*pair) for pair in zip(lines, significance, strict=True)]
    state = reweighted(State(observed, peaks), observed, problem.sharing, 0.0)
    ratio = problem.plane.indirect.frequency_mhz / problem.plane.direct.frequency_mhz
    for _ in range(2):
        state = reweighted(settle(state, 2, 0.01, 0.0), observed, problem.sharing, 0.0)
        peaks = [_refreshed(peak) for peak in state.components[:count]]
        strong = compress(peaks, state.significance > _TILT_SIGNIFICANCE)
        state = State(state.observed, [*peaks, *(t for peak in strong for t in tilts(peak, ratio))])
    return settle(state, 6, 1e-5, 0.0)


def _freed(line: Line, significance: float) -> Component[Freeform]:
    direct = line.direct.freed(_DIRECT_DEPARTURE, significance)
    indirect = line.indirect.freed(_INDIRECT_DEPARTURE, significance)
    return Component(line.volume, direct, indirect, line.owner, line.volume_spread)


def _refreshed(peak: Component[Freeform]) -> Component[Freeform]:
    return replace(peak, direct=peak.direct.refreshed(), indirect=peak.indirect.refreshed())


def _estimates(problem: Problem, state: State, inseparable: Sequence[Line]) -> Estimates:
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
    volumes = sums @ state.volumes
    overlapping, merged = _strangers(problem, state, inseparable)
    return Estimates(
        volumes,
        # Under one top, nothing says which of two lines is the peak that was meant.
        state.covariance(sums) + np.diag(merged**2 / 3 + (_MODEL_U * volumes) ** 2),
        plane.direct.centre_ppm + direct_hz / plane.direct.frequency_mhz,
        plane.indirect.centre_ppm + indirect_hz / plane.indirect.frequency_mhz,
        np.array([_unit_height(problem, component) for component in mains]),
        overlapping / np.maximum(np.abs(volumes), 1e-300),
        _misfits(problem, state, mains),
        np.degrees(phases),
    )


def _strangers(problem: Problem, state: State, inseparable: Sequence[Line]) -> tuple[Reals, Reals]:
    """The volume of unlisted peaks that overlap each place, and of those that share its top."""
    peaks = [part for part in state.components if isinstance(part.direct, Freeform)]
    unlisted = [
        (abs(p.volume), problem.place_of(p)) for p in (*peaks, *inseparable) if p.owner is None
    ]
    overlapping, merged = np.zeros((2, len(problem.places)))
    for index in range(len(problem.places)):
        own = problem.place_of(peaks[index])
        for volume, place in unlisted:
            across_hz, down = separation(problem.plane, own, place)
            overlapping[index] += volume * overlap(problem.plane, own, place)
            merged[index] += volume * (np.hypot(across_hz / (2 * BLUR_HZ), down) < 1)
    return overlapping, merged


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
