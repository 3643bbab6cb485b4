"""Taking data sets in, and evaluating them."""

from collections.abc import Iterable
from typing import Any

from django.db import connection

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record
from apps.equipment.models import Equipment
from apps.methods.models import Method, SignalFields
from apps.samples.models import Preparation
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.models.dataset import fingerprint
from apps.spectra.uploads import Upload


def register_dataset(
    actor: Actor,
    upload: Upload,
    preparation: Preparation | None = None,
    spectrometer: Equipment | None = None,
) -> Dataset:
    """Record a data set. The same files are never recorded twice: they give the earlier record."""
    known = fingerprint(upload.manifest)
    with writing(actor):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [known])
        if earlier := Dataset.objects.filter(fingerprint=known).first():
            return _place(actor, earlier, upload, preparation)
        dataset = Dataset(
            name=upload.name,
            manifest=upload.manifest,
            preparation=preparation,
            spectrometer=spectrometer,
        )
        dataset.describe_from_files()
        return create_record(actor, dataset)


def _place(
    actor: Actor, dataset: Dataset, upload: Upload, preparation: Preparation | None
) -> Dataset:
    if preparation is None or preparation == dataset.preparation:
        return dataset
    if dataset.preparation:
        raise Refusal(
            f"{upload.name} is on record as {dataset.number}, a spectrum of {dataset.preparation}. "
            "If that is wrong, edit the data set and say why."
        )
    dataset.preparation = preparation
    return change_record(actor, dataset, f"Uploaded again, for {preparation.number}")


def evaluate(actor: Actor, dataset: Dataset, method: Method, **by_hand: Any) -> Evaluation:
    """Apply the method to the data set. An automatic evaluation that exists is used again.

    `by_hand` takes `own_regions`, `own_processing` and `manual_reason`.
    """
    evaluation = Evaluation(
        dataset=dataset, method=method, preparation=dataset.preparation, **by_hand
    )
    if not by_hand:
        same = dataset.evaluations.filter(
            method=method,
            preparation=dataset.preparation,
            manual_reason="",
            algorithm=method.behaviour.algorithm,
        )
        if earlier := same.order_by("pk").last():
            return refresh(actor, earlier)
    return create_record(actor, evaluation)


def refresh(actor: Actor, evaluation: Evaluation) -> Evaluation:
    """Find the areas again if the draft method has been edited since."""
    if evaluation.frozen or evaluation.is_current:
        return evaluation
    method = evaluation.method
    if evaluation.typed_areas and _names(evaluation.signals) != _names(method.signals.all()):
        raise Refusal(
            f"The areas of {evaluation.number} were typed for other signals than {method} now "
            "has. Undo that edit, or enter the areas under a new method."
        )
    return change_record(actor, evaluation, f"{method.number} was edited")


def _names(signals: Iterable[SignalFields]) -> list[tuple[int, str]]:
    return [(signal.compound_id, signal.name) for signal in signals]
