from typing import Any

from django.urls import reverse

from apps.audit.wording import number_link
from apps.core import display, files, registry
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.registry import MenuItem, register
from apps.core.resource import Button, Column, Resource
from apps.reports import services
from apps.reports.contents import REPORTABLE
from apps.reports.models import Report
from apps.reviews import signals
from apps.reviews.models import Reviewed
from apps.reviews.workflow import signature_section
from qlims.blocks import Section, Text


@register
class Reports(Resource[Report]):
    model = Report
    slug = "reports"
    menu = ("Daily work", 60)
    purpose = "Sealed PDFs. An issued report never changes; an amendment gets its own number."
    empty_text = "A report is issued when QA approves a result, a calibration or a study."
    columns = (
        "name",
        Column("About", lambda report: number_link(report.subject_number)),
        Column("Issued", lambda report: report.created_at, "created_at"),
        Column("Replaced by", lambda one: one.replaced_by and number_link(one.replaced_by.number)),
        "file",
    )
    search = ("name", "subject_number")
    related = ("amendment",)

    def notices(self, record: Report) -> list[Text]:
        return [services.standing(record)[1]]

    def sections(self, record: Report) -> list[Section]:
        facts = display.facts(
            record,
            "file",
            ("About", record.subject),
            ("Issued", record.created_at),
            "replaces",
            "replaced_by",
            ("SHA-256", files.digest_in(record.file)),
        )
        return [Section("Report", [facts]), signature_section(record.subject)]

    def buttons(self, record: Report, actor: Actor) -> list[Button]:
        return [
            Button("Open the PDF", display.file_link(record.file).url, primary=True),
            Button("Download the archive", self.url("archive", record.pk)),
        ]

    def list_buttons(self, actor: Actor) -> list[Button]:
        return [
            Button("Check a PDF", reverse("report-check")),
            Button("Download the seal's certificate", reverse("report-certificate")),
        ]

    def computed(self, record: Report) -> dict[str, Any]:
        return {"standing": services.standing(record)[0]}


def _report_buttons(record: Record, actor: Actor) -> list[Button]:
    if not isinstance(record, Reviewed) or type(record) not in REPORTABLE:
        return []
    if report := services.report_of(record):
        return [Button(f"Report {report.number}", report.get_absolute_url(), primary=True)]
    return [Button("Draft report", reverse("report-draft", args=[record.number]))]


signals.approved.connect(services.issue_on_approval)
registry.extra_buttons.append(_report_buttons)
registry.menu_items.append(MenuItem("System", 20, "Letterhead", "letterhead", "administer"))
