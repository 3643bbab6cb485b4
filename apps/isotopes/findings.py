"""The checks of an isotope profile as a whole."""

from collections.abc import Iterator
from dataclasses import replace

from apps.calibrations import scope
from apps.isotopes import recipe
from apps.isotopes.grounds import Grounds
from apps.isotopes.models import IsotopicReference
from apps.measurements.models import Measurement
from apps.reviews.models import RETIRED
from apps.spectra.models import Evaluation
from qlims.analysis.assays.isotopes.basis import MEANINGS
from qlims.analysis.assays.isotopes.suitability import check_recovery
from qlims.analysis.checks import Check


def profile_checks(measurement: Measurement) -> Iterator[Check]:
    grounds = Grounds(measurement)
    basis = grounds.basis
    message = f"It holds {basis}. {MEANINGS[basis.kind]}"
    yield Check("kind-of-value", "pass" if basis.kind == "true" else "warn", message)
    yield from grounds.purification.checks() if grounds.purification else [check_recovery(None)]
    for reference in grounds.all(IsotopicReference):
        yield from reference.checks()
    for spectrum in grounds.all(Evaluation):
        yield from _check_proton_spectrum(spectrum)
    if measurement.calibration:
        yield from _check_factors(measurement)
    if basis.nucleus == "13C":
        yield from _check_qualification(measurement)


def _check_proton_spectrum(spectrum: Evaluation) -> Iterator[Check]:
    for check in spectrum.checks():
        if check.status in ("warn", "fail"):
            message = f"1H, {spectrum.number}: {check.message}"
            yield replace(check, code=f"proton-{check.code}", message=message)
    yield from (Check("proton-by-hand", "warn", text) for text in spectrum.departures())


def _check_factors(measurement: Measurement) -> Iterator[Check]:
    calibration = measurement.calibration
    assert calibration
    unknown = {
        label.lower()
        for evaluation in measurement.evaluations
        for label in scope.unconfirmed(calibration, evaluation)
    }
    if unknown or not calibration.conditions:
        message = (
            f"The data do not show their {', '.join(sorted(unknown)) or 'conditions'}. "
            f"Check by hand that the factors of {calibration.number} hold for them."
        )
        yield Check("calibration-scope", "warn", message)
    if set(measurement.evaluations) & set(calibration.evaluations):
        message = f"A spectrum is itself a point of {calibration.number}, so it is no test of it."
        yield Check("calibration-point", "warn", message)


def _check_qualification(measurement: Measurement) -> Iterator[Check]:
    """The latest qualification of each spectrometer that was used."""
    used = dict.fromkeys(one.dataset.spectrometer for one in measurement.evaluations if one.dataset)
    for spectrometer in used:
        runs = Measurement.objects.filter(
            method__kind=recipe.QUALIFICATION,
            replicates__evaluation__dataset__spectrometer=spectrometer,
        ).exclude(state__in=RETIRED)
        latest = runs.order_by("pk").last() if spectrometer else None
        if latest is None:
            name = spectrometer or "The spectrometer is not named, and so"
            message = f"{name} has no qualification on doubly labelled ethanol or acetic acid."
            yield Check("qualification", "unknown", message)
            continue
        for check in latest.checks():
            if check.code == "qualification":
                origin = f"{spectrometer}, by {latest.number} of {latest.created_at:%Y-%m-%d}"
                yield replace(check, message=f"{origin}: {check.message}")
