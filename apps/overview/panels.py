"""The lists on the home page."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Value
from django.urls import reverse
from django.utils import timezone

from apps.core import display
from apps.core.access import Actor
from apps.core.numbers import find_records, record_models
from apps.equipment import services as equipment
from apps.reports.models import Report
from apps.reviews.inbox import reviewed_models, submissions, waiting
from apps.reviews.models import Reviewed, State
from apps.samples.models import Preparation, Status
from apps.spectra.models import Evaluation
from apps.standards import services as standards
from qlims.blocks import Badge, Cell, Link, Section, Table, Text

SHOWN = 8
SOON_DAYS = 30


def _section(title: str, headings: Sequence[str], rows: list[list[Cell]], empty: str) -> Section:
    return Section(title, [Table(headings, rows) if rows else Text(empty)])


def my_work(actor: Actor) -> Section:
    """What came back from QA, then drafts, then preparations that have no evaluated spectrum."""
    first, *others = (
        model._default_manager.filter(created_by=actor, state__in=(State.DRAFT, State.RETURNED))
        .order_by()
        .values_list(Value(model.prefix), "id", "state", "created_at")
        for model in reviewed_models()
    )
    found = first.union(*others, all=True).order_by("-state", "-created_at")[:SHOWN]
    records = find_records(record_models()[prefix].number_of(key) for prefix, key, *_ in found)
    rows: list[list[Cell]] = [
        [display.link(record), record.state_badge]
        for record in records.values()
        if isinstance(record, Reviewed)
    ]
    unmeasured = Preparation.objects.filter(
        ~Exists(Evaluation.objects.filter(preparation=OuterRef("pk"))),
        created_by=actor,
        frozen=False,
        sample__status=Status.IN_PROGRESS,
    )
    for preparation in unmeasured.select_related("sample").order_by("-pk")[:SHOWN]:
        rows.append([display.link(preparation), Badge("Needs its spectra")])
    return _section("My work", ["Record", "State"], rows, "Nothing of yours is open.")


def with_qa(actor: Actor) -> Section:
    rows: list[list[Cell]] = []
    for record, step in submissions(list(waiting()[:SHOWN])):
        review = Link(str(record), reverse("review", args=[record.number]))
        target = review if actor.can("approve") else display.link(record)
        rows.append([target, display.moment(step.at) if step else ""])
    return _section("Waiting for review", ["Record", "Submitted"], rows, "Nothing waits for QA.")


def expiring_soon() -> Section:
    due = [*equipment.expiring(SOON_DAYS), *standards.expiring(SOON_DAYS)]
    due = [(record, day) for record, day in due if not record.use_refusal()]
    today = timezone.localdate()
    rows: list[list[Cell]] = [
        [display.link(record), str(day), Badge("Lapsed", "bad") if day < today else ""]
        for record, day in sorted(due, key=lambda pair: pair[1])[: 2 * SHOWN]
    ]
    empty = f"No lot, stock or calibration certificate ends within {SOON_DAYS} days."
    return _section("Expiring soon", ["Record", "Last day", ""], rows, empty)


def latest_reports() -> Section:
    rows: list[list[Cell]] = [
        [display.link(report), str(timezone.localdate(report.created_at))]
        for report in Report.objects.order_by("-pk")[:5]
    ]
    return _section("Latest reports", ["Report", "Issued"], rows, "None has been issued yet.")
