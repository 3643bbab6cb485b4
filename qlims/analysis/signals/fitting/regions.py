"""From regions to windows, and from the fitted lines back to the regions' areas."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.checks import Check
from qlims.analysis.signals.fitting import assignment, sampling, search
from qlims.analysis.signals.fitting.model import BASELINE_DEGREE, Fit, Grid, Window
from qlims.analysis.signals.fitting.sampling import Apodisation, Spectrum
from qlims.analysis.signals.fitting.solver import covariance
from qlims.analysis.signals.peaks import width_in_points
from qlims.analysis.signals.values import Integration, Trace
from qlims.errors import InputError

_CARBON_13 = 0.0107
_MARGIN_WIDTHS = 12.0
_MOST_WINDOW_POINTS = 40_000
_NOMINAL_MHZ = 400.0
_MISFIT_LIMIT_PERCENT = 1.0
_CLEAR_SNR = 5.0
# Carbons coupled over two or three bonds put up to 2 % into a line's flanks. Fitted as lines, they
# would come and go with the noise, and the area with them.
_LEAST_SHOULDER = {"13C": 0.02}
_LEAST_SHOULDER_OTHERWISE = 0.003


@dataclass(frozen=True, eq=False)
class _Layout:
    """The trace above its baseline and the regions, in Hz from the trace's first point."""

    heights: Reals
    hz_per_ppm: float
    step_hz: float
    spans_hz: Reals


def fit_regions(start: Integration, acquisition: Acquisition) -> Integration:
    """Replace the summed areas of `start` by those of fitted lines, on the same scale."""
    if not start.areas:
        return start
    layout = _layout(start, acquisition)
    recorded = sampling.recorded_apodisation(start, acquisition, layout.step_hz)
    apexes_hz, widths_hz = _tallest_lines(start, layout, recorded)
    white = not sampling.is_stored(start, acquisition)
    spectrum = sampling.resample(layout.heights, layout.step_hz, recorded, widths_hz.min(), white)
    groups = _groups(layout.spans_hz, widths_hz)
    signs = [np.sign(sum(start.areas[index].area for index in group)) or 1.0 for group in groups]
    windows = [
        _window(spectrum, sign, layout.spans_hz[group], widths_hz[group])
        for group, sign in zip(groups, signs, strict=True)
    ]
    nucleus = acquisition.axis.nucleus or ""
    least_shoulder = _LEAST_SHOULDER.get(nucleus, _LEAST_SHOULDER_OTHERWISE)
    fits = search.find_lines(windows, [np.unique(apexes_hz[g]) for g in groups], least_shoulder)

    homes = [next(i for i, g in enumerate(groups) if k in g) for k in range(len(start.areas))]
    shares = _shares(start, acquisition, fits, layout.spans_hz, homes)
    shares = [sign * share for sign, share in zip(signs, shares, strict=True)]
    values = sum(share @ fit.areas for share, fit in zip(shares, fits, strict=True))
    matrix, influences = covariance(fits, shares)
    misfits = np.array([_misfit(fits[home], influences[home][k]) for k, home in enumerate(homes)])
    matrix += np.diag(misfits**2)

    empty = ~np.any([share.any(axis=1) for share in shares], axis=0)
    values = np.where(empty, [area.area for area in start.areas], values)
    matrix += start.covariance * np.outer(empty, empty)
    areas = tuple(
        replace(area, area=float(value), u=float(u))
        for area, value, u in zip(start.areas, values, np.sqrt(np.diag(matrix)), strict=True)
    )
    result = replace(
        start,
        areas=areas,
        covariance=matrix,
        processing=replace(start.processing, mode="fit"),
        trace=_trace(start.trace, layout, recorded, fits, signs, groups),
    )
    checks = (_residual_check(result, fits, homes, layout), _lines_check(result, fits, shares))
    return replace(result, checks=(*start.checks, *checks))


def _layout(start: Integration, acquisition: Acquisition) -> _Layout:
    ppm, hz_per_ppm = start.trace.ppm, acquisition.axis.frequency_mhz or _NOMINAL_MHZ
    even = np.linspace(ppm[0], ppm[-1], ppm.size)
    if ppm.size < 64 or np.abs(ppm - even).max() > even[1] - even[0]:
        raise InputError(f"{acquisition.path}: a line fit needs 64 or more evenly spaced points.")
    limits = np.sort([(area.region.from_ppm, area.region.to_ppm) for area in start.areas])
    step_hz = float(even[1] - even[0]) * hz_per_ppm
    heights = start.trace.real - start.trace.baseline
    return _Layout(heights, hz_per_ppm, step_hz, (limits - ppm[0]) * hz_per_ppm)


def _points(span_hz: Sequence[float] | Reals, layout: _Layout) -> slice:
    first = int(np.clip(np.ceil(span_hz[0] / layout.step_hz), 0, layout.heights.size - 1))
    return slice(first, max(int(span_hz[1] / layout.step_hz), first) + 1)


def _tallest_lines(
    start: Integration, layout: _Layout, recorded: Apodisation
) -> tuple[Reals, Reals]:
    """Where each region's tallest line lies, and about how wide it is, in Hz."""
    apexes, widths = [], []
    for area, span_hz in zip(start.areas, layout.spans_hz, strict=True):
        points = _points(span_hz, layout)
        upright = layout.heights * (-1 if area.area < 0 else 1)
        apex = points.start + int(upright[points].argmax())
        # On a neighbour's flank the highest point is at the limit, but the line is further in.
        if apex in (points.start, points.stop - 1):
            inward = min(width_in_points(upright, apex), points.stop - points.start) / 2
            apex += int(inward) if apex == points.start else -int(inward)
        apexes.append(apex)
        widths.append(min(width_in_points(upright, apex), 2 * (points.stop - points.start)))
    observed_hz = np.array(widths) * layout.step_hz
    widths_hz = np.maximum(observed_hz - recorded.broadening_hz, 0.6 / recorded.end_s)
    clear = np.array([area.snr >= _CLEAR_SNR for area in start.areas])
    if clear.any():
        widths_hz[~clear] = np.maximum(widths_hz[~clear], widths_hz[clear].min())
    return np.array(apexes) * layout.step_hz, widths_hz


def _groups(spans_hz: Reals, widths_hz: Reals) -> list[list[int]]:
    """The regions that lie so close that their lines must be fitted together."""
    groups: list[list[int]] = []
    reach_hz = -np.inf
    for index in np.argsort(spans_hz[:, 0]):
        margin_hz = _MARGIN_WIDTHS / 4 * widths_hz[index]
        if spans_hz[index, 0] - margin_hz > reach_hz:
            groups.append([])
        groups[-1].append(int(index))
        reach_hz = max(reach_hz, spans_hz[index, 1] + margin_hz)
    return groups


def _window(spectrum: Spectrum, sign: float, spans_hz: Reals, widths_hz: Reals) -> Window:
    margin_hz = max(_MARGIN_WIDTHS * float(np.median(widths_hz)), 16 * spectrum.step_hz)
    low, high = spans_hz.min() - margin_hz, spans_hz.max() + margin_hz
    if high - low > _MOST_WINDOW_POINTS * spectrum.step_hz:
        raise InputError(
            f"Adjoining regions span {np.ptp(spans_hz):.0f} Hz, and a fit of lines this narrow "
            f"takes {_MOST_WINDOW_POINTS * spectrum.step_hz:.0f} Hz. Narrow them, or use sums."
        )
    upright = spectrum if sign > 0 else replace(spectrum, heights=-spectrum.heights)
    return Window(upright, (low, high), float(widths_hz.min()))


def _shares(
    start: Integration,
    acquisition: Acquisition,
    fits: Sequence[Fit],
    spans_hz: Reals,
    homes: Sequence[int],
) -> list[Reals]:
    """What each line adds to each region.

    The satellites of protons are counted by their abundance, seen or not. Those of carbons are
    left out, since isotope work corrects for them from the structure.
    """
    members = assignment.memberships(fits, spans_hz, homes)
    axis, decoupling = acquisition.axis, acquisition.conditions.decoupling
    if axis.nucleus == "13C" and axis.frequency_mhz:
        return assignment.without_satellites(fits, members, assignment.OF_CARBONS)
    if (
        axis.nucleus != "1H"
        or not axis.frequency_mhz
        or decoupling in ("inverse-gated", "continuous")
    ):
        return members
    whole = [[1 / (1 - _CARBON_13 * area.region.satellites)] for area in start.areas]
    members = assignment.without_satellites(fits, members, assignment.OF_PROTONS)
    return [member * whole for member in members]


def _misfit(fit: Fit, influence: Reals) -> float:
    """The uncertainty of an area from the part of the residual that noise does not explain."""
    weights = influence**2
    if not weights.any():
        return 0.0
    noise = fit.window.spectrum.noise_power.mean()
    points = weights.sum() ** 2 / (weights @ weights)
    excess = weights @ fit.residual**2 - noise * weights.sum() * (1 + 2 * np.sqrt(2 / points))
    # A wrong shape errs alike over a line's whole width, so those points do not average out.
    return float(
        np.sqrt(max(excess, 0.0) * max(fit.window.width_hz / fit.window.spectrum.step_hz, 1))
    )


def _trace(
    trace: Trace,
    layout: _Layout,
    recorded: Apodisation,
    fits: Sequence[Fit],
    signs: Sequence[float],
    groups: Sequence[list[int]],
) -> Trace:
    """The trace with the fit and the windows' baselines, under its own line broadening."""
    apodisation = replace(recorded, end_s=fits[0].window.spectrum.apodisation.end_s)
    baseline, signal = np.zeros((2, trace.real.size))
    settled = np.zeros(trace.real.size, dtype=bool)
    for fit, sign, group in zip(fits, signs, groups, strict=True):
        window = fit.window
        points = np.arange(trace.real.size)[_points(window.hz[[0, -1]], layout)]
        hz, free = points * layout.step_hz, ~settled[points]
        local = np.polynomial.Polynomial.fit(
            window.hz, window.heights - fit.signal, BASELINE_DEGREE
        )
        baseline[points[free]] = sign * local(hz[free])
        signal[points[free]] = sign * fit.signal_on(Grid(hz, layout.step_hz, apodisation))[free]
        settled[_points((0.0, layout.spans_hz[group].max()), layout)] = True
    baseline += trace.baseline
    return replace(trace, baseline=baseline, fitted=baseline + signal)


def _residual_check(
    result: Integration, fits: Sequence[Fit], homes: Sequence[int], layout: _Layout
) -> Check:
    """The rms residual beyond the noise, as a share of the rms signal, in the worst region."""
    percents = []
    for span_hz, home in zip(layout.spans_hz, homes, strict=True):
        fit = fits[home]
        step_hz = fit.window.spectrum.step_hz
        inside = (fit.window.hz > span_hz[0] - step_hz) & (fit.window.hz < span_hz[1] + step_hz)
        noise = fit.window.spectrum.noise_power.mean() * (1.1 + 4 * np.sqrt(2 / inside.sum()))
        excess = max(np.mean(fit.residual[inside] ** 2) - noise, 0.0)
        percents.append(100 * np.sqrt(excess / (np.mean(fit.signal[inside] ** 2) + noise)))
    percent, limit = float(max(percents)), _MISFIT_LIMIT_PERCENT
    if percent == 0:
        return Check("fit-residual", "pass", "The fit leaves only noise.", 0.0, limit)
    place = result.areas[int(np.argmax(percents))].apex_ppm
    message = f"Beyond the noise, the fit misses {percent:.2g} % of the signal at {place:.2f} ppm."
    if percent <= limit:
        return Check("fit-residual", "pass", message, percent, limit)
    message += " Look at the residual, and compare with sums."
    return Check(
        "fit-residual", "fail" if percent > 10 * limit else "warn", message, percent, limit
    )


def _lines_check(result: Integration, fits: Sequence[Fit], shares: Sequence[Reals]) -> Check:
    counts = sum(np.count_nonzero(share, axis=1) for share in shares)
    total = int(np.sum(counts))
    for area, count in zip(result.areas, np.atleast_1d(counts), strict=True):
        if not count:
            message = (
                f"No line has its centre between {area.region.from_ppm:g} and "
                f"{area.region.to_ppm:g} ppm, so that area is a sum. Check the limits."
            )
            return Check("fit-lines", "warn", message, total)
    if max(fit.areas.size for fit in fits) >= search.MOST_LINES:
        message = (
            f"Adjoining regions hold more than {search.MOST_LINES} lines, so faint ones are "
            "missing from the fit. Narrow the regions, or use sums."
        )
        return Check("fit-lines", "warn", message, total)
    return Check("fit-lines", "pass", f"The areas come from {total} fitted lines.", total)
