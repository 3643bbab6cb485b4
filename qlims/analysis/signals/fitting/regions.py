"""From summed regions to fitted lines, and from the lines back to the regions' areas."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.checks import Check
from qlims.analysis.signals.fitting import assignment, verdicts
from qlims.analysis.signals.fitting.layout import Layout, close_groups, tallest_lines, window_around
from qlims.analysis.signals.fitting.model import BASELINE_DEGREE, Fit, Grid
from qlims.analysis.signals.fitting.neighbours import Neighbours
from qlims.analysis.signals.fitting.sampling import (
    Apodisation,
    Spectrum,
    duration_s,
    recorded_apodisation,
    resample,
)
from qlims.analysis.signals.fitting.search import find_lines
from qlims.analysis.signals.fitting.solver import covariance, refine
from qlims.analysis.signals.values import Integration, Trace

_CARBON_13 = 0.0107
# Broadening blurs faint lines into each other, so they stay where the sharp spectrum shows them.
_FAINT_SHARE = 0.03
_CHECKS_OF_SUMS = ("baseline", "region-cut", "tails")


def fit_regions(start: Integration, acquisition: Acquisition) -> Integration:
    """Replace the summed areas of `start` by those of fitted lines, on the same scale."""
    if not start.areas:
        return start
    layout = Layout.of(start, acquisition)
    recorded = recorded_apodisation(start, acquisition, layout.step_hz)
    groups, sharp_fits, fits = _fit(start, acquisition, layout, recorded)
    home_of = {index: home for home, group in enumerate(groups) for index in group}
    homes = [home_of[index] for index in range(len(start.areas))]
    shares = [
        share * fit.window.sign * layout.area_unit
        for share, fit in zip(_shares(start, acquisition, fits, layout, homes), fits, strict=True)
    ]
    counts = np.count_nonzero(np.hstack(shares), axis=1)
    empty, sums = counts == 0, np.array([area.area for area in start.areas])
    sharp_values, values = (
        np.where(empty, sums, np.hstack(shares) @ np.concatenate([fit.areas for fit in each]))
        for each in (sharp_fits, fits)
    )
    of_noise, influences = covariance(fits, shares)
    misfits = [
        verdicts.misfit_uncertainty(fits[home], influences[home][index])
        for index, home in enumerate(homes)
    ]
    matrix = of_noise + np.diag(misfits) ** 2 + start.covariance * np.outer(empty, empty)
    agreement: tuple[Check, ...] = ()
    outdated: tuple[str, ...] = () if empty.any() else _CHECKS_OF_SUMS
    # In and beside the sums of carbons lie the satellites that the fit leaves out.
    if acquisition.axis.nucleus == "13C":
        outdated += ("flanks",)
    else:
        doubts, check = verdicts.compare_with_sums(start, values, matrix, groups, fits)
        matrix, agreement = matrix + doubts, (check,)
        if start.u_beside is not None:
            matrix += np.diag((start.u_beside * ~empty) ** 2)
    areas = tuple(
        replace(area, area=float(value), u=float(u))
        for area, value, u in zip(start.areas, values, np.sqrt(np.diag(matrix)), strict=True)
    )
    checks = (
        *(check for check in start.checks if check.code not in outdated),
        verdicts.check_residual(areas, [fits[home] for home in homes], layout.spans_hz),
        verdicts.check_shape(areas, sharp_values, np.diag(of_noise) ** 0.5, recorded.broadening_hz),
        *agreement,
        verdicts.check_lines(areas, fits, counts.tolist()),
    )
    trace = _trace(start.trace, layout, recorded, fits, groups)
    processing = replace(start.processing, mode="fit")
    return Integration(areas, matrix, checks, processing, trace, start.noise)


def _fit(
    start: Integration, acquisition: Acquisition, layout: Layout, recorded: Apodisation
) -> tuple[list[list[int]], list[Fit], list[Fit]]:
    """The regions of each window, and its fit without and with the line broadening.

    Broadening weights the start of the FID, where an error of shape has had least time to act.
    """
    apexes_hz, widths_hz = tallest_lines(start, layout, recorded)
    white = acquisition.fid is not None and not start.processing.stored
    neighbours = Neighbours.of(layout.heights, layout.step_hz, start.noise, recorded.broadening_hz)

    @cache
    def spectrum(end_s: float, sharpened: bool) -> Spectrum:
        heights, step_hz = layout.heights, layout.step_hz
        return resample(
            heights, step_hz, recorded, end_s, neighbours, white=white, sharpened=sharpened
        )

    groups = close_groups(layout.spans_hz, widths_hz)
    windows = []
    for group in groups:
        sharp = spectrum(duration_s(recorded, widths_hz[group].min()), True)
        sign = -1.0 if sum(start.areas[index].area for index in group) < 0 else 1.0
        windows.append(window_around(sharp, layout.spans_hz[group], widths_hz[group], sign))
    seeds_hz = [np.unique(apexes_hz[group]) for group in groups]
    sharp_fits = find_lines(windows, seeds_hz, carbon=acquisition.axis.nucleus == "13C")
    fits = [
        Fit(window.on(spectrum(window.spectrum.apodisation.end_s, False)), fit.lines, fit.shim)
        for fit, window in zip(sharp_fits, windows, strict=True)
    ]
    fits = refine(fits, with_shim=True, tolerance=1e-4, steps=8, hold_below=_FAINT_SHARE)
    return groups, sharp_fits, fits


def _shares(
    start: Integration,
    acquisition: Acquisition,
    fits: Sequence[Fit],
    layout: Layout,
    homes: Sequence[int],
) -> list[Reals]:
    """What each line adds to each region.

    The satellites of protons are counted by their abundance, seen or not. Those of carbons are
    left out, since isotope work corrects for them from the structure.
    """
    members = assignment.memberships(fits, layout.spans_hz, homes)
    axis = acquisition.axis
    decoupled = acquisition.conditions.decoupling in ("inverse-gated", "continuous")
    if axis.nucleus == "13C" and axis.frequency_mhz:
        return assignment.without_satellites(fits, members, assignment.OF_CARBONS)
    if axis.nucleus != "1H" or not axis.frequency_mhz or decoupled:
        return members
    whole = [[1 / (1 - _CARBON_13 * area.region.satellites)] for area in start.areas]
    members = assignment.without_satellites(fits, members, assignment.OF_PROTONS)
    return [member * whole for member in members]


def _trace(
    trace: Trace,
    layout: Layout,
    recorded: Apodisation,
    fits: Sequence[Fit],
    groups: Sequence[list[int]],
) -> Trace:
    """The trace with the fit and the windows' baselines, under its own line broadening."""
    baseline, signal = np.zeros((2, trace.real.size))
    settled = np.zeros(trace.real.size, dtype=bool)
    for fit, group in zip(fits, groups, strict=True):
        window, sign = fit.window, fit.window.sign
        apodisation = replace(recorded, end_s=window.spectrum.apodisation.end_s)
        points = np.arange(trace.real.size)[layout.points(window.hz[[0, -1]])]
        hz, free = points.astype(np.float64) * layout.step_hz, ~settled[points]
        local = np.polynomial.Polynomial.fit(window.hz, fit.baseline, BASELINE_DEGREE)
        baseline[points[free]] = sign * local(hz[free])
        own = sign * fit.signal_on(Grid(hz, layout.step_hz, apodisation))
        signal[points[free]] = (own + np.interp(hz, window.hz, window.tails))[free]
        settled[layout.points((0.0, layout.spans_hz[group].max()))] = True
    baseline += trace.baseline
    return replace(trace, baseline=baseline, fitted=baseline + signal)
