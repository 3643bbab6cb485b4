"""From a 2D data set to the volumes of its peaks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.checks import Check
from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import Plane, process, stored_plane
from qlims.analysis.processing.planes.recording import recording_of
from qlims.analysis.signals.volumes.boxes import sum_boxes
from qlims.analysis.signals.volumes.fit import fit_peaks
from qlims.analysis.signals.volumes.following import coincide, follow
from qlims.analysis.signals.volumes.picking import Top, find_tops, pick_peaks
from qlims.analysis.signals.volumes.values import (
    DETECTION_US,
    MOST_PEAKS,
    QUANTIFICATION_SNR,
    Estimates,
    Mode,
    Peak,
    PeakState,
    PeakVolume,
    Place,
    Volumes,
    VolumeSettings,
)
from qlims.analysis.signals.volumes.verdicts import Evidence, judge
from qlims.errors import InputError

H_TOLERANCE_PPM = 0.03
C_TOLERANCE_PPM = 0.4


def measure_volumes(
    acquisition: Acquisition,
    peaks: Sequence[Peak] | None = None,
    *,
    mode: Mode = "fit",
    h_tolerance_ppm: float = H_TOLERANCE_PPM,
    c_tolerance_ppm: float = C_TOLERANCE_PPM,
    phases: Phases | None = None,
    mirror: bool = False,
) -> Volumes:
    """Measure the peaks; with None, those that `pick_peaks` finds.

    "fit" models all peaks in the time domain, "sum" adds up boxes of the phased plane, and
    "stored" boxes of the vendor's. Non-uniformly sampled data are fitted instead of summed, and
    data without a FID can only be "stored". Each peak is looked for within the tolerances, after
    any drift that the peaks share. `phases` and `mirror` are as for `process`.
    """
    _check_request(peaks, mode, h_tolerance_ppm, c_tolerance_ppm)
    applied, checks = _possible_mode(acquisition, mode)
    if applied == "stored":
        plane = stored_plane(acquisition)
    else:
        known = [(peak.h_ppm, peak.c_ppm) for peak in peaks or ()]
        plane = process(acquisition, known=known, phases=phases, mirror=mirror)
    if peaks is None and not (peaks := pick_peaks(plane)):
        raise InputError("No peak stands out from the noise.")
    _check_inside(plane, peaks)
    tolerances = (
        max(h_tolerance_ppm, 0.5 * plane.h_resolution_ppm),
        max(c_tolerance_ppm, 0.5 * plane.c_resolution_ppm),
    )
    tops = find_tops(plane)
    matching = follow(plane, peaks, tops, tolerances)
    places, leaders = _merged(plane, peaks, matching.places)
    distinct = sorted(set(leaders))
    measured = [places[index] for index in distinct]
    if applied == "fit":
        estimates = fit_peaks(recording_of(acquisition, mirror), plane, measured, matching.others)
    else:
        estimates = sum_boxes(plane, measured, matching.others)
    estimates = _spread(estimates, [distinct.index(leader) for leader in leaders])
    results = [
        _result(plane, peak, place, estimates, index, leaders.count(leaders[index]) > 1)
        for index, (peak, place) in enumerate(zip(peaks, places, strict=True))
    ]
    drifts = (matching.h_drift_ppm, matching.c_drift_ppm)
    settings = VolumeSettings(applied, plane.phases, mirror, *tolerances, *drifts)
    checks += _mirror_image(plane, peaks, places, tops, tolerances)
    checks += judge(Evidence(plane, results, places, estimates, settings))
    return Volumes(tuple(results), estimates.covariance, tuple(checks), settings, plane)


def _check_request(peaks: Sequence[Peak] | None, mode: Mode, *tolerances_ppm: float) -> None:
    if mode not in get_args(Mode):
        raise InputError(f"The mode must be one of {', '.join(get_args(Mode))}.")
    if peaks is not None and not 0 < len(peaks) <= MOST_PEAKS:
        raise InputError(f"Give 1 to {MOST_PEAKS} peaks, not {len(peaks)}.")
    if not all(0 < tolerance <= 10 for tolerance in tolerances_ppm):
        raise InputError("A tolerance must be above 0 and at most 10 ppm.")


def _possible_mode(acquisition: Acquisition, mode: Mode) -> tuple[Mode, list[Check]]:
    indirect = acquisition.indirect
    thinned = indirect and indirect.sampled and len(indirect.sampled) < indirect.increments
    if acquisition.fid is None and mode != "stored":
        message = "There are no raw data, so the volumes are sums of the stored spectrum."
        return "stored", [Check("mode", "warn", message)]
    if thinned and mode == "sum":
        message = "The measured points were fitted, since sums of a reconstruction are biased."
        return "fit", [Check("mode", "pass", message)]
    if thinned and mode == "stored":
        message = "The stored spectrum is a reconstruction, which shrinks weak peaks. Fit instead."
        return mode, [Check("mode", "warn", message)]
    return mode, []


def _check_inside(plane: Plane, peaks: Sequence[Peak]) -> None:
    low, high = plane.h_ppm[0], plane.h_ppm[-1]
    for peak in peaks:
        if not low <= peak.h_ppm <= high:
            raise InputError(
                f"The spectrum runs from {low:.2f} to {high:.2f} ppm in {plane.direct.nucleus}, "
                f"so it does not hold {peak.label}. That shift comes first."
            )


def _merged(
    plane: Plane, peaks: Sequence[Peak], places: Sequence[Place]
) -> tuple[list[Place], list[int]]:
    """The places, and for each the first of the peaks that it coincides with, itself included."""
    leaders: list[int] = []
    merged = list(places)
    for index, peak in enumerate(peaks):
        same = (
            leaders[other]
            for other in range(index)
            if coincide(plane, peak, peaks[other]) or coincide(plane, places[index], places[other])
        )
        leaders.append(leader := next(same, index))
        merged[leader] = replace(merged[leader], seen=merged[leader].seen or places[index].seen)
    return merged, leaders


def _spread(estimates: Estimates, indices: list[int]) -> Estimates:
    picked = {name: values[indices] for name, values in vars(estimates).items()}
    return Estimates(**picked | {"covariance": estimates.covariance[np.ix_(indices, indices)]})


def _result(
    plane: Plane, peak: Peak, place: Place, estimates: Estimates, index: int, shared: bool
) -> PeakVolume:
    volume, u = float(estimates.volumes[index]), float(np.sqrt(estimates.covariance[index, index]))
    snr_per_volume = float(estimates.unit_heights[index]) / (2 * plane.noise)
    state: PeakState = "measured"
    if shared:
        state = "unresolved"
    elif not place.seen and abs(volume) <= DETECTION_US * u:
        state = "missing"
    found = (float(estimates.h_ppm[index]), float(estimates.c_ppm[index]))
    return PeakVolume(
        peak,
        volume if state == "measured" else None,
        u,
        *(found if state == "measured" else (place.h_ppm, place.c_ppm)),
        abs(volume) * snr_per_volume,
        QUANTIFICATION_SNR / max(snr_per_volume, 1e-300),
        plane.fold(peak.c_ppm)[1],
        state,
    )


def _mirror_image(
    plane: Plane,
    peaks: Sequence[Peak],
    places: Sequence[Place],
    tops: Sequence[Top],
    tolerances: tuple[float, float],
) -> list[Check]:
    seen = sum(place.seen for place in places)
    if 2 * seen > len(peaks):
        return []
    images = [replace(peak, c_ppm=2 * plane.indirect.centre_ppm - peak.c_ppm) for peak in peaks]
    mirrored = sum(place.seen for place in follow(plane, images, tops, tolerances).places)
    if mirrored <= max(seen, len(peaks) / 2):
        return []
    message = (
        f"{mirrored} of {len(peaks)} peaks lie at their mirror images in {plane.indirect.nucleus}. "
        "The pulse program may turn the other way: try the mirror setting."
    )
    return [Check("mirror", "fail", message)]
