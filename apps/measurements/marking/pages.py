"""The spectrum page as it is for marking and for adjusting, and the ways to it."""

from django.urls import reverse

from apps.core import display
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.resource import Button
from apps.measurements.marking import state
from apps.measurements.marking.forms import AdjustForm, CalculateForm
from apps.measurements.models import Measurement
from apps.spectra.leads import Lead
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.viewer.page import Viewer
from qlims.blocks import Link


def _result_link(result: Measurement) -> Link:
    return display.link(result, f"Result {result.number}")


def marking_viewer(form: CalculateForm) -> Viewer:
    dataset, method = form.record, form.method
    standard = dataset.preparation.standard
    guide = f"Mark the signals of {standard.name if standard else 'each compound'}"
    guide += " and of the analyte" if standard else ""
    guide += ", say whose each is, and calculate."
    result = method.measurements.order_by("pk").last() if method else None
    if result:
        guide = (
            "Change the marks and calculate again, which updates the draft method and its result."
        )
    return Viewer(
        dataset,
        form,
        guide,
        reverse("dataset-marks", args=[dataset.pk]) if form.actor.can("record") else "",
        "Calculate",
        ("measurand", "theoretical_amount", "manual_reason"),
        [_result_link(result)] if result else [],
        method,
    )


def adjusting_viewer(form: AdjustForm) -> Viewer:
    evaluation = form.record
    dataset, method = evaluation.dataset, evaluation.method
    may_record, refusal = form.actor.can("record"), state.adjustment_refusal(evaluation)
    advice = "A change holds for this spectrum alone, and needs a reason."
    links = [_result_link(one) for one in state.results_with(dataset, method).reverse()[:1]]
    if may_record and dataset.preparation:
        own = state.marked_method(dataset) == method
        text = "Change the method's marks" if own else "Mark it for another method"
        links.append(Link(text, reverse("dataset-marks", args=[dataset.pk])))
    saved = may_record and not refusal
    return Viewer(
        dataset,
        form,
        f"The regions of {method}. {advice if saved else refusal or ''}",
        reverse("evaluation-spectrum", args=[evaluation.pk]) if saved else "",
        "Calculate",
        ("manual_reason",),
        links,
        method,
        list(method.signals.select_related("compound")),
    )


def spectrum_lead(dataset: Dataset, actor: Actor) -> Lead | None:
    if not dataset.is_1d:
        return None
    evaluation, marked = state.current_evaluation(dataset), state.marked_method(dataset)
    in_place = evaluation and (
        evaluation.method != marked or evaluation.own_regions or not evaluation.method.is_open
    )
    if dataset.preparation and actor.can("record") and not in_place:
        return marking_viewer(CalculateForm(actor=actor, record=dataset)).lead
    return adjusting_viewer(AdjustForm(actor=actor, record=evaluation)).lead if evaluation else None


def spectrum_buttons(record: Record, actor: Actor) -> list[Button]:
    """From a result or an evaluation to its spectrum."""
    evaluation = next(iter(record.evaluations), None) if isinstance(record, Measurement) else record
    if not (isinstance(evaluation, Evaluation) and evaluation.dataset and evaluation.dataset.is_1d):
        return []
    url = reverse("evaluation-spectrum", args=[evaluation.pk])
    if (
        isinstance(record, Measurement)
        and state.current_evaluation(evaluation.dataset) == evaluation
    ):
        url = evaluation.dataset.get_absolute_url()
    return [Button("Open the spectrum", url)]
