"""One weighed preparation against an internal standard: from its spectra to a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.assays import internal_standard as equations
from qlims.analysis.assays.description import UNITS, Assay, Compound, Signal
from qlims.analysis.assays.plausibility import check_description, check_result
from qlims.analysis.assays.replicates import check_signals_agree, draw_areas, replicate_mean
from qlims.analysis.checks import Check, worst_of_each, worst_status
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.analysis.signals.relaxation import relaxation_correction, repetition_time_s
from qlims.analysis.signals.values import Processing, Region
from qlims.errors import InputError

MAX_REPLICATES = 500
_AUTOMATIC = Processing()


@dataclass(frozen=True)
class Replicate:
    """What one spectrum gives alone. The areas are the analyte's, then the standard's."""

    path: str
    estimate: Estimate
    areas: tuple[float, ...]


@dataclass(frozen=True)
class AssayResult:
    """The mean of the replicates. `model` is its equation, as `monte_carlo` takes it."""

    estimate: Estimate
    unit: str
    replicates: tuple[Replicate, ...]
    checks: tuple[Check, ...]
    simulated: bool
    model: Model


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """The areas of all the assay's signals, without the points that they came from."""

    path: str = ""
    areas: tuple[float, ...] = ()
    covariance: Reals | None = None
    relaxation: tuple[Input, ...] = ()
    checks: tuple[Check, ...] = ()
    simulated: bool = False


def evaluate(
    assay: Assay, acquisitions: Iterable[Acquisition] = (), processing: Processing = _AUTOMATIC
) -> AssayResult:
    """The result of an assay. The acquisitions are replicates; ready areas need none."""
    spectra = _spectra(assay, acquisitions, processing)
    models = [_model(assay, spectrum, number) for number, spectrum in enumerate(spectra, 1)]
    unit = UNITS[assay.measurand]
    mean = replicate_mean([models], assay.key, unit)
    estimate = propagate(mean)
    checks = [
        *check_description(assay),
        *check_result(assay, estimate),
        *_check_agreement(assay, spectra),
        *mean.checks,
        *worst_of_each([(spectrum.path, spectrum.checks) for spectrum in spectra]),
    ]
    if len({spectrum.areas for spectrum in spectra}) < len(spectra):
        message = "Some data sets give identical areas: a copy is no replicate. Leave it out."
        checks.append(Check("duplicates", "warn", message))
    replicates = tuple(
        Replicate(spectrum.path, alone, spectrum.areas)
        for spectrum, alone in zip(spectra, mean.estimates[0], strict=True)
        if spectrum.areas
    )
    simulated = any(spectrum.simulated for spectrum in spectra)
    return AssayResult(estimate, unit, replicates, tuple(checks), simulated, mean)


def _spectra(
    assay: Assay, acquisitions: Iterable[Acquisition], processing: Processing
) -> list[_Spectrum]:
    spectra: list[_Spectrum] = []
    nuclei = set()
    for acquisition in acquisitions:
        if not assay.needs_spectra:
            raise InputError("The signals have ready areas, so no data set is used. Give none.")
        if len(spectra) == MAX_REPLICATES:
            raise InputError(f"An assay takes at most {MAX_REPLICATES} replicates.")
        nuclei.add(acquisition.axis.nucleus)
        try:
            if len(nuclei - {None}) > 1:
                raise InputError("Its nucleus is not that of the other replicates.")
            spectra.append(_integrate(assay, acquisition, processing))
        except InputError as error:
            if str(error).startswith(acquisition.path):
                raise
            raise InputError(f"{acquisition.path}: {error}") from error
    if assay.needs_spectra and not spectra:
        raise InputError("The signals are given in ppm, so name a data set to integrate them in.")
    return spectra or [_Spectrum()]


def _integrate(assay: Assay, acquisition: Acquisition, processing: Processing) -> _Spectrum:
    from qlims.analysis.signals.integration import integrate
    from qlims.analysis.signals.suitability import judge

    regions = [
        Region(*s.ppm, s.name, s.satellites, s.t1_s.value if s.t1_s else None)
        for s in assay.signals
        if s.ppm
    ]
    integration = integrate(acquisition, regions, processing)
    areas = np.array([area.area for area in integration.areas])
    first = len(assay.analyte.signals)
    u_standard = np.sqrt(integration.covariance[first:, first:].sum())
    if not areas[first:].sum() > 3 * u_standard:
        raise InputError(
            f"There is no clear signal of {assay.standard.name} in its region. Check its ppm."
        )
    return _Spectrum(
        acquisition.path,
        tuple(areas.tolist()),
        integration.covariance,
        _relaxation(assay, acquisition),
        (*integration.checks, *judge(acquisition, integration, standard=first)),
        acquisition.simulated,
    )


def _relaxation(assay: Assay, acquisition: Acquisition) -> tuple[Input, ...]:
    """Each signal's factor to full relaxation, keyed alike in every replicate."""
    repetition_s = repetition_time_s(acquisition)
    if repetition_s is None:
        return ()
    inputs = []
    for index, signal in enumerate(assay.signals):
        t1 = signal.t1_s
        correction = relaxation_correction(
            repetition_s,
            acquisition.conditions.flip_angle_deg,
            t1.value if t1 else None,
            t1.u if t1 else 0.0,
            acquisition.axis.nucleus,
        )
        name = f"Relaxation of {signal.name}" + ("" if t1 else " (T1 unknown)")
        key = f"{assay.key}:relaxation:{index}"
        inputs.append(Input(key, name, correction.factor, correction.u, group="Relaxation"))
    return tuple(inputs)


def _areas(draw: Draw, assay: Assay, spectrum: _Spectrum, number: int) -> list[Number]:
    """The fully relaxed area of each signal."""
    if spectrum.covariance is None:
        return [draw(signal.area) for signal in assay.signals if signal.area]
    names = [f"{signal.name}, spectrum {number}" for signal in assay.signals]
    areas = draw_areas(draw, f"{assay.key}:{number}", names, spectrum.areas, spectrum.covariance)
    if not spectrum.relaxation:
        return areas
    return [area * draw(factor) for area, factor in zip(areas, spectrum.relaxation, strict=True)]


def _nuclei(draw: Draw, signals: Sequence[Signal]) -> Number:
    return sum(draw(signal.nuclei) for signal in signals)


def _model(assay: Assay, spectrum: _Spectrum, number: int) -> Model:
    def model(draw: Draw) -> Number:
        areas, first = _areas(draw, assay, spectrum, number), len(assay.analyte.signals)
        ratio = equations.molar_ratio(
            sum(areas[:first]),
            _nuclei(draw, assay.analyte.signals),
            sum(areas[first:]),
            _nuclei(draw, assay.standard.signals),
        )
        return _measurand(draw, assay, ratio)

    return model


def _measurand(draw: Draw, assay: Assay, ratio: Number) -> Number:
    if assay.measurand == "molar-ratio":
        return ratio
    analyte, standard = (
        {name: draw(source) for name, source in inputs.items()} for inputs in assay.inputs_used
    )
    if "concentration_mm" in standard:
        return equations.concentration(ratio, standard["concentration_mm"])
    purity = standard.get("purity_percent", 100.0) / 100
    if assay.measurand == "concentration":
        mmol = equations.weighed_amount(standard["mass_mg"], standard["molar_mass"], purity)
        return equations.concentration(ratio, 1000 * mmol / standard["volume_ml"])
    return 100 * equations.purity(
        ratio,
        molar_mass=analyte["molar_mass"],
        mass=analyte["mass_mg"],
        standard_molar_mass=standard["molar_mass"],
        standard_mass=standard["mass_mg"],
        standard_purity=purity,
    )


def _check_agreement(assay: Assay, spectra: Sequence[_Spectrum]) -> list[Check]:
    def per_nucleus(index: int, spectrum: _Spectrum, number: int) -> Model:
        nuclei = assay.signals[index].nuclei
        return lambda draw: _areas(draw, assay, spectrum, number)[index] / draw(nuclei)

    def check(compound: Compound, first: int) -> Check:
        found = []
        for number, spectrum in enumerate(spectra, 1):
            signals = enumerate(compound.signals, first)
            models = [(signal.name, per_nucleus(at, spectrum, number)) for at, signal in signals]
            found.append(check_signals_agree(compound.name, models))
        return _worst(found)

    compounds = (assay.analyte, 0), (assay.standard, len(assay.analyte.signals))
    return [check(compound, first) for compound, first in compounds if len(compound.signals) > 1]


def _worst(checks: Sequence[Check]) -> Check:
    status = worst_status(checks)
    return next(check for check in checks if check.status == status)
