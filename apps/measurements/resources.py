from dataclasses import asdict
from typing import Any

from apps.core import display, registry
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.jobs.models import Job, Status
from apps.core.models import Record
from apps.core.registry import MenuItem, Tab, register
from apps.core.resource import Action, Button, Column
from apps.core.services import lock
from apps.measurements import forms, services
from apps.measurements.calibrated import ExternalCalibration
from apps.measurements.internal_standard import InternalStandard
from apps.measurements.marking.resources import register_marking
from apps.measurements.models import Investigation, Measurement, Result, verdict_badge
from apps.measurements.pages import result_sections
from apps.measurements.tasks import measure_datasets
from apps.methods.kinds import register_kind
from apps.methods.models import Method
from apps.reviews.models import State
from apps.reviews.resource import STATE, ReviewedResource
from apps.samples.models import Preparation
from apps.spectra.models import Dataset
from apps.spectra.services import register_dataset
from apps.spectra.uploads import Upload
from apps.standards.models import Lot
from qlims.blocks import Block, Cell, Section, Text

register_kind(InternalStandard)
register_kind(ExternalCalibration)


def _headline(measurement: Measurement) -> str:
    first, *others = measurement.results.all()
    return f"{first} (+{len(others)})" if others else str(first)


def _verdict(measurement: Measurement) -> Cell:
    verdicts = (verdict_badge(result.verdict) for result in measurement.results.all())
    return next(filter(None, verdicts), "")


def _budget(result: Result) -> list[dict[str, Any]]:
    estimate = result.estimate
    return [
        {
            key: value
            for key, value in asdict(part.input).items()
            if key in ("key", "name", "value", "u")
        }
        | {"sensitivity": part.sensitivity, "share": estimate.share(part)}
        for part in estimate.components
    ]


@register
class Measurements(ReviewedResource[Measurement]):
    model = Measurement
    slug = "results"
    menu = ("Daily work", 50)
    purpose = "What a method found in a sample, with its uncertainty budget."
    empty_text = "Open a preparation and upload its spectra: the result follows."
    form = forms.MeasurementForm
    columns = (
        "sample",
        "method",
        Column("Value ± U", _headline, numeric=True),
        Column("Verdict", _verdict),
        STATE,
        "created_at",
    )
    filters = ("method",)
    search = ("sample__name", "sample__batch")
    related = ("sample", "method")
    prefetched = ("results",)
    listed_on = ("sample", "method", "calibration")
    actions = (
        Action(
            "recalculate",
            "Recalculate",
            services.recalculate,
            offered=lambda measurement: measurement.is_open,
            explanation=lambda _: [
                Section("", [Text("Computes the result from its records as they now stand.")])
            ],
            done="The result is up to date.",
        ),
        Action(
            "in-house-lot",
            "Use as a standard",
            services.certify_lot,
            forms.InHouseLotForm,
            offered=lambda one: one.state == State.APPROVED and one.method.measurand == "purity",
        ),
    )

    def notices(self, record: Measurement) -> list[Text]:
        notices = super().notices(record)
        if record.is_stale and record.state != State.DISCARDED:
            text = "Something that this result rests on was edited since. Recalculate it."
            notices.append(Text(text, "bad"))
        return notices

    def sections(self, record: Measurement) -> list[Section]:
        return result_sections(record)

    def computed(self, record: Measurement) -> dict[str, Any]:
        results = [
            {"analyte": one.label, "value": one.value, "unit": one.unit, "u": one.u, "dof": one.dof}
            | {"k": one.k, "U": one.U, "reported": str(one), "verdict": one.verdict}
            | {"budget": _budget(one)}
            for one in record.results.select_related("compound")
        ]
        return {**super().computed(record), "results": results, "stale": record.is_stale}


@register
class Investigations(ReviewedResource[Investigation]):
    model = Investigation
    slug = "investigations"
    menu = ("Quality", 50)
    purpose = "A result outside its specification opens one, and is approved only together with it."
    empty_text = "No result has been outside its specification."
    form = forms.InvestigationForm
    creatable = False
    columns = ("measurement", "finding", "cause", STATE)
    search = ("finding", "conclusion")
    related = ("measurement__sample", "measurement__method")
    listed_on = ("measurement",)

    def sections(self, record: Investigation) -> list[Section]:
        facts = display.facts(record, "measurement", "cause")
        texts: list[Block] = [
            Text(record.finding, "bad"),
            facts,
            Text(record.conclusion or "No conclusion yet."),
        ]
        return [Section("Finding and conclusion", texts)]


def _upload(
    actor: Actor,
    preparation: Preparation,
    uploads: list[Upload],
    method: Method | None = None,
    spectrometer: Any = None,
    **fields: Any,
) -> Record:
    with writing(actor):
        lock(preparation.sample)
        datasets = [register_dataset(actor, one, preparation, spectrometer) for one in uploads]
        return measure_datasets(actor, datasets, method, **fields) if method else datasets[0]


def _apply_method(actor: Actor, dataset: Dataset, method: Method, **fields: Any) -> Record:
    return measure_datasets(actor, [dataset], method, **fields)


def _last_batch(record: Record, actor: Actor) -> list[Button]:
    """The way to a preparation's newest batch, for as long as that has given no result."""
    if not isinstance(record, Preparation):
        return []
    job = Job.objects.filter(subject=record.number).order_by("pk").last()
    if job is None or job.status in (Status.DONE, Status.CANCELLED):
        return []
    label = "Evaluation under way" if job.is_unfinished else "Evaluation failed"
    return [Button(label, job.get_absolute_url())]


registry.add_action(
    Preparation, Action("upload", "Upload spectra", _upload, forms.SpectraForm, primary=True)
)
registry.add_action(
    Dataset,
    Action(
        "measure",
        "Apply a method",
        _apply_method,
        forms.MethodChoiceForm,
        offered=lambda dataset: not dataset.is_recovery,
        refusal=lambda dataset, _: None if dataset.preparation else services.NO_PREPARATION,
    ),
)
registry.extra_buttons.append(_last_batch)
registry.menu_items.append(MenuItem("Quality", 91, "Replay", "replay-all", "audit"))
registry.tabs += [
    Tab("Monte Carlo", "monte-carlo", lambda record: isinstance(record, Measurement)),
    Tab("Replay", "replay", lambda record: isinstance(record, Measurement)),
    Tab("Effect on results", "lot-effect", lambda one: isinstance(one, Lot) and one.revision > 1),
]
register_marking()
