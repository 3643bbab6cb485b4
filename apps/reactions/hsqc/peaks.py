"""A method's signals as cross peaks, and what an evaluation keeps of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.utils.text import capfirst

from apps.compounds.models import Compound
from apps.methods.kinds import Found
from apps.methods.models import SignalFields
from apps.spectra.models import Area, Evaluation
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.response_factors import carbon_ratio
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.signals.volumes import Peak, Plane, Volumes, measure_volumes, process
from qlims.analysis.signals.volumes.measurement import H_TOLERANCE_PPM
from qlims.errors import InputError

# Detection is at an S/N of 3, and quantification at 10.
_DETECTION_PER_QUANTIFICATION = 0.3


@dataclass(frozen=True)
class Reach:
    """The least that one spectrum can detect and quantify, and whether the peak was there."""

    detection: float
    quantification: float
    missing: bool

    def scaled(self, factor: float) -> "Reach":
        return Reach(self.detection * factor, self.quantification * factor, self.missing)

    def bound(self, value: float) -> tuple[float, str] | None:
        """The limit that the value lies under, with its meaning; None if it is quantified."""
        if self.missing or value < self.detection:
            return self.detection, "not detected"
        if value < self.quantification:
            return self.quantification, "detected, below the LOQ"
        return None


def peak_of(signal: SignalFields, shift_ppm: float = 0.0) -> Peak:
    """`shift_ppm` is what the method adds to the 1H axis."""
    assert signal.indirect_ppm is not None
    middle, half = (signal.from_ppm + signal.to_ppm) / 2, abs(signal.to_ppm - signal.from_ppm) / 2
    name = f"{signal.compound.name} {signal.name}".strip()
    return Peak(middle - shift_ppm, signal.indirect_ppm, name, half)


def peaks_of(evaluation: Evaluation) -> list[Peak]:
    return [peak_of(one, evaluation.processing.shift_ppm or 0.0) for one in evaluation.signals]


def plane_of(acquisition: Acquisition, peaks: Sequence[Peak] = ()) -> Plane:
    """The phased plane. Of the peaks, only those that are aliased bear on its phase."""
    axis = acquisition.indirect.axis if acquisition.indirect else None
    if not (axis and axis.width_hz and axis.frequency_mhz):
        return _plane(acquisition, ())
    half_ppm = axis.width_hz / axis.frequency_mhz / 2
    outside = (one for one in peaks if abs(one.c_ppm - axis.centre_ppm) > half_ppm)
    return _plane(acquisition, tuple((one.h_ppm, one.c_ppm) for one in outside))


@lru_cache(maxsize=4)
def _plane(acquisition: Acquisition, aliased: tuple[tuple[float, float], ...]) -> Plane:
    return process(acquisition, known=aliased)


def measure_peaks(acquisition: Acquisition, evaluation: Evaluation) -> Found:
    """The volumes of the evaluation's signals. That of a missing peak is kept as zero."""
    settings = evaluation.processing
    try:
        found = measure_volumes(
            acquisition,
            peaks_of(evaluation),
            mode="stored" if settings.stored else "fit",
            h_tolerance_ppm=settings.drift_ppm or H_TOLERANCE_PPM,
        )
        _require_usable(found, evaluation)
    except InputError as error:
        raise InputError(f"{evaluation.title}: {error}") from error
    signals: list[dict[str, float | None]] = [
        {
            "area": one.volume or 0.0,
            "u": one.u,
            "apex_ppm": one.h_ppm if one.volume else None,
            "width_hz": None,
            "snr": one.snr if one.volume else None,
        }
        for one in found.peaks
    ]
    applied = {
        "mode": "fit" if found.settings.mode == "fit" else "sum",
        "stored": found.settings.mode == "stored",
        "shift_ppm": settings.shift_ppm,
        "drift_ppm": found.settings.h_tolerance_ppm,
        "quantification_limits": [one.quantification_limit for one in found.peaks],
        **_timing(acquisition),
    }
    return Found(signals, found.covariance.tolist(), checks_of(found), applied)


def checks_of(found: Volumes) -> list[Check]:
    """A product that did not form is a finding and no fault, so a missing peak only warns."""
    advice = "is missing, and counts as not detected. If it should be there, check its shifts."
    missing = [
        Check("missing", "warn", f"{capfirst(one.peak.label)} {advice}")
        for one in found.peaks
        if one.state == "missing"
    ]
    return [*missing, *(one for one in found.checks if not (missing and one.code == "missing"))]


def _require_usable(found: Volumes, evaluation: Evaluation) -> None:
    fatal = ("folding", "overlap", "mirror")
    if reasons := [c.message for c in found.checks if c.status == "fail" and c.code in fatal]:
        raise InputError(" ".join(reasons))
    for signal, one in zip(evaluation.signals, found.peaks, strict=True):
        if one.state == "unresolved":
            raise InputError(f"{one.peak.label} cannot be told from another peak.")
        if one.state == "missing" and signal.compound_id == evaluation.method.standard_id:
            raise InputError(
                f"The standard's peak, {one.peak.label}, is missing. Check its shifts and the "
                "referencing, and that the standard was added."
            )


def _timing(acquisition: Acquisition) -> dict[str, float]:
    """Beside the relaxation delay, the two times on which every response depends."""
    found = {}
    if acquisition.fid is not None and acquisition.axis.width_hz:
        found["acquisition_s"] = acquisition.fid.shape[-1] / acquisition.axis.width_hz
    constants: Any = acquisition.parameters.get("CNST")
    is_listed = isinstance(constants, list) and len(constants) > 2
    coupling = constants[2] if is_listed else acquisition.parameters.get("j1xh")
    if isinstance(coupling, int | float) and 1 < coupling < 1000:
        found["coupling_hz"] = float(coupling)
    return found


def signal_of(evaluation: Evaluation, compound: Compound | None) -> Area:
    return next(one for one in evaluation.signals if one.compound == compound)


def volume_ratio(evaluation: Evaluation, compound: Compound, draw: Draw) -> Number:
    compounds = [one.compound for one in evaluation.signals]
    volumes = dict(zip(compounds, evaluation.draw_areas(draw), strict=True))
    assert evaluation.method.standard
    return volumes[compound] / volumes[evaluation.method.standard]


def carbons_per_mole(signals: Sequence[SignalFields], compound: Compound, standard: Any) -> float:
    """The carbon ratio that a mole of the compound gives beside a mole of the standard."""
    carbons = {one.compound_id: one.nuclei for one in signals}
    return float(carbon_ratio(1.0, carbons[compound.pk], carbons[standard.pk]))


def reach_of(evaluation: Evaluation, compound: Compound) -> Reach | None:
    """As a volume ratio, by this spectrum's own noise. Typed volumes have none."""
    limits = evaluation.applied.get("quantification_limits")
    if not limits:
        return None
    own, standard = (signal_of(evaluation, one) for one in (compound, evaluation.method.standard))
    place = next(index for index, one in enumerate(evaluation.signals) if one is own)
    limit = limits[place] / abs(standard.area)
    detection = _DETECTION_PER_QUANTIFICATION * limit
    if own.snr is None:
        detection = max(detection, 3 * own.u / abs(standard.area))
    return Reach(detection, max(limit, detection), missing=own.snr is None)
