"""What speaks against the volumes of a spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from qlims.analysis.checks import Check
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.boxes import boxes_meet
from qlims.analysis.signals.volumes.following import overlap
from qlims.analysis.signals.volumes.values import (
    DETECTION_US,
    QUANTIFICATION_SNR,
    Estimates,
    PeakVolume,
    Place,
    VolumeSettings,
)

_MOST_MISFIT = 0.25
_MOST_PHASE_DEG = 25.0
_MOST_ALIASING_DEG = 8.0
_MOST_CORRELATION = 0.7
_MOST_STRANGER = 0.1
_MOST_RELATIVE_U = 0.2
_MOST_MOVE = 0.7

_PASSES = {
    "missing": "Every peak was found.",
    "folding": "No aliased peak lies on another of the list.",
    "overlap": "The peaks can be told apart.",
    "snr": f"Every peak that was measured has an S/N of at least {QUANTIFICATION_SNR:g}.",
    "drift": "No peak is far from where it was expected.",
    "fit": "The model describes the data.",
}


@dataclass(frozen=True, eq=False)
class Evidence:
    plane: Plane
    results: Sequence[PeakVolume]
    places: Sequence[Place]
    estimates: Estimates
    settings: VolumeSettings

    def measured(self) -> Iterator[tuple[int, PeakVolume]]:
        return ((at, result) for at, result in enumerate(self.results) if result.volume is not None)


def judge(evidence: Evidence) -> list[Check]:
    """A check for each doubt, which names its peaks, and a pass for each kind without one."""
    fitted = evidence.settings.mode == "fit"
    rules = (_missing, _weak, _pairs, _strangers, _drift, _model if fitted else _aliased_sums)
    checks = [check for rule in rules for check in rule(evidence)]
    spoken_of = {check.code for check in checks} | (set() if fitted else {"fit"})
    return checks + [Check(c, "pass", text) for c, text in _PASSES.items() if c not in spoken_of]


def _named(result: PeakVolume) -> str:
    label = result.peak.label
    return label if result.peak.name else label[0].upper() + label[1:]


def _missing(evidence: Evidence) -> Iterator[Check]:
    for result in evidence.results:
        if result.state == "missing":
            message = (
                f"{_named(result)} is missing: nothing there stands out from the noise and its "
                f"neighbours, so any volume is below about {DETECTION_US * result.u:.2g}. Check "
                "its shifts and the referencing."
            )
            yield Check("missing", "fail", message, result.snr)


def _weak(evidence: Evidence) -> Iterator[Check]:
    for _, result in evidence.measured():
        relative_u = result.u / max(abs(result.volume or 0.0), 1e-300)
        if result.snr < QUANTIFICATION_SNR:
            message = (
                f"{_named(result)} has an S/N of {result.snr:.1f}, below the quantification "
                "limit. Record more scans."
            )
            yield Check("snr", "warn", message, result.snr, QUANTIFICATION_SNR)
        elif relative_u > _MOST_RELATIVE_U:
            message = (
                f"{_named(result)} is uncertain by {100 * relative_u:.0f} % despite its height. "
                "Look at its shape and its neighbours on the contour plot."
            )
            yield Check("uncertainty", "warn", message, relative_u, _MOST_RELATIVE_U)


def _pairs(evidence: Evidence) -> Iterator[Check]:
    plane, places = evidence.plane, evidence.places
    for (i, first), (j, second) in combinations(enumerate(evidence.results), 2):
        near = overlap(plane, places[i], places[j])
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
            correlation = float(evidence.estimates.covariance[i, j] / (first.u * second.u or 1.0))
            if evidence.settings.mode != "fit" and boxes_meet(plane, places[i], places[j]):
                message = f"{both} have boxes that overlap, and share them out. Fit them instead."
                yield Check("overlap", "warn", message)
            elif near and correlation < -_MOST_CORRELATION:
                message = f"{both} overlap. {outcome} Their sum is more certain than either."
                yield Check("overlap", "warn", message, correlation, -_MOST_CORRELATION)


def _strangers(evidence: Evidence) -> Iterator[Check]:
    for index, result in evidence.measured():
        if (share := float(evidence.estimates.strangers[index])) > _MOST_STRANGER:
            message = (
                f"{_named(result)} overlaps something that is not in the list, perhaps an aliased "
                "peak. Look at the contour plot, and add it."
            )
            yield Check("overlap", "warn", message, share, _MOST_STRANGER)
        elif not evidence.places[index].seen and result.snr >= QUANTIFICATION_SNR:
            message = (
                f"{_named(result)} has no top of its own, so its volume rests on the shifts given. "
                "Check on the contour plot that it is there."
            )
            yield Check("overlap", "warn", message)


def _drift(evidence: Evidence) -> Iterator[Check]:
    settings = evidence.settings
    tolerances = np.array([settings.h_tolerance_ppm, settings.c_tolerance_ppm])
    common = np.array([settings.h_drift_ppm, settings.c_drift_ppm])
    if np.any(np.abs(common) > tolerances):
        message = (
            f"The peaks have moved together by {common[0]:+.3f}/{common[1]:+.2f} ppm, and were "
            "followed. Check the referencing."
        )
        yield Check("drift", "warn", message)
    for _, result in evidence.measured():
        move = np.array([result.h_ppm - result.peak.h_ppm, result.c_ppm - result.peak.c_ppm])
        if all(np.hypot(*(move - drift) / tolerances) > _MOST_MOVE for drift in (common, 0)):
            message = (
                f"{_named(result)} was found at {result.h_ppm:.3f}/{result.c_ppm:.2f} ppm. "
                "Check that it is the same peak."
            )
            yield Check("drift", "warn", message)


def _model(evidence: Evidence) -> Iterator[Check]:
    misfits, phases_deg = evidence.estimates.misfits, evidence.estimates.phases_deg
    typical = float(np.median(misfits))
    if evidence.plane.sampled_fraction < 1 and typical > _MOST_MISFIT:
        message = (
            f"The fit leaves {100 * typical:.0f} % of the signal unexplained throughout. Either "
            "the sampling schedule (nuslist) does not match the data, or the spectrometer was "
            "unstable."
        )
        yield Check("nuslist", "fail", message, typical, _MOST_MISFIT)
    for index, result in evidence.measured():
        if misfits[index] > _MOST_MISFIT:
            message = (
                f"{_named(result)}: the fit leaves {100 * misfits[index]:.0f} % of the signal at "
                "this shift unexplained, which is counted in u. Look for t1 noise or crowding."
            )
            yield Check("fit", "warn", message, float(misfits[index]), _MOST_MISFIT)
        if phases_deg[index] > _MOST_PHASE_DEG:
            message = (
                f"{_named(result)} is {phases_deg[index]:.0f}° out of phase with the rest. It may "
                "be an artefact, two peaks, or aliased from another shift."
            )
            yield Check("fit", "warn", message, float(phases_deg[index]), _MOST_PHASE_DEG)


def _aliased_sums(evidence: Evidence) -> Iterator[Check]:
    for _, result in evidence.measured():
        phase = evidence.plane.aliasing_phase(result.peak.c_ppm)
        error_deg = float(np.degrees(np.arcsin(abs(np.sin(phase)))))
        if result.folds and evidence.plane.phases is None:
            message = f"{_named(result)} is aliased, so the stored spectrum may show it inverted."
            yield Check("phase", "warn", message)
        elif error_deg > _MOST_ALIASING_DEG:
            message = f"Aliasing leaves {result.peak.label} {error_deg:.0f}° out of phase. Fit it."
            yield Check("phase", "warn", message, error_deg, _MOST_ALIASING_DEG)
