"""Regions for a spectrum that has none yet."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.signals.multiplets import Multiplet, first_order_pattern
from qlims.analysis.signals.peaks import distinct_peaks, summit, width_in_points
from qlims.analysis.signals.solvents import KnownLine, known_lines
from qlims.analysis.signals.values import Integration, Region

MOST_SUGGESTIONS = 60
_NOMINAL_MHZ = 400.0
_LEAST_SNR = 5.0
_FAINTEST_SHARE = 5e-4
_MOST_PEAKS = 2000
# In this part at each end, the filter's curl would pass for a signal.
_FILTER_EDGE = 0.01
_MARGIN_WIDTHS = 20.0
_WIDEST_COUPLING_HZ = {"1H": 18.5, "19F": 25.0}
_WIDEST_COUPLING_OTHERWISE_HZ = 5.0
# A peak is a satellite, a side band or a wiggle if one this many times taller is within reach.
_SHADOWS = ((30.0, 40.0), (115.0, 100.0))
_LABEL_TOLERANCE_PPM = {"1H": 0.03, "13C": 0.5}
_WATER_TOLERANCE_PPM = 0.12
_DEUTERON_PATTERNS = {1: "t", 2: "quint", 3: "sept"}

Peaks = NDArray[np.intp]


@dataclass(frozen=True)
class Suggestion:
    """A signal and a region for it.

    `label` names the solvent, "water" or "TMS" where the signal lies at such a line, and is
    otherwise empty. It is the region's name too.
    """

    region: Region
    shift_ppm: float
    multiplicity: str
    couplings_hz: tuple[float, ...]
    snr: float
    label: str = ""


def suggest_regions(acquisition: Acquisition, integration: Integration) -> tuple[Suggestion, ...]:
    """The tallest signals of an integration or a preview, from high shift to low."""
    trace, nucleus = integration.trace, acquisition.axis.nucleus or "1H"
    heights = trace.real - trace.baseline
    frequency_mhz = acquisition.axis.frequency_mhz or _NOMINAL_MHZ
    step_hz = float(np.ptp(trace.ppm)) / (trace.ppm.size - 1) * frequency_mhz
    peaks = _peaks(heights, integration.noise, step_hz)
    if not peaks.size:
        return ()
    known = known_lines(acquisition)
    gap_hz = _WIDEST_COUPLING_HZ.get(nucleus, _WIDEST_COUPLING_OTHERWISE_HZ)
    groups = _groups(peaks, trace.ppm[peaks] * frequency_mhz, gap_hz, known, frequency_mhz)
    widths = [width_in_points(heights, int(group[heights[group].argmax()])) for group in groups]
    valleys = [_valley(heights, left[-1], right[0]) for left, right in pairwise(groups)]
    suggestions = []
    for group, width, (floor, ceiling) in zip(
        groups, widths, pairwise([0, *valleys, heights.size - 1]), strict=True
    ):
        margin = int(min(_MARGIN_WIDTHS * width, max(4 * width, 40 / step_hz))) + 2
        low, high = max(group[0] - margin, floor), min(group[-1] + margin, ceiling)
        multiplet = Multiplet("s" if group.size == 1 else "m")
        if acquisition.axis.frequency_mhz:
            multiplet = _multiplet(heights, group, width, step_hz)
        suggestions.append(
            Suggestion(
                Region(round(float(trace.ppm[low]), 4), round(float(trace.ppm[high]), 4)),
                float(np.average(trace.ppm[group], weights=heights[group])),
                multiplet.multiplicity,
                multiplet.couplings_hz,
                float(heights[group].max() / (2 * integration.noise or np.inf)),
            )
        )
    for line in known:
        suggestions = _labelled(suggestions, line, frequency_mhz)
    tallest = sorted(suggestions, key=lambda each: -each.snr)[:MOST_SUGGESTIONS]
    return tuple(sorted(tallest, key=lambda each: -each.shift_ppm))


def _peaks(heights: Reals, noise: float, step_hz: float) -> Peaks:
    level = max(2 * _LEAST_SNR * noise, _FAINTEST_SHARE * heights.max())
    peaks = distinct_peaks(heights, level, max(7 * noise, level / 2))
    peaks = peaks[np.minimum(peaks, heights.size - peaks) > _FILTER_EDGE * heights.size]
    peaks = np.sort(peaks[np.argsort(-heights[peaks])[:_MOST_PEAKS]])
    distance_hz = np.abs(peaks[:, None] - peaks) * step_hz
    shadowed = np.zeros(peaks.size, dtype=bool)
    for reach_hz, times in _SHADOWS:
        tallest = np.max((distance_hz < reach_hz) * heights[peaks], axis=1, initial=0.0)
        shadowed |= tallest > times * heights[peaks]
    return peaks[~shadowed]


def _groups(
    peaks: Peaks, peaks_hz: Reals, gap_hz: float, known: tuple[KnownLine, ...], frequency_mhz: float
) -> list[Peaks]:
    gaps_hz = np.diff(peaks_hz)
    parted = gaps_hz > gap_hz
    for line in known:
        reach_hz = line.deuterons * line.coupling_hz + _tolerance_ppm(line) * frequency_mhz
        near = np.abs(peaks_hz - line.shift_ppm * frequency_mhz) < reach_hz
        parted &= ~(near[1:] & near[:-1] & (np.abs(gaps_hz - line.coupling_hz) < 2.0))
    return np.split(peaks, np.flatnonzero(parted) + 1)


def _valley(heights: Reals, left: int, right: int) -> int:
    """The lowest point in the middle half between two peaks."""
    quarter = (right - left) // 4
    return int(left + quarter + heights[left + quarter : right - quarter + 1].argmin())


def _multiplet(heights: Reals, group: Peaks, width: float, step_hz: float) -> Multiplet:
    places = np.array([summit(heights, int(peak)) for peak in group])
    middles = (places[1:] + places[:-1]) / 2
    starts = np.maximum(np.append(0, middles), places - 2 * width)
    stops = np.minimum(np.append(middles, np.inf), places + 2 * width)
    running, edges = np.cumsum(heights), np.arange(heights.size) + 0.5
    areas = np.interp(stops, edges, running) - np.interp(starts, edges, running)
    return first_order_pattern(places * step_hz, areas, width * step_hz)


def _tolerance_ppm(line: KnownLine) -> float:
    return _WATER_TOLERANCE_PPM if line.label == "water" else _LABEL_TOLERANCE_PPM[line.nucleus]


def _has_spacing(signal: Suggestion, line: KnownLine) -> bool:
    """Whether its lines are among the solvent's, of which the outer ones may be mere shoulders."""
    if not (line.deuterons and signal.couplings_hz) or signal.multiplicity == "d":
        return False
    steps = np.array(signal.couplings_hz) / line.coupling_hz
    on_grid = np.all(np.abs(steps - np.round(steps)) < 0.15 * steps)
    return bool(on_grid and round(steps[-1]) == 1 and steps.sum() < 2 * line.deuterons + 0.5)


def _labelled(
    suggestions: list[Suggestion], line: KnownLine, frequency_mhz: float
) -> list[Suggestion]:
    """Give the line's name to the tallest signal that lies there and could have its pattern."""

    def matches(each: Suggestion) -> bool:
        unresolved = ("s", "m") if line.deuterons else ("s",)
        tolerance_ppm = max(_tolerance_ppm(line), 3 / frequency_mhz)
        return (
            not each.label
            and abs(each.shift_ppm - line.shift_ppm) < tolerance_ppm
            and (each.multiplicity in unresolved or _has_spacing(each, line))
        )

    found = max(filter(matches, suggestions), key=lambda each: each.snr, default=None)
    if found is None:
        return suggestions
    region = replace(found.region, name=line.label, satellites=line.label != "water")
    named = replace(found, region=region, label=line.label)
    if _has_spacing(found, line):
        multiplicity = _DEUTERON_PATTERNS[line.deuterons]
        named = replace(named, multiplicity=multiplicity, couplings_hz=found.couplings_hz[-1:])
    return [named if each is found else each for each in suggestions]
