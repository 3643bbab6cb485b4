"""Checks of how the FID was recorded: noise, length, receiver range and window."""

import math

import numpy as np

from qlims.analysis.checks import Check, Status
from qlims.analysis.processing.transform import receiver_offset
from qlims.analysis.signals.relaxation import acquisition_time_s
from qlims.analysis.signals.suitability.evidence import Evidence, bounds_ppm, label

_CLIPPED_POINTS = 4
_FINE_LEVELS = 200
_FID_PARTS = 16


def check_signal_to_noise(evidence: Evidence) -> Check:
    weakest, limits = min(evidence.areas, key=lambda area: area.snr), evidence.limits
    snr = weakest.snr
    message = f"The lowest S/N is {snr:.0f}, for {label(weakest)}."
    if snr >= limits.snr:
        return Check("signal-to-noise", "pass", message, snr, limits.snr)
    if snr < 1.5:
        message += " That is noise: check the region and the referencing."
    else:
        factor, scans = (limits.snr / snr) ** 2, evidence.acquisition.conditions.scans
        more = f"{math.ceil(factor * scans)} scans" if scans else f"{factor:.1f} times the scans"
        message += f" For {limits.snr:g}, take {more} or more sample."
    status: Status = "fail" if snr < limits.failing_snr else "warn"
    return Check("signal-to-noise", status, message, snr, limits.snr)


def check_digital_resolution(evidence: Evidence) -> Check:
    time_s, limit = acquisition_time_s(evidence.acquisition), evidence.limits.points_per_width
    widths = [
        area.width_hz for area in evidence.areas if evidence.natural_width_hz(area) is not None
    ]
    if time_s is None or not widths:
        missing = "the FID" if time_s is None else "a line clear of the noise"
        return Check("digital-resolution", "unknown", f"Digital resolution needs {missing}.")
    width_hz = min(filter(None, widths), default=1 / time_s)
    points = width_hz * time_s
    message = f"{points:.1f} measured points span the narrowest line ({width_hz:.2f} Hz)."
    if points >= limit:
        return Check("digital-resolution", "pass", message, points, limit)
    message += f" Acquire for {limit / width_hz:.1f} s instead of {time_s:.1f} s."
    return Check("digital-resolution", "warn", message, points, limit)


def check_truncation(evidence: Evidence) -> Check:
    """Compare each region in the spectra of the FID's first and last sixteenth."""
    acquisition, limit = evidence.acquisition, evidence.limits.fid_left_percent
    axis = acquisition.axis
    fid = (
        None if acquisition.fid is None else acquisition.fid[max(int(acquisition.group_delay), 0) :]
    )
    if fid is None or fid.size < 16 * _FID_PARTS or not (axis.width_hz and axis.frequency_mhz):
        return Check("truncation", "unknown", "There is no FID to show whether it was cut off.")
    size = fid.size // _FID_PARTS
    ends = np.array([fid[:size], fid[-size:]]) - receiver_offset(fid)
    first, last = np.abs(np.fft.fft(np.hanning(size) * ends))
    step_ppm = axis.width_hz / axis.frequency_mhz / size
    ppm = evidence.centre_ppm + np.fft.fftfreq(size) * size * step_ppm
    noise = 4 * np.median(last)
    percent, worst = 0.0, evidence.areas[0]
    for area in evidence.areas:
        low, high = bounds_ppm(area)
        inside = (ppm > low - step_ppm) & (ppm < high + step_ppm)
        end, start = last[inside].max(initial=0.0), first[inside].max(initial=0.0)
        if end > noise and 100 * end > percent * max(start, end):
            percent, worst = float(100 * end / max(start, end)), area
    if percent == 0:
        return Check("truncation", "pass", "The signals decay into the noise.", 0.0, limit)
    message = f"At the end of the FID, {percent:.2g} % of {label(worst)} is left."
    if percent <= limit:
        return Check("truncation", "pass", message, percent, limit)
    return Check("truncation", "warn", f"{message} Acquire for longer.", percent, limit)


def check_clipping(evidence: Evidence) -> Check:
    fid = evidence.acquisition.fid
    if fid is None:
        return Check("clipping", "unknown", "There is no FID to show whether it was clipped.")
    points = 0
    for channel in (fid.real, -fid.real, fid.imag, -fid.imag):
        top = channel.max()
        flat = int(np.count_nonzero(channel >= top * (1 - 1e-7)))
        # A weak FID in coarse steps repeats its largest value too, with no clipping.
        if flat >= _CLIPPED_POINTS and top > 0 and np.unique(channel).size > _FINE_LEVELS:
            points += flat
    if not points:
        return Check("clipping", "pass", "The FID has no flat top.", 0, 0)
    message = f"{points} points of the FID are clipped, which distorts every area. Lower the gain."
    return Check("clipping", "fail", message, points, 0)


def check_window(evidence: Evidence) -> Check:
    ppm, limit = evidence.integration.trace.ppm, evidence.limits.margin_percent
    low, high = float(ppm[0]), float(ppm[-1])
    axis = evidence.acquisition.axis
    if evidence.acquisition.fid is not None and axis.width_hz and axis.frequency_mhz:
        half_ppm = axis.width_hz / axis.frequency_mhz / 2
        low, high = evidence.centre_ppm - half_ppm, evidence.centre_ppm + half_ppm
    margins = [min(area.apex_ppm - low, high - area.apex_ppm) for area in evidence.areas]
    outermost = evidence.areas[int(np.argmin(margins))]
    percent = 100 * min(margins) / (high - low)
    message = f"{percent:.1f} % of the window lies beyond {label(outermost)}."
    if percent >= limit:
        return Check("window", "pass", message, percent, limit)
    message += f" The filter weakens signals near the edge: leave {limit:g} % empty on each side."
    return Check("window", "warn", message, percent, limit)
