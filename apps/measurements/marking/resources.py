"""Adds marking, adjusting, typed areas and corrections to the pages and API of records."""

from typing import Any

from django.urls import reverse

from apps.core import registry
from apps.core.access import Actor
from apps.core.forms.base import Form
from apps.core.models import Record
from apps.core.resource import Action, Button
from apps.measurements import amending, doubts
from apps.measurements.marking import forms, pages, services
from apps.measurements.marking.typed.forms import AreasForm
from apps.measurements.marking.typed.services import enter_areas, usable_methods
from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.reviews.workflow import further_obstacles
from apps.samples.models import Preparation
from apps.spectra.leads import supply_lead
from apps.spectra.models import Dataset, Evaluation


def _import_button(record: Record, actor: Actor) -> list[Button]:
    if isinstance(record, Method) and actor.can("record") and usable_methods().contains(record):
        return [Button("Import areas", reverse("method-import-areas", args=[record.pk]))]
    return []


def _in_the_viewer(name: str, run: Any, form: type[Form]) -> Action:
    """An action whose button is the viewer's."""
    return Action(name, name.capitalize(), run, form, offered=lambda _: False)


def register_marking() -> None:
    supply_lead(pages.spectrum_lead)
    registry.extra_buttons += [pages.spectrum_buttons, _import_button]
    registry.add_action(
        Dataset, _in_the_viewer("calculate", services.calculate, forms.CalculateForm)
    )
    registry.add_action(Evaluation, _in_the_viewer("adjust", services.adjust, forms.AdjustForm))
    registry.add_action(Preparation, Action("enter-areas", "Enter areas", enter_areas, AreasForm))
    registry.add_action(
        Measurement,
        Action(
            "reopen",
            "Reopen the preparations",
            amending.reopen_preparations,
            offered=amending.has_fixed_preparations,
            explanation=amending.explanation,
            done="Its weighings and volumes can now be edited: see Traceability.",
        ),
    )
    registry.extra_notices.append(doubts.notices)
    further_obstacles.append(doubts.doubts)
