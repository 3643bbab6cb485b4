"""From a study's records to its evidence about each analyte."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from apps.calibrations import scope
from apps.calibrations.models import Calibration
from apps.calibrations.responses import Regression
from apps.measurements.calculation import by_preparation
from apps.measurements.calibrated import Calibrated
from apps.measurements.models import Measurement, Result
from apps.methods.kinds import Target
from apps.spectra.models import Evaluation
from apps.validations.evidence import Determination, Evidence, Line, Pair
from apps.validations.models import Entry, Role, Study
from qlims.analysis.metrology.budget import nominal, propagate
from qlims.analysis.metrology.limits import DetectionLimits, by_signal_to_noise
from qlims.analysis.metrology.pooling import replicate_mean
from qlims.errors import InputError

_OVERLAP_CHECKS = ("overlap", "signal-agreement")


def gather(study: Study) -> list[Evidence]:
    own, second = _by_method(study)
    method = study.protocol.method
    return [_evidence(study, target, own, second) for target in method.behaviour.targets(method)]


def _by_method(study: Study) -> tuple[list[Entry], list[Entry]]:
    """The entries that count: those of the protocol's method, and those of the second."""
    protocol = study.protocol
    revisions = scope.revisions_of(protocol.method)
    own: list[Entry] = []
    second: list[Entry] = []
    tubes: dict[tuple[int, int | None], Measurement] = {}
    for row in (row for row in study.rows if not row.exclusion):
        measurement = row.measurement
        if measurement.method == protocol.second_method:
            second.append(row)
        # A condition of the processing can be varied only in a method of its own.
        elif measurement.method == protocol.method or (
            row.role == Role.VARIED and measurement.method.measurand == protocol.method.measurand
        ):
            own.append(row)
        else:
            kin = "another revision, " if measurement.method in revisions else ""
            raise InputError(
                f"{measurement} follows {kin}{measurement.method}, but the protocol is for "
                f"{protocol.method}."
            )
        for evaluation in measurement.evaluations if row.role == Role.MAIN else ():
            # An amendment moves the spectra to a copy of the preparation, which is the same tube.
            moved = evaluation.dataset and evaluation.dataset.preparation_id
            tube = moved or evaluation.preparation_id
            first = tubes.setdefault((measurement.method_id, tube), measurement)
            if first != measurement:
                raise InputError(
                    f"{evaluation.prepared.number} is in {first.number} and in "
                    f"{measurement.number}. One preparation counts once: leave one of them out."
                )
    return own, second


def _result(measurement: Measurement, target: Target) -> Result | None:
    return measurement.results.filter(compound=target.compound, site=target.site).first()


def _evidence(
    study: Study, target: Target, own: Sequence[Entry], second: Sequence[Entry]
) -> Evidence:
    method = study.protocol.method
    unit = method.behaviour.unit(method)
    found = {
        role: [one for row in own if row.role == role for one in _determinations(row, target)]
        for role in Role
    }
    main = [row.measurement for row in own if row.role == Role.MAIN]
    calibration = study.calibration or next((one.calibration for one in main), None)
    evidence = Evidence(
        analyte=f"{target.compound.name} {target.site}".strip(),
        unit=unit,
        level_unit="mg" if method.measurand == "purity" else unit,
        level_percent=study.protocol.level_percent,
        determinations=found[Role.MAIN],
        blanks=found[Role.BLANK],
        varied=found[Role.VARIED],
        pairs=list(_pairs(main, [row.measurement for row in second], target)),
        line=_line(calibration, target),
    )
    return replace(evidence, limits=_limits(evidence, calibration, main, target))


def _determinations(row: Entry, target: Target) -> Iterator[Determination]:
    measurement = row.measurement
    result, kind = _result(measurement, target), measurement.method.behaviour
    if result is None:
        return
    groups = by_preparation(measurement)
    points = measurement.calibration.evaluations if measurement.calibration else []
    calibrating = {one.preparation_id for one in points}
    overlaps = tuple(
        f"{measurement.number}: {check.message}"
        for check in measurement.checks()
        if check.code in _OVERLAP_CHECKS and check.status in ("warn", "fail")
    )
    for group in groups:
        tube, found = group[0].prepared, result.estimate
        if groups[1:]:
            models = [partial(kind.model, measurement, one, target) for one in group]
            key = f"{tube.number}:{measurement.number}:{target.compound.number}:{target.site}"
            found = propagate(replicate_mean([models], key) if models[1:] else models[0])
        yield Determination(
            result=measurement.number,
            preparation=tube.number,
            sample=measurement.sample.number,
            found=found,
            reference=result.reference_estimate,
            scale=_scale(measurement, group[0]),
            run=_run(group[0]),
            condition=row.condition,
            calibrates=tube.pk in calibrating,
            overlaps=overlaps,
        )


def _scale(measurement: Measurement, evaluation: Evaluation) -> float:
    is_purity = measurement.method.measurand == "purity"
    return nominal(evaluation.prepared.sample_mg) / 100 if is_purity else 1.0


def _run(evaluation: Evaluation) -> str:
    analyst = evaluation.prepared.created_by
    spectrometer = evaluation.dataset.spectrometer if evaluation.dataset else None
    parts = (
        scope.day_taken(evaluation),
        analyst and analyst.username,
        spectrometer and spectrometer.name,
    )
    return ", ".join(map(str, filter(None, parts)))


def _pairs(
    main: Sequence[Measurement], second: Sequence[Measurement], target: Target
) -> Iterator[Pair]:
    """The latest result of each method, for each sample that has both."""
    others = {one.sample_id: one for one in second}
    for measurement in {one.sample_id: one for one in main}.values():
        if other := others.get(measurement.sample_id):
            first, then = _result(measurement, target), _result(other, target)
            if first and then and not (first.qualifier or then.qualifier):
                yield Pair(measurement.sample.number, first.estimate, then.estimate)


def _line(calibration: Calibration | None, target: Target) -> Line | None:
    curve = calibration.behaviour.curve_for(calibration, target) if calibration else None
    if calibration and curve and isinstance(curve.response, Regression):
        return Line(calibration.number, curve.response.fit, calibration.behaviour.x_unit)
    return None


def _limits(
    evidence: Evidence, calibration: Calibration | None, main: Sequence[Measurement], target: Target
) -> DetectionLimits | None:
    """The calibration's limits in the unit of the levels, or else those from S/N."""
    curve = calibration.behaviour.curve_for(calibration, target) if calibration else None
    if calibration and curve and (limit := curve.limit):
        kind = calibration.method.behaviour
        if main and isinstance(kind, Calibrated):
            scale = _scale(main[0], main[0].evaluations[0])
            detection, quantification = (
                scale * kind.in_measurand(main[0], target, x)
                for x in (limit.detection, limit.quantification)
            )
            return DetectionLimits(limit.method, detection, quantification)
        return limit if calibration.behaviour.x_unit == evidence.level_unit else None
    spectra = {one.prepared.number: one for result in main for one in result.evaluations}
    seen = [one for one in evidence.determinations if one.level > 0]
    if not seen:
        return None
    lowest = min(seen, key=lambda one: one.level)
    signals = spectra[lowest.preparation].signals
    ratios = [one.snr for one in signals if one.compound_id == target.compound.pk and one.snr]
    # Every signal enters the result, so the weakest sets the limit.
    return by_signal_to_noise(lowest.level, min(ratios)) if ratios and min(ratios) > 0 else None
