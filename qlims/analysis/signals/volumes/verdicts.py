"""What speaks against the volumes of a spectrum."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from qlims.analysis.checks import Check
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.boxes import aliasing_phase, half_widths
from qlims.analysis.signals.volumes.following import separation
from qlims.analysis.signals.volumes.values import (
    QUANTIFICATION_SNR,
    Estimates,
    PeakVolume,
    Place,
    VolumeSettings,
)

_MOST_MISFIT = 0.25
_MOST_PHASE_DEG = 25.0
_MOST_CORRELATION = 0.7
_NEAR_HZ = 30.0
_NEAR_RESOLUTIONS = 1.5

_PASSES = {
    "missing": "Every peak was found.",
    "folding": "No aliased peak lies on another.",
    "overlap": "The peaks can be told apart.",
    "snr": f"Every peak has an S/N of at least {QUANTIFICATION_SNR:g}.",
    "drift": "The peaks are where they were expected.",
}


def judge(
    plane: Plane,
    results: Sequence[PeakVolume],
    places: Sequence[Place],
    estimates: Estimates,
    settings: VolumeSettings,
) -> list[Check]:
    """A check for each doubt, which names its peaks, and a pass for each kind without one."""
    checks = [
        *_presence(results, places),
        *_pairs(plane, results, places, estimates, settings),
        *_drift(results, settings),
        *(_model(plane, results, estimates) if settings.mode == "fit" else ()),
        *(_aliased_sums(plane, results, places) if settings.mode != "fit" else ()),
    ]
    doubted = {check.code for check in checks}
    return checks + [
        Check(code, "pass", text) for code, text in _PASSES.items() if code not in doubted
    ]


def _named(result: PeakVolume) -> str:
    label = result.peak.label
    return label if result.peak.name else label[0].upper() + label[1:]


def _presence(results: Sequence[PeakVolume], places: Sequence[Place]) -> Iterator[Check]:
    for result, place in zip(results, places, strict=True):
        if result.state == "missing":
            message = (
                f"{_named(result)} is missing: nothing there stands out from the noise, so any "
                f"volume is below {3 * result.u:.2g}. Check its shifts and the referencing."
            )
            yield Check("missing", "fail", message, result.snr)
        elif result.state == "measured" and result.snr < QUANTIFICATION_SNR:
            message = (
                f"{_named(result)} has an S/N of {result.snr:.1f}, below the quantification "
                "limit. Record more scans."
            )
            yield Check("snr", "warn", message, result.snr, QUANTIFICATION_SNR)
        elif result.state == "measured" and not place.seen:
            message = (
                f"{_named(result)} has no top of its own, so its volume rests on the shifts given. "
                "Check on the contour plot that it is there."
            )
            yield Check("overlap", "warn", message)


def _pairs(
    plane: Plane,
    results: Sequence[PeakVolume],
    places: Sequence[Place],
    estimates: Estimates,
    settings: VolumeSettings,
) -> Iterator[Check]:
    for (i, first), (j, second) in combinations(enumerate(results), 2):
        across_hz, down = separation(plane, places[i], places[j])
        near = across_hz < _NEAR_HZ and down < _NEAR_RESOLUTIONS
        lost = near and first.state == second.state == "unresolved"
        both = f"{_named(first)} and {second.peak.label}"
        outcome = "Neither can be measured." if lost else "Their volumes depend on each other."
        if first.folds != second.folds and near:
            message = (
                f"{both} fold onto each other at {plane.fold(first.c_ppm)[0]:.2f} ppm. {outcome} "
                "Change the width of the indirect axis."
            )
            yield Check("folding", "fail" if lost else "warn", message)
        elif lost:
            yield Check("overlap", "fail", f"{both} coincide. {outcome} Measure them as one peak.")
        elif first.state == second.state == "measured":
            correlation = estimates.covariance[i, j] / (first.u * second.u or 1.0)
            if near and correlation < -_MOST_CORRELATION:
                message = f"{both} overlap. {outcome} Their sum is more certain than either."
                yield Check("overlap", "warn", message, float(correlation), -_MOST_CORRELATION)
            elif settings.mode != "fit" and _boxes_meet(plane, places[i], places[j]):
                message = (
                    f"The boxes of {first.peak.label} and {second.peak.label} overlap. Fit them."
                )
                yield Check("overlap", "warn", message)


def _boxes_meet(plane: Plane, first: Place, second: Place) -> bool:
    across_hz, down = separation(plane, first, second)
    h_ppm, c_ppm = np.add(half_widths(plane, first), half_widths(plane, second))
    return bool(
        across_hz < 0.75 * h_ppm * plane.direct.frequency_mhz
        and down < 0.75 * c_ppm / plane.c_resolution_ppm
    )


def _drift(results: Sequence[PeakVolume], settings: VolumeSettings) -> Iterator[Check]:
    tolerances = (settings.h_tolerance_ppm, settings.c_tolerance_ppm)
    if np.any(np.abs([settings.h_drift_ppm, settings.c_drift_ppm]) > tolerances):
        message = (
            f"The peaks have moved together by {settings.h_drift_ppm:+.3f}/"
            f"{settings.c_drift_ppm:+.2f} ppm, and were followed. Check the referencing."
        )
        yield Check("drift", "warn", message)
    for result in results:
        h_ppm = result.h_ppm - result.peak.h_ppm - settings.h_drift_ppm
        c_ppm = result.c_ppm - result.peak.c_ppm - settings.c_drift_ppm
        if result.state == "measured" and np.any(
            np.abs([h_ppm, c_ppm]) > 0.7 * np.array(tolerances)
        ):
            message = (
                f"{_named(result)} was found at {result.h_ppm:.3f}/{result.c_ppm:.2f} ppm. "
                "Check that it is the same peak."
            )
            yield Check("drift", "warn", message)


def _model(plane: Plane, results: Sequence[PeakVolume], estimates: Estimates) -> Iterator[Check]:
    causes = "t1 noise or crowding"
    if plane.sampled_fraction < 1:
        causes = "t1 noise, crowding, or a sampling schedule (nuslist) that does not match the data"
    doubts = []
    for result, misfit, phase_deg in zip(
        results, estimates.misfits, estimates.phases_deg, strict=True
    ):
        if result.state == "measured" and misfit > _MOST_MISFIT:
            message = (
                f"{_named(result)}: the fit leaves {100 * misfit:.0f} % of the signal at this 1H "
                f"shift unexplained, which is counted in u. Look for {causes}."
            )
            doubts.append(Check("fit", "warn", message, float(misfit), _MOST_MISFIT))
        if result.state == "measured" and phase_deg > _MOST_PHASE_DEG:
            message = (
                f"{_named(result)} is {phase_deg:.0f}° out of phase with the rest. It may be an "
                "artefact, two peaks, or aliased from another shift."
            )
            doubts.append(Check("fit", "warn", message, float(phase_deg), _MOST_PHASE_DEG))
    yield from doubts or [Check("fit", "pass", "The model describes the data.")]


def _aliased_sums(
    plane: Plane, results: Sequence[PeakVolume], places: Sequence[Place]
) -> Iterator[Check]:
    for result, place in zip(results, places, strict=True):
        error_deg = np.degrees(np.arcsin(abs(np.sin(aliasing_phase(plane, place)))))
        if result.volume is not None and result.folds and plane.phases is None:
            message = (
                f"{_named(result)} is aliased, which may have inverted it in the stored spectrum."
            )
            yield Check("phase", "warn", message)
        elif result.volume is not None and error_deg > 8:
            message = f"Aliasing leaves {result.peak.label} {error_deg:.0f}° out of phase. Fit it."
            yield Check("phase", "warn", message, float(error_deg), 8.0)
