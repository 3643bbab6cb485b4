"""From a measurement's records to its results."""

from collections import defaultdict
from dataclasses import asdict
from functools import partial

from apps.core.services import replace_parts
from apps.measurements import conformity
from apps.measurements.findings import gather_checks
from apps.measurements.models import Investigation, Measurement, Result, Verdict
from apps.methods.kinds import Target
from apps.spectra.models import Evaluation
from qlims import __version__
from qlims.analysis.assays.replicates import Replicates, replicate_mean
from qlims.analysis.metrology.budget import propagate
from qlims.errors import InputError


def by_preparation(measurement: Measurement) -> list[list[Evaluation]]:
    groups = defaultdict(list)
    for evaluation in measurement.evaluations:
        groups[evaluation.preparation_id].append(evaluation)
    return list(groups.values())


def mean_model(measurement: Measurement, target: Target) -> Replicates:
    """The equation of one result: the mean over preparations of the mean over their spectra."""
    kind = measurement.method.behaviour
    models = [
        [partial(kind.model, measurement, evaluation, target) for evaluation in group]
        for group in by_preparation(measurement)
    ]
    key = f"{measurement.number}:{target.compound.number}:{target.site}"
    return replicate_mean(models, key, kind.unit(measurement.method))


def calculate(measurement: Measurement) -> list[tuple[Result, Replicates]]:
    """The results as the records now give them, unsaved."""
    kind = measurement.method.behaviour
    found = []
    for target in kind.targets(measurement.method):
        mean = mean_model(measurement, target)
        estimate = propagate(mean)
        reference = partial(kind.reference, measurement, target)
        has_reference = reference(lambda source: source.value) is not None
        result = Result(
            compound=target.compound,
            site=target.site,
            unit=kind.unit(measurement.method),
            qualifier=kind.qualifier(measurement, target, estimate),
            reference=propagate(reference).to_json() if has_reference else None,
            singles=[
                {"evaluation": evaluation.number, "value": alone.value, "u": alone.u}
                for group, estimates in zip(
                    by_preparation(measurement), mean.estimates, strict=True
                )
                for evaluation, alone in zip(group, estimates, strict=True)
            ],
        )
        result.take(estimate)
        result.verdict = conformity.judge(measurement, result)
        found.append((result, mean))
    return found


def calculate_and_store(measurement: Measurement) -> None:
    _require_own_replicates(measurement)
    measurement.method.behaviour.prepare(measurement)
    found = calculate(measurement)
    results = [result for result, _ in found]
    replace_parts(measurement, "results", results)
    measurement.findings = [asdict(check) for check in gather_checks(measurement, found)]
    measurement.software = f"qLIMS {__version__}"
    measurement.algorithm = measurement.method.behaviour.algorithm
    measurement.input_digest = measurement.digest_of_inputs()
    measurement.save()
    _open_investigation(measurement, results)


def _require_own_replicates(measurement: Measurement) -> None:
    if not measurement.evaluations:
        raise InputError("A result needs at least one spectrum that is not excluded.")
    seen = set()
    for evaluation in measurement.evaluations:
        preparation = evaluation.preparation
        if evaluation.method_id != measurement.method_id:
            raise InputError(f"{evaluation} follows {evaluation.method}, not {measurement.method}.")
        if preparation is None or preparation.sample_id != measurement.sample_id:
            raise InputError(f"{evaluation} is not of a preparation of {measurement.sample}.")
        if not evaluation.is_current:
            raise InputError(f"{measurement.method} was edited after {evaluation}. Recalculate.")
        source = evaluation.dataset or evaluation
        if source in seen:
            raise InputError(f"{source} is listed twice, and a copy is no replicate.")
        seen.add(source)


def _open_investigation(measurement: Measurement, results: list[Result]) -> None:
    outside = [result for result in results if result.verdict == Verdict.OUTSIDE]
    if not outside or measurement.investigations.filter(frozen=False).exists():
        return
    limits = measurement.sample.specification
    finding = " ".join(
        f"{one.label}: {one}, against a specification of {limits}." for one in outside
    )
    Investigation.objects.get_or_create(
        measurement=measurement,
        finding=finding,
        revision=1,
        defaults={"created_by": measurement.created_by, "simulated": measurement.simulated},
    )
