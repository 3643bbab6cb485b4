"""The spectrum page of a recovery series."""

from django.urls import reverse

from apps.core.access import Actor
from apps.spectra.leads import Lead
from apps.spectra.models import Dataset
from apps.spectra.recovery.forms import CopyForm
from apps.spectra.viewer.page import Viewer


def recovery_viewer(form: CopyForm) -> Viewer:
    dataset = form.record
    return Viewer(
        dataset,
        form,
        f"The most relaxed of {dataset.shape[0]} spectra. Each marked signal gets its T1.",
        reverse("dataset-recovery", args=[dataset.pk]) if form.actor.can("record") else "",
        "Copy the T1 values",
        ("method", "despite_warnings"),
        reading="t1",
    )


def recovering(dataset: Dataset, actor: Actor) -> Lead | None:
    if not dataset.is_recovery:
        return None
    return recovery_viewer(CopyForm(actor=actor, record=dataset)).lead
