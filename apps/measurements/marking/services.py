"""What the spectrum page's button does."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.models import Record
from apps.core.services import change_record, create_record, lock
from apps.measurements.marking import state
from apps.measurements.models import Measurement
from apps.measurements.services import NO_PREPARATION, measure
from apps.methods.measurands import MEASURANDS
from apps.methods.models import Method, MethodSignal
from apps.samples.models import Preparation
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.services import evaluate
from apps.spectra.viewer.reading import Mark
from qlims.analysis.signals.values import Processing
from qlims.errors import InputError

_PHASES = ("phase0_deg", "phase1_deg")


def calculate(
    actor: Actor,
    dataset: Dataset,
    signals: Sequence[Mark],
    measurand: str,
    settings: dict[str, Any],
    manual_reason: str = "",
    theoretical_amount: Any = None,
) -> Measurement:
    """Make or update the sample's draft method from the marks, and its result.

    A phase belongs to this spectrum alone. All other settings go into the method.
    """
    preparation = dataset.preparation
    if preparation is None:
        raise InputError(NO_PREPARATION)
    phase = {name: value for name, value in settings.items() if name in _PHASES}
    if phase and not manual_reason:
        raise ValidationError({"manual_reason": "Say why this spectrum needs a phase by hand."})
    reason = f"Marked on {dataset.number}"
    with writing(actor, reason):
        lock(preparation.sample)
        method = state.marked_method(dataset) or Method(nucleus=dataset.nucleus or "1H")
        if method.pk and (refusal := _marking_refusal(method)):
            raise Refusal(refusal)
        _describe(method, preparation, [mark["compound"] for mark in signals], measurand)
        method.solvent = dataset.solvent
        method.processing = {name: value for name, value in settings.items() if name not in phase}
        rows = [MethodSignal(**mark) for mark in signals]
        if method.pk:
            change_record(actor, method, reason, signals=rows)
        else:
            create_record(actor, method, signals=rows)
        own = {"own_processing": phase, "manual_reason": manual_reason if phase else ""}
        evaluations = [_evaluate_again(actor, dataset, method, reason, marked=True, **own)]
        for other in _companions(dataset, method):
            evaluations.append(_evaluate_again(actor, other, method, reason))
        amount = theoretical_amount if measurand == "yield" else None
        return measure(actor, evaluations, theoretical_amount=amount)


def _marking_refusal(method: Method) -> str | None:
    refusals = (one.edit_refusal() for one in (*method.measurements.all(), method))
    return next(filter(None, refusals), None)


def _describe(
    method: Method, preparation: Preparation, marked: Sequence[Compound], measurand: str
) -> None:
    """Set the standard and the measurand, and the name unless a person has changed it."""
    if not marked:
        raise InputError("Mark the signals first: drag across each, or take a suggested region.")
    named_by_hand = method.pk and method.name != _name(method, method.analytes)
    standard = preparation.standard
    if standard not in marked:
        if measurand not in ("molar-ratio", "mole-fraction"):
            raise InputError(
                f"Mark a signal of the standard, {standard.name}."
                if standard
                else f"{preparation} holds no standard, so it can give only a molar ratio or "
                "mole fractions."
            )
        standard = marked[0] if measurand == "molar-ratio" else None
    analytes = [compound for compound in dict.fromkeys(marked) if compound != standard]
    if not analytes:
        raise InputError(f"Mark a signal of an analyte too, beside those of {marked[0].name}.")
    method.standard, method.measurand = standard, measurand
    if not named_by_hand:
        method.name = _name(method, analytes)


def _name(method: Method, analytes: Sequence[Compound]) -> str:
    against = f" against {method.standard.name}" if method.standard else ""
    names = ", ".join(compound.name for compound in analytes)
    return f"{MEASURANDS[method.measurand].label} of {names}{against}"[:200]


def _companions(dataset: Dataset, method: Method) -> list[Dataset]:
    """The preparation's other spectra of this nucleus, and all that the result holds already."""
    alike = Dataset.objects.filter(preparation=dataset.preparation, nucleus=dataset.nucleus)
    held = Dataset.objects.filter(evaluations__replicates__measurement__method=method)
    found = sorted({*alike, *held} - {dataset}, key=lambda one: one.pk)
    return [one for one in found if one.is_1d]


def _evaluate_again(
    actor: Actor, dataset: Dataset, method: Method, reason: str, **fields: Any
) -> Evaluation:
    """New marks replace regions that were adjusted by hand; other settings by hand stay."""
    evaluation = state.current_evaluation(dataset, method)
    if evaluation is None:
        evaluation = Evaluation(dataset=dataset, method=method, preparation=dataset.preparation)
    evaluation.own_regions = []
    if dataset.preparation and dataset.preparation.sample == evaluation.prepared.sample:
        evaluation.preparation = dataset.preparation
    if not evaluation.own_processing:
        evaluation.manual_reason = ""
    for name, value in fields.items():
        setattr(evaluation, name, value)
    if evaluation.pk:
        return change_record(actor, evaluation, reason)
    return create_record(actor, evaluation)


def adjust(
    actor: Actor,
    evaluation: Evaluation,
    signals: Sequence[Mark],
    settings: dict[str, Any],
    manual_reason: str = "",
) -> Record:
    """Evaluate the spectrum with its own regions or settings, in the old evaluation's place.

    With the method's own regions and settings, the automatic evaluation comes back.
    """
    dataset, method = evaluation.dataset, evaluation.method
    with writing(actor, manual_reason):
        if evaluation.preparation:
            lock(evaluation.preparation.sample)
        if refusal := state.adjustment_refusal(evaluation):
            raise Refusal(refusal)
        assert dataset
        regions = [sorted((mark["from_ppm"], mark["to_ppm"])) for mark in signals]
        usual = [sorted((one.from_ppm, one.to_ppm)) for one in method.signals.all()]
        if len(regions) != len(usual):
            raise InputError(f"Give both limits for each of the {len(usual)} signals of {method}.")
        by_method = asdict(Processing(**method.processing))
        wanted = asdict(Processing(**settings))
        own = {
            "own_regions": [] if regions == usual else regions,
            "own_processing": {name: one for name, one in wanted.items() if one != by_method[name]},
        }
        by_hand = {**own, "manual_reason": manual_reason} if any(own.values()) else {}
        same = by_hand and all(getattr(evaluation, name) == one for name, one in by_hand.items())
        if not (same and evaluation.is_current):
            evaluation = evaluate(actor, dataset, method, **by_hand)
        if not state.results_with(dataset, method).exists():
            return evaluation
        return measure(actor, [evaluation])
