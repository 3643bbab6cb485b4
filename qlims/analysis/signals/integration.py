"""From a data set to the areas of its regions, with no hand on the phase or the baseline."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.processing.background import Background, fit_background
from qlims.analysis.processing.baseline import DEFAULT_TERMS
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.spectrum import Spectrum, from_fid, from_stored
from qlims.analysis.processing.transform import DEFAULT_ZERO_FILL, default_line_broadening_hz
from qlims.analysis.signals.diagnostics import diagnose
from qlims.analysis.signals.drift import default_drift_ppm, followed
from qlims.analysis.signals.requests import check_data, check_settings, limits_of
from qlims.analysis.signals.sums import plain_sums, summed
from qlims.analysis.signals.values import Area, Integration, Processing, Region, Trace

# Raise this with every change that moves a result, so that a replay can tell why it differs.
ALGORITHM_VERSION = 1

_AUTOMATIC = Processing()


def preview(acquisition: Acquisition, processing: Processing = _AUTOMATIC) -> Integration:
    """The phased spectrum and its baseline, with no regions."""
    return integrate(acquisition, (), processing)


def integrate(
    acquisition: Acquisition, regions: Sequence[Region], processing: Processing = _AUTOMATIC
) -> Integration:
    """The whole area of each region's signal, in the order given.

    An area is the signal's amplitude in the FID at time zero; for a processed spectrum, its
    integral over Hz, or over ppm where the frequency is unknown.
    """
    check_settings(processing)
    check_data(acquisition, processing)
    # On matrices this small, more threads cost ten times the CPU time and change the last bits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        result = _by_sums(acquisition, regions, processing)
        if processing.mode == "fit" and regions:
            from qlims.analysis.signals.fitting import fit_regions

            result = fit_regions(result, acquisition)
    return result


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _by_sums(
    acquisition: Acquisition, regions: Sequence[Region], processing: Processing
) -> Integration:
    processed = processing.stored or acquisition.fid is None
    processing = _with_defaults(processing, acquisition.axis.nucleus, processed)
    spectrum = _spectrum(acquisition, processing, processed)
    limits_ppm = limits_of(regions, spectrum.ppm, acquisition.path)
    background = _background(spectrum, processing, processed)
    processing = _with_phase(processing, background)

    drawn = Spans(*spectrum.position(limits_ppm))
    most = (processing.drift_ppm or 0.0) / spectrum.step_ppm
    moves = followed(background.lines, drawn, most, spectrum.size)
    spans = Spans(drawn.low + moves, drawn.high + moves)
    moves_ppm = moves * spectrum.step_ppm
    applied = [
        replace(region, from_ppm=region.from_ppm + move, to_ppm=region.to_ppm + move)
        for region, move in zip(regions, moves_ppm.tolist(), strict=True)
    ]

    sums = summed(background, spans, _has_satellites(acquisition, regions))
    if processing.stored:
        sums = plain_sums(background, spans, sums)
    baseline = np.zeros(spectrum.size) if processing.stored else background.baseline()
    trace = Trace(spectrum.ppm, background.phased.real, background.phased.imag, baseline)
    step_hz = spectrum.step_hz if acquisition.axis.frequency_mhz else None
    unit = step_hz or spectrum.step_ppm
    covariance = sums.covariance * unit**2
    areas = tuple(
        _area(region, area * unit, variance, trace, background.noise.rms, step_hz)
        for region, area, variance in zip(applied, sums.areas, np.diag(covariance), strict=True)
    )
    checks = diagnose(background, spans, sums, areas, moves_ppm, processing.stored)
    parts = sums.noise * unit, sums.beside_doubt * unit
    return Integration(areas, covariance, checks, processing, trace, background.noise.rms, *parts)


def _with_defaults(processing: Processing, nucleus: str | None, processed: bool) -> Processing:
    """Every setting but the phase, as it will be applied."""
    broadening_hz, terms, drift_ppm = (
        processing.line_broadening_hz,
        processing.baseline_terms,
        processing.drift_ppm,
    )
    if broadening_hz is None:
        broadening_hz = 0.0 if processed else default_line_broadening_hz(nucleus)
    if drift_ppm is None:
        # A fit's limits run through signals on purpose, which must not be taken for a drift.
        is_fixed = processing.stored or processing.mode == "fit"
        drift_ppm = 0.0 if is_fixed else default_drift_ppm(nucleus)
    terms = DEFAULT_TERMS if terms is None else int(terms)
    return replace(
        processing,
        line_broadening_hz=broadening_hz,
        zero_fill=1 if processed else int(processing.zero_fill or DEFAULT_ZERO_FILL),
        baseline_terms=0 if processing.stored else terms,
        shift_ppm=processing.shift_ppm or 0.0,
        drift_ppm=drift_ppm,
    )


def _spectrum(acquisition: Acquisition, processing: Processing, processed: bool) -> Spectrum:
    axis, fid, stored = acquisition.axis, acquisition.fid, acquisition.stored
    broadening_hz = processing.line_broadening_hz or 0.0
    if fid is not None and not processed:
        zero_fill = processing.zero_fill or DEFAULT_ZERO_FILL
        spectrum = from_fid(fid, axis, acquisition.group_delay, broadening_hz, zero_fill)
    else:
        assert stored is not None
        spectrum = from_stored(stored, axis.frequency_mhz, broadening_hz)
    return replace(spectrum, ppm=spectrum.ppm + (processing.shift_ppm or 0.0))


def _background(spectrum: Spectrum, processing: Processing, processed: bool) -> Background:
    """A processed spectrum keeps the phase that its operator gave it."""
    kept = 0.0 if processed else None
    zero, first = (
        kept if degrees is None else float(np.radians(degrees))
        for degrees in (processing.phase0_deg, processing.phase1_deg)
    )
    terms = DEFAULT_TERMS if processing.stored else processing.baseline_terms or 0
    return fit_background(spectrum, zero, first, terms)


def _with_phase(processing: Processing, background: Background) -> Processing:
    zero, first = np.round(np.degrees([background.phase.zero, background.phase.first]), 3).tolist()
    return replace(
        processing,
        phase0_deg=zero if processing.phase0_deg is None else processing.phase0_deg,
        phase1_deg=first if processing.phase1_deg is None else processing.phase1_deg,
    )


def _has_satellites(acquisition: Acquisition, regions: Sequence[Region]) -> Reals | None:
    """1 for each region whose signal has 13C satellites; None where the spectrum has none."""
    axis = acquisition.axis
    decoupled = acquisition.conditions.decoupling in ("inverse-gated", "continuous")
    if axis.nucleus != "1H" or not axis.frequency_mhz or decoupled:
        return None
    return np.array([region.satellites for region in regions], dtype=np.float64)


def _area(
    region: Region, area: float, variance: float, trace: Trace, noise: float, step_hz: float | None
) -> Area:
    """The area with the position, width and height of the region's tallest line."""
    start, stop = np.searchsorted(trace.ppm, sorted((region.from_ppm, region.to_ppm)))
    start = min(start, trace.ppm.size - 1)
    part = slice(start, max(stop, start + 1))
    height = trace.real[part] - trace.baseline[part]
    height = height if height.max() >= -height.min() else -height
    top = int(np.argmax(height))
    apex_ppm, peak = float(trace.ppm[start + top]), float(height[top])
    if 0 < top < height.size - 1 and (bend := height[top - 1] + height[top + 1] - 2 * peak) < 0:
        offset = 0.5 * (height[top - 1] - height[top + 1]) / bend
        apex_ppm += float(offset * (trace.ppm[1] - trace.ppm[0]))
        peak -= float(0.5 * bend * offset**2)
    sides = [_half_way(side, peak / 2) for side in (height[top::-1], height[top:])]
    seen = [side for side in sides if side is not None]
    width_hz = None
    if step_hz and seen and peak > 4 * noise:
        width_hz = 2 * sum(seen) / len(seen) * step_hz
    return Area(
        region, float(area), float(np.sqrt(variance)), apex_ppm, width_hz, peak / (2 * noise)
    )


def _half_way(side: Reals, level: float) -> float | None:
    """Points from the top to where a line's side falls to `level`."""
    below = int(np.argmax(side < level))
    if below == 0:
        return None
    return below - float((level - side[below]) / (side[below - 1] - side[below]))
