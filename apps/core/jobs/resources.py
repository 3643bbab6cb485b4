from dataclasses import asdict
from typing import Any

from apps.core import display
from apps.core.access import Actor
from apps.core.jobs import services
from apps.core.jobs.kinds import tasks
from apps.core.jobs.models import Job, Status
from apps.core.numbers import find_record
from apps.core.registry import register
from apps.core.resource import Action, Button, Column, Resource
from qlims.blocks import Badge, Section, Text, Tone

MAX_ERRORS_SHOWN = 20
_TONES: dict[str, Tone] = {Status.DONE: "good", Status.FAILED: "bad"}


def status_badge(job: Job) -> Badge:
    return Badge(job.get_status_display(), _TONES.get(job.status, "plain"))


@register
class Jobs(Resource[Job]):
    model = Job
    slug = "jobs"
    menu = ("System", 5)
    purpose = "Long work that goes on in the background."
    empty_text = "A large upload, a long replay or a long verification starts one."
    columns = (
        "name",
        Column("Status", status_badge, "status"),
        Column("Started by", lambda job: str(job.created_by)),
        "created_at",
        "finished_at",
    )
    filters = ("status",)
    search = ("name", "subject")
    related = ("created_by",)
    template = "jobs/job.html"
    actions = (
        Action(
            "cancel",
            "Cancel the job",
            services.cancel,
            permission="read",
            offered=lambda job: job.is_unfinished,
            refusal=services.cancel_refusal,
            explanation=lambda _: [Section("", [Text("What it has already stored is kept.")])],
        ),
        Action(
            "retry",
            "Try again",
            services.retry,
            permission="read",
            offered=lambda job: job.status in (Status.FAILED, Status.CANCELLED),
            refusal=services.retry_refusal,
            explanation=lambda _: [Section("", [Text("It goes on with what has not succeeded.")])],
        ),
    )

    def badges(self, record: Job) -> list[Badge]:
        return [status_badge(record)]

    def buttons(self, record: Job, actor: Actor) -> list[Button]:
        return [Button("Open the outcome", record.leads_to, True)] if record.leads_to else []

    def notices(self, record: Job) -> list[Text]:
        if not record.error:
            return []
        lines = record.error.splitlines()
        if len(lines) > MAX_ERRORS_SHOWN:
            lines[MAX_ERRORS_SHOWN:] = [f"And {len(lines) - MAX_ERRORS_SHOWN} more."]
        advice = tasks[record.task].after_failure
        return [Text("\n".join(lines), "bad"), *([Text(advice, "warning")] if advice else [])]

    def sections(self, record: Job) -> list[Section]:
        outcome = tasks[record.task].sections(record) if record.status == Status.DONE else ()
        facts = display.facts(record, ("About", find_record(record.subject)), "finished_at")
        return [*outcome, *([Section("Details", [facts])] if facts.rows else [])]

    def computed(self, record: Job) -> dict[str, Any]:
        return {"progress": record.progress and asdict(record.progress)}
