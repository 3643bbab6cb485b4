from typing import Any

from django.urls import reverse
from django.utils.http import urlencode

from apps.core.access import Actor
from apps.core.registry import register
from apps.core.resource import Button, Column, Resource
from apps.equipment.pages import as_json
from apps.samples import forms, pages
from apps.samples.models import Preparation, Sample, Status
from qlims.analysis.metrology.budget import propagate
from qlims.blocks import Badge, Section, Tone

_TONES: dict[str, Tone] = {Status.ON_HOLD: "warning", Status.COMPLETED: "good"}


def _status(sample: Sample) -> Badge:
    return Badge(Status(sample.status).label, _TONES.get(sample.status, "plain"))


@register
class Samples(Resource[Sample]):
    model = Sample
    slug = "samples"
    menu = ("Daily work", 20)
    purpose = "What the laboratory has been asked to measure. Only the name is needed to begin."
    empty_text = "Register a sample, or import a list of them from a spreadsheet."
    form = forms.SampleForm
    importable = True
    columns = (
        *("name", "compound", "customer", "project", "batch", "received_on"),
        Column("Status", _status, "status"),
    )
    filters = ("status", "compound", "customer", "project")
    search = ("name", "customer", "project", "batch", "compound__name", "storage")
    related = ("compound",)
    listed_on = ("compound",)

    def badges(self, record: Sample) -> list[Badge]:
        return [_status(record), *([Badge("Reference")] if record.components.exists() else [])]

    def sections(self, record: Sample) -> list[Section]:
        return pages.sample_sections(record)

    def buttons(self, record: Sample, actor: Actor) -> list[Button]:
        return [Button("Label", f"{reverse('sample-labels')}?first={record.pk}")]

    def list_buttons(self, actor: Actor) -> list[Button]:
        new = [Button("New reference mixture", reverse("mixture-new"))]
        return [*(new if actor.can("record") else []), Button("Labels", reverse("sample-labels"))]

    def computed(self, record: Sample) -> dict[str, Any]:
        return {
            "composition": [
                {"compound": compound.pk} | {name: as_json(each) for name, each in values.items()}
                for compound, values in pages.composition(record).items()
            ]
        }


@register
class Preparations(Resource[Preparation]):
    model = Preparation
    slug = "preparations"
    menu = ("Daily work", 30)
    purpose = "What went into one tube. Its weighings and volumes are recorded with it."
    empty_text = "Weigh a sample and a standard, and record both here at once."
    form = forms.PreparationForm
    create_form = forms.NewPreparationForm
    importable = True
    columns = (
        "sample",
        Column("Sample taken", lambda it: _taken(it.sample_weighing, it.sample_volume)),
        Column("Internal standard", lambda it: it.lot or it.stock),
        Column("Standard taken", lambda it: _taken(it.standard_weighing, it.standard_volume)),
        *("solvent", "prepared_at"),
    )
    search = ("sample__name", "solvent", "notes")
    related = (
        *("sample", "lot__compound", "stock__compound"),
        *("sample_weighing", "sample_volume", "standard_weighing", "standard_volume"),
    )
    listed_on = ("sample", "lot", "stock")

    def sections(self, record: Preparation) -> list[Section]:
        return pages.preparation_sections(record)

    def buttons(self, record: Preparation, actor: Actor) -> list[Button]:
        label = Button("Label", reverse("preparation-label", args=[record.pk]))
        if not actor.can("record"):
            return [label]
        weighing = record.sample_weighing or record.standard_weighing
        kept = {
            "sample": record.sample_id,
            "lot": record.lot_id,
            "stock": record.stock_id,
            "solvent": record.solvent,
            "balance": weighing and weighing.balance_id,
            "sample_pipette": record.sample_volume and record.sample_volume.device_id,
            "standard_pipette": record.standard_volume and record.standard_volume.device_id,
            "flask": record.final_volume and record.final_volume.device_id,
        }
        query = urlencode({name: value for name, value in kept.items() if value})
        return [Button("Add a replicate", f"{self.url('new')}?{query}"), label]

    def computed(self, record: Preparation) -> dict[str, Any]:
        if record.standard is None:
            return {}
        return {"standard_mmol": as_json(propagate(record.standard_mmol))}


def _taken(weighing: Any, volume: Any) -> Any:
    return weighing.net if weighing else volume and volume.reading
