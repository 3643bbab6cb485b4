from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from apps.audit.verification import verifiers
from apps.calibrations.types import register_type
from apps.core import registry
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.registry import MenuItem, Tab, register
from apps.core.resource import Action, Button, Column, Resource
from apps.measurements.replay import replayers
from apps.methods.kinds import register_kind
from apps.monitoring import forms
from apps.monitoring.intake import services as intake
from apps.monitoring.intake.pages import arrival_sections, status_badge
from apps.monitoring.models import Arrival, FlowSetup, Run
from apps.monitoring.odnp.bed import held_by_bed
from apps.monitoring.odnp.calibration import OdnpCalibration
from apps.monitoring.odnp.kind import Odnp
from apps.monitoring.odnp.pages import setup_sections, use_badge
from apps.monitoring.odnp.services import put_into_use
from apps.monitoring.replay import replay_runs, verify_runs
from apps.monitoring.runs import data, services
from apps.monitoring.runs.course import Course
from apps.monitoring.runs.pages import run_sections
from apps.reviews.resource import ACTIONS, ReviewedResource
from apps.reviews.workflow import further_obstacles
from apps.spectra.leads import Lead, supply_lead
from apps.spectra.models import Dataset
from apps.spectra.uploads import Upload
from qlims.blocks import Badge, Section, Text
from qlims.errors import InputError

register_kind(Odnp)
register_type(OdnpCalibration)
further_obstacles.append(held_by_bed)
verifiers.append(verify_runs)
replayers.append(replay_runs)

_SUBMIT = next(action for action in ACTIONS if action.name == "submit")


@register
class FlowSetups(Resource[FlowSetup]):
    model = FlowSetup
    slug = "flow-setups"
    menu = ("Laboratory", 45)
    purpose = (
        "Cell, capillary, radical bed, power and flow rate. An ODNP calibration holds for one."
    )
    empty_text = "Describe the set-up here before you calibrate an Overhauser DNP method."
    form = forms.FlowSetupForm
    columns = ("name", "spectrometer", "radical_bed", "microwave_power", "flow_rate")
    filters = ("spectrometer",)
    search = ("name", "radical_bed")
    related = ("spectrometer",)
    actions = (
        Action(
            "use",
            "Put into use",
            put_into_use,
            forms.SinceForm,
            done="From then on, the spectrometer's data count as taken in this set-up.",
        ),
    )

    def badges(self, record: FlowSetup) -> list[Badge]:
        return [use_badge(record)]

    def sections(self, record: FlowSetup) -> list[Section]:
        return setup_sections(record)

    def buttons(self, record: FlowSetup, actor: Actor) -> list[Button]:
        names = (name for name in forms.FlowSetupForm.base_fields if name not in ("name", "notes"))
        query = urlencode({name: record.serializable_value(name) for name in names})
        button = Button("New one like this", f"{self.url('new')}?{query}")
        return [button] if actor.can("record") else []

    def computed(self, record: FlowSetup) -> dict[str, Any]:
        return {"velocity_m_s": record.velocity_m_s, "transit_time_s": record.transit_time_s}


def _run_badge(run: Run) -> Badge:
    return Badge("Running", "good") if run.is_running else run.state_badge


@register
class Runs(ReviewedResource[Run]):
    model = Run
    slug = "runs"
    menu = ("Daily work", 55)
    purpose = "One method on scan after scan: composition against time, live from the spectrometer."
    empty_text = "Start a run, then upload its scans or let “qlims watch” bring them."
    template = "monitoring/run.html"
    form = forms.RunForm
    create_form = forms.NewRunForm
    columns = ("name", "method", Column("State", _run_badge, "state"), "created_at", "finished_at")
    filters = ("method",)
    related = ("method",)
    listed_on = ("method", "calibration")
    actions = (
        Action(
            "finish",
            "Finish",
            services.finish,
            offered=lambda run: run.is_running,
            explanation=lambda _: [
                Section("", [Text("It then takes no more scans, and can go to QA.")])
            ],
            done="The run is finished.",
            primary=True,
        ),
        Action(
            "upload",
            "Upload scans",
            services.upload_scans,
            forms.ScansForm,
            offered=lambda run: run.is_running,
        ),
        Action(
            "resume",
            "Resume",
            services.resume,
            forms.ReasonForm,
            offered=lambda run: run.is_open and not run.is_running,
            done="It takes scans again.",
        ),
        Action(
            "evaluate",
            "Evaluate again",
            services.evaluate_again,
            offered=lambda run: run.is_open and run.is_stale,
            explanation=lambda _: [
                Section(
                    "", [Text("A long run takes several turns. Repeat it while it is offered.")]
                )
            ],
        ),
        replace(_SUBMIT, offered=lambda run: run.is_open and not run.is_running),
    )

    def badges(self, record: Run) -> list[Badge]:
        return [_run_badge(record)]

    def notices(self, record: Run) -> list[Text]:
        text = "Something that these values rest on was edited since. Evaluate the run again."
        return [*super().notices(record), *([Text(text, "bad")] if record.is_stale else [])]

    def sections(self, record: Run) -> list[Section]:
        return run_sections(record)

    def buttons(self, record: Run, actor: Actor) -> list[Button]:
        url = reverse("run-export", args=[record.pk])
        return [Button("CSV", f"{url}?format=csv"), Button("Excel", f"{url}?format=xlsx")]

    def computed(self, record: Run) -> dict[str, Any]:
        course = Course(record)
        found = {
            **data.summary(course),
            "stale": record.is_stale,
            "scans": list(data.scans(course)),
        }
        return {**super().computed(record), **found}


@register
class Arrivals(Resource[Arrival]):
    model = Arrival
    slug = "data-inbox"
    purpose = "What the folder watcher could not match or read, with the reason."
    empty_text = "Nothing here: “qlims watch” has placed all that it found."
    columns = ("path", "reason", Column("Status", status_badge, "status"), "created_at")
    filters = ("status",)
    search = ("path", "stated_title", "reason")
    actions = (
        Action(
            "assign",
            "Assign",
            intake.assign,
            forms.AssignForm,
            offered=lambda arrival: arrival.is_waiting and bool(arrival.manifest),
            explanation=lambda arrival: arrival_sections(arrival)[:1],
            done="The data are placed.",
            primary=True,
        ),
        Action(
            "dismiss",
            "Dismiss",
            intake.dismiss,
            forms.ReasonForm,
            offered=lambda arrival: arrival.is_waiting,
            done="It no longer waits. Its files stay on record.",
        ),
    )

    def badges(self, record: Arrival) -> list[Badge]:
        return [status_badge(record)]

    def sections(self, record: Arrival) -> list[Section]:
        return arrival_sections(record)

    def list_buttons(self, actor: Actor) -> list[Button]:
        return [Button("Match again", reverse("arrival-match"))] if actor.can("record") else []


def _is_series(dataset: Dataset) -> bool:
    """Whether its rows are spectra in time, or may be."""
    try:
        return not (dataset.is_1d or dataset.is_recovery) and bool(dataset.acquisition.series)
    except InputError:
        return False


@supply_lead
def _series_lead(dataset: Dataset, actor: Actor) -> Lead | None:
    if not _is_series(dataset):
        return None
    text = f"This is a series of {dataset.shape[0]} spectra. A run shows them against time."
    return Lead.of([Section("", [Text(text)])])


def _run_of(actor: Actor, dataset: Dataset, **given: Any) -> Run:
    places = {"preparation": dataset.preparation, "spectrometer": dataset.spectrometer}
    run = Run(name=dataset.name, **places, **given)
    with writing(actor):
        uploads = [Upload(dataset.name, dataset.manifest)]
        return services.finish(actor, services.start_run(actor, run, uploads=uploads))


registry.add_action(
    Dataset,
    Action("run", "Evaluate as a run", _run_of, forms.SeriesForm, offered=_is_series, primary=True),
)


def _waiting(actor: Actor) -> int:
    return Arrival.objects.filter(status=Arrival.Status.WAITING).count()


registry.menu_items.append(MenuItem("Daily work", 56, "Data inbox", "arrival-list", count=_waiting))
registry.tabs.append(Tab("Replay", "run-replay", lambda record: isinstance(record, Run)))
