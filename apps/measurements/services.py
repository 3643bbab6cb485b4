"""Making and keeping measurements.

So that no two writers deadlock, each locks the sample first, and only then its result
and evaluations.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record, lock, lock_open
from apps.equipment.models import Equipment
from apps.measurements.models import Measurement, Replicate, Result
from apps.methods.models import Method
from apps.reviews.models import State
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, refresh, register_dataset
from apps.spectra.uploads import Upload
from apps.standards.models import Lot
from apps.standards.services import register_in_house_lot
from qlims.analysis.metrology.budget import Estimate
from qlims.errors import InputError

NO_PREPARATION = "Edit the data set first, and say which preparation it is a spectrum of."


def measure_uploads(
    actor: Actor,
    preparation: Preparation,
    uploads: Sequence[Upload],
    method: Method,
    spectrometer: Equipment | None = None,
    **fields: Any,
) -> Measurement:
    """Record and evaluate spectra of a preparation, and bring its sample's result up to date."""
    with writing(actor):
        lock(preparation.sample)
        datasets = [register_dataset(actor, one, preparation, spectrometer) for one in uploads]
        evaluations = [evaluate(actor, dataset, method) for dataset in dict.fromkeys(datasets)]
        return measure(actor, evaluations, **fields)


def measure(actor: Actor, evaluations: Sequence[Evaluation], **fields: Any) -> Measurement:
    """Add evaluations of one sample and method to its open result, or begin one.

    A new evaluation of a data set takes the place of the earlier one. `fields` are further
    fields of the Measurement.
    """
    first = evaluations[0]
    if first.preparation is None:
        raise InputError(NO_PREPARATION)
    with writing(actor):
        sample = lock(first.preparation.sample)
        is_open = (State.DRAFT, State.RETURNED)
        still_open = sample.measurements.filter(method=first.method, state__in=is_open)
        measurement = still_open.select_for_update(no_key=True).last()
        if measurement is None:
            measurement = Measurement(sample=sample, method=first.method, **fields)
            rows = [Replicate(evaluation=evaluation) for evaluation in evaluations]
            return create_record(actor, measurement, replicates=rows)
        for name, value in fields.items():
            setattr(measurement, name, value)
        replicates = {source_of(row.evaluation): row for row in measurement.rows}
        for row in measurement.rows:
            refresh(actor, row.evaluation)
        for evaluation in evaluations:
            replicates.setdefault(source_of(evaluation), Replicate()).evaluation = evaluation
        reason = f"With {', '.join(evaluation.number for evaluation in evaluations)}"[:500]
        return change_record(actor, measurement, reason, replicates=list(replicates.values()))


def source_of(evaluation: Evaluation) -> str:
    """What makes it a replicate of its own: its data set, where it has one."""
    return (evaluation.dataset or evaluation).number


def recalculate(actor: Actor, measurement: Measurement) -> Measurement:
    """Compute an open result again from its records as they now stand."""
    with writing(actor):
        lock(measurement.sample)
        measurement = lock_open(measurement)
        for row in measurement.rows:
            refresh(actor, row.evaluation)
        return change_record(actor, measurement, "Recalculated from its records")


def certify_lot(actor: Actor, measurement: Measurement, result: Result, **fields: Any) -> Lot:
    """Register the assayed material as an in-house lot, which inherits the result's budget."""
    if measurement.state != State.APPROVED:
        raise Refusal("A lot can take its purity only from an approved result.")
    if measurement.method.measurand != "purity":
        raise Refusal(f"{measurement.number} is not a purity.")
    percent = result.estimate
    parts = (replace(part, sensitivity=part.sensitivity / 100) for part in percent.components)
    fraction = Estimate.from_components(percent.value / 100, parts)
    return register_in_house_lot(actor, result.compound, measurement, fraction, **fields)
