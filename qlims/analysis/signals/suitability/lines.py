"""Checks of the signals themselves: shape, overlap, exchange, satellites and size."""

from itertools import permutations

import numpy as np

from qlims.analysis.checks import Check
from qlims.analysis.signals.suitability.evidence import Evidence, bounds_ppm, label
from qlims.analysis.signals.values import Area

# Half of the one-bond C-H coupling, from alkyl groups to aromatic rings.
_SATELLITE_OFFSETS_HZ = (57.0, 85.0)
_ONE_SATELLITE_PERCENT = 0.54
_EXCHANGE_WIDTH_HZ = 8.0


def check_shim(evidence: Evidence) -> Check:
    """Judge the standard's tallest line; with no standard, the narrowest line of all."""
    areas = evidence.areas if evidence.standard is None else [evidence.areas[evidence.standard]]
    widths = [(evidence.natural_width_hz(area), area) for area in areas]
    seen = [(width_hz, area) for width_hz, area in widths if width_hz is not None]
    if not seen:
        return Check("shim", "unknown", "No line stands clear enough to judge the shim by.")
    width_hz, area = min(seen, key=lambda pair: pair[0])
    limits = evidence.limits
    limit = limits.width_hz if evidence.nucleus in ("1H", None) else limits.width_other_nuclei_hz
    asymmetry = _asymmetry_percent(evidence, area)
    message = f"The tallest line of {label(area)} is {width_hz:.2f} Hz wide"
    message += "." if asymmetry is None else f" and {asymmetry:.0f} % asymmetric."
    advice = " Shim again, unless it is an unresolved multiplet."
    if width_hz > limit:
        return Check("shim", "warn", message + advice, width_hz, limit)
    if asymmetry is not None and asymmetry > limits.asymmetry_percent:
        return Check("shim", "warn", message + advice, asymmetry, limits.asymmetry_percent)
    return Check("shim", "pass", message, width_hz, limit)


def _asymmetry_percent(evidence: Evidence, area: Area) -> float | None:
    """How unlike the two flanks are, from 90 % of the height down to 25 %.

    None where another line rises on a flank, or noise would decide the figure.
    """
    _, heights = evidence.signal(area)
    if heights.size < 5 or area.snr < 50:
        return None
    apex = int(heights.argmax())
    reaches = []
    for flank in (heights[apex::-1] / heights[apex], heights[apex:] / heights[apex]):
        flank = flank[: int(np.argmax(flank < 0.25)) + 1]
        if flank.size < 3 or np.diff(flank).max() > 0.03:
            return None
        falling = np.minimum.accumulate(flank)
        reaches.append(np.interp([-0.9, -0.25], -falling, np.arange(flank.size)))
    (left_top, left), (right_top, right) = reaches
    return float(100 * abs((right - right_top) - (left - left_top)) / (left + right))


def check_overlap(evidence: Evidence) -> Check:
    heights = [_edge_height_percent(evidence, area) for area in evidence.areas]
    percent, limit = max(heights), evidence.limits.edge_height_percent
    if percent <= limit:
        message = f"At the regions' limits the spectrum is down to {percent:.1f} % of the signal."
        return Check("overlap", "pass", message, percent, limit)
    worst = evidence.areas[heights.index(percent)]
    message = (
        f"At a limit of {label(worst)} the spectrum is still at {percent:.1f} % of its height. "
    )
    if evidence.integration.processing.mode == "fit":
        message += "Its area rests on the fitted line shape: look at the residual."
    else:
        message += "Widen the region, choose another signal, or fit the lines."
    return Check("overlap", "warn", message, percent, limit)


def _edge_height_percent(evidence: Evidence, area: Area) -> float:
    _, heights = evidence.signal(area)
    if heights.size == 0 or heights.max() <= 0:
        return 0.0
    edge = max(heights[0], heights[-1]) - 3 * evidence.integration.noise
    return float(100 * max(edge, 0.0) / heights.max())


def check_exchange(evidence: Evidence) -> Check:
    if evidence.nucleus not in ("1H", "2H", None):
        return Check("exchange", "pass", f"{evidence.nucleus} does not exchange with the solvent.")
    advice = "OH and NH protons exchange with water and solvent: prefer a CH signal."
    for area in evidence.areas:
        if evidence.nucleus != "2H" and not area.region.satellites:
            message = f"Having no 13C satellites, {label(area)} may be exchangeable. {advice}"
            return Check("exchange", "warn", message)
    widths = [(evidence.natural_width_hz(area), area) for area in evidence.areas]
    seen = [(width_hz, area) for width_hz, area in widths if width_hz is not None]
    if not seen:
        return Check("exchange", "unknown", "No line is clear enough to show exchange broadening.")
    width_hz, broadest = max(seen, key=lambda pair: pair[0])
    limit = max(_EXCHANGE_WIDTH_HZ, 5 * min(width for width, _ in seen))
    message = f"The broadest line, of {label(broadest)}, is {width_hz:.1f} Hz wide"
    if width_hz <= limit:
        return Check("exchange", "pass", f"{message}: no sign of exchange.", width_hz, limit)
    return Check("exchange", "warn", f"{message}, and may be exchanging. {advice}", width_hz, limit)


def check_satellites(evidence: Evidence) -> Check:
    frequency_mhz = evidence.acquisition.axis.frequency_mhz
    if evidence.nucleus is None or not frequency_mhz:
        message = "Without the nucleus and its frequency, 13C satellites cannot be placed."
        return Check("satellites", "unknown", message)
    decoupled = evidence.acquisition.conditions.decoupling in ("inverse-gated", "continuous")
    if evidence.nucleus != "1H" or decoupled:
        return Check("satellites", "pass", "The spectrum has no 13C satellites of protons.")
    if evidence.integration.processing.stored:
        taken_in = {
            _satellites_within(area, area, frequency_mhz)
            for area in evidence.areas
            if area.region.satellites
        }
        if len(taken_in) > 1:
            percent = _ONE_SATELLITE_PERCENT * (max(taken_in) - min(taken_in))
            message = (
                "Some regions take in their 13C satellites and others do not, which biases plain "
                f"sums by up to {percent:.1f} %. Set all limits alike, or process the FID."
            )
            return Check("satellites", "warn", message, percent, 0.0)
    limit = evidence.limits.foreign_satellite_percent
    for host, source in permutations(evidence.areas, 2):
        if not source.region.satellites or host.area == 0:
            continue
        count = _satellites_within(host, source, frequency_mhz)
        percent = count * _ONE_SATELLITE_PERCENT * abs(source.area / host.area)
        if percent > limit:
            message = (
                f"A 13C satellite of {label(source)} may lie under {label(host)}, and amounts to "
                f"{percent:.1f} % of it. Decouple 13C, or choose another signal."
            )
            return Check("satellites", "warn", message, percent, limit)
    return Check("satellites", "pass", "13C satellites are treated alike in every signal.")


def _satellites_within(host: Area, source: Area, frequency_mhz: float) -> int:
    """How many of the source's two satellites can fall in the host's region."""
    low, high = ((ppm - source.apex_ppm) * frequency_mhz for ppm in bounds_ppm(host))
    near, far = _SATELLITE_OFFSETS_HZ
    return int(low < far and high > near) + int(low < -near and high > -far)


def check_area_ratio(evidence: Evidence) -> Check:
    sizes, limit = [abs(area.area) for area in evidence.areas], evidence.limits.area_ratio
    if len(sizes) < 2:
        return Check("area-ratio", "pass", "With one region there is no ratio of areas.")
    pairs = [(sizes.index(max(sizes)), sizes.index(min(sizes)))]
    if evidence.standard is not None:
        pairs = [(pairs[0][0], evidence.standard), (evidence.standard, pairs[0][1])]
    ratio, large, small = max(
        (sizes[large] / sizes[small] if sizes[small] else np.inf, large, small)
        for large, small in pairs
    )
    if ratio <= limit:
        return Check("area-ratio", "pass", f"The areas are within {ratio:.1f} : 1.", ratio, limit)
    message = (
        f"The area of {label(evidence.areas[large])} is {ratio:.3g} times that of "
        f"{label(evidence.areas[small])}. Weigh in amounts that bring them within {limit:g} : 1."
    )
    return Check("area-ratio", "warn", message, ratio, limit)
