"""Finds every peak near the places, as Voigt lines on blurred data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.volumes.following import overlap, separation
from qlims.analysis.signals.volumes.picking import BLUR_HZ, MULTIPLET_HZ, local_maxima
from qlims.analysis.signals.volumes.problem import Problem
from qlims.analysis.signals.volumes.shapes import Component, Voigt
from qlims.analysis.signals.volumes.solver import Observed, State, reweighted, settle
from qlims.analysis.signals.volumes.values import Place

Line = Component[Voigt]

_SEARCHES = 2
_NEW_PEAK_SIGMAS = 6.0
_MOST_NEW_PEAKS = 12
# A residual below this share of the signal near it is a flaw of shape, and no peak.
_FLAW = 0.04
_MULTIPLET_FLAW = 0.15
_FLAW_REACH_HZ = 70.0
# The share of the signal that a Voigt line is not expected to describe.
_CRUDENESS = 0.003


def fit_lines(problem: Problem) -> tuple[list[Line], list[Line]]:
    """The places' lines and then the others, with any that the picture hid or lost.

    The second list holds lines that the residual asked for, but that the fit cannot tell from
    their neighbours.
    """
    observed, h_ppm = problem.blurred()
    state = _settled(problem, observed, problem.start(), [])
    inseparable: list[Line] = []
    for _ in range(_SEARCHES):
        found = [
            line
            for line in _unexplained(problem, state, h_ppm)
            if not _touches(problem, line, inseparable)
        ]
        if not found:
            break
        trial = _settled(problem, observed, state.components, found)
        spurious = trial.cancelling[-len(found) :]
        if spurious.any():
            inseparable += compress(_with_volumes(state, found), spurious)
            trial = _settled(problem, observed, state.components, list(compress(found, ~spurious)))
        state = trial
    named, others = state.components[: len(problem.places)], state.components[len(problem.places) :]
    return [*named, *(_rehomed(problem, line) for line in others)], inseparable


def _rehomed(problem: Problem, line: Line) -> Line:
    """The line with the owner that its place now gives it.

    A line is fitted at its true shift, so it cannot join or leave an aliased peak.
    """
    owner = problem.owner_of(problem.place_of(line))
    involved = (problem.places[index] for index in (owner, line.owner) if index is not None)
    aliased = any(problem.plane.fold(place.c_ppm)[1] for place in involved)
    return line if aliased else replace(line, owner=owner)


def _settled(problem: Problem, observed: Observed, known: Sequence[Line], new: list[Line]) -> State:
    # A line that has swollen to cover a new neighbour must start narrow again.
    lines = [
        replace(line, direct=line.direct.narrowed(), indirect=line.indirect.narrowed())
        if _touches(problem, line, new)
        else line
        for line in known
    ]
    state = State(observed, lines + new).with_best_volumes()
    state = State(observed, [_restrained(line) for line in state.components])
    for _ in range(2):
        state = settle(reweighted(state, observed, 1.0, _CRUDENESS), 5, 0.005, 1e-2)
    return state


def _restrained(line: Line) -> Line:
    """Keep an unnamed line to about its first size, lest two grow without bound and cancel."""
    if line.owner is not None or np.isfinite(line.volume_spread) or not line.volume:
        return line
    return replace(line, volume_spread=2 * abs(line.volume))


def _with_volumes(state: State, new: list[Line]) -> Sequence[Line]:
    return (
        State(state.observed, [*state.components, *new]).with_best_volumes().components[-len(new) :]
    )


def _touches(problem: Problem, line: Line, others: Sequence[Line]) -> bool:
    place = problem.place_of(line)
    return any(overlap(problem.plane, place, problem.place_of(other)) for other in others)


def _unexplained(problem: Problem, state: State, h_ppm: Reals) -> list[Line]:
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
    known = [problem.place_of(line) for line in state.components]
    found: list[Place] = []
    for row, column in zip(rows, columns, strict=True):
        # The model's height nearby, with the tails of each peak's magnitude along both axes.
        near = np.abs(h_ppm - h_ppm[column]) * recording.direct.frequency_mhz < _FLAW_REACH_HZ
        across = np.abs(state.profiles[:, near]).max(axis=1)
        nearby = down[(row + np.arange(-2, 3)) % len(down)].max(axis=0) @ across
        place = Place(float(h_ppm[column]), float(c_ppm[row]), seen=True)
        distances = (separation(problem.plane, place, other) for other in found)
        apart = all(hz > MULTIPLET_HZ or resolutions > 3 for hz, resolutions in distances)
        flaw = _FLAW if problem.owner_of(place) is None else _MULTIPLET_FLAW
        distances = (separation(problem.plane, place, other) for other in known)
        apart &= all(hz > 2 * BLUR_HZ or resolutions > 0.5 for hz, resolutions in distances)
        if apart and height[row, column] > flaw * nearby:
            found.append(place)
        if len(found) == _MOST_NEW_PEAKS:
            break
    return [problem.extra(place.h_ppm, place.c_ppm) for place in found]
