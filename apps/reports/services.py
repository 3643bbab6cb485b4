"""Issuing reports, and saying whether one still stands."""

import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.conf import settings

from apps.core import files
from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.lineage import sources
from apps.core.services import create_record
from apps.equipment.lapses import lapses
from apps.measurements.doubts import misplaced
from apps.measurements.models import Measurement
from apps.reports.contents import REPORTABLE, document, title_of
from apps.reports.models import Letterhead, Report
from apps.reviews.models import Reviewed, State
from apps.reviews.rules import is_unsound
from qlims.blocks import Text

if TYPE_CHECKING:
    from qlims.sealing import Verdict


def issue_on_approval(record: Reviewed, actor: Actor, **_: Any) -> None:
    """Runs in the approval's transaction: there is no approval without its report, nor two."""
    from qlims.pdf import render
    from qlims.sealing import seal_pdf

    if type(record) not in REPORTABLE:
        return
    title = title_of(record)
    earlier = report_of(record.supersedes) if record.supersedes else None
    report = Report(
        name=f"{title}: {record.title}"[:500], subject_number=record.number, replaces=earlier
    )
    with writing(actor):
        create_record(actor, report)
        reason = f"{title} {report.number}, approved by {actor.name}"
        pdf = seal_pdf(render(document(record, report)), settings.HOME, reason)
        report.file, report.frozen = files.attach(f"{report.number}.pdf", pdf), True
        report.save()


def report_of(record: Reviewed) -> Report | None:
    return Report.objects.filter(subject_number=record.number).first()


def pdf_of(report: Report) -> bytes:
    return files.load(files.digest_in(report.file), f"{report.number}.pdf")


def standing(report: Report) -> tuple[str, Text]:
    """Whether it is "current", "superseded", "withdrawn" or "in doubt", also in words."""
    if report.replaced_by:
        return "superseded", Text(
            f"{report.number} has been superseded by {report.replaced_by.number}.", "bad"
        )
    if report.subject.state == State.WITHDRAWN:
        return "withdrawn", Text(f"{report.number} has been withdrawn. Do not rely on it.", "bad")
    if unsound := [source.number for source in sources(report.subject) if is_unsound(source)]:
        text = f"{report.number} rests on {', '.join(unsound)}, since withdrawn or corrected."
        return "in doubt", Text(text, "warning")
    # What the report itself states, and QA has justified, is no news.
    doubts = [one.message for one in lapses(report.subject) if one not in report.subject.checks()]
    if isinstance(report.subject, Measurement):
        doubts += misplaced(report.subject)
    if doubts:
        return "in doubt", Text(f"{report.number} is in doubt: {doubts[0]}", "warning")
    return "current", Text(f"{report.number} is current.", "good")


@dataclass(frozen=True)
class Examination:
    """The verdict on an uploaded PDF's seal, and the report that has just these bytes."""

    verdict: "Verdict"
    report: Report | None


def examine(pdf: bytes) -> Examination:
    from qlims.sealing import trusted_certificates, verify_pdf

    verdict = verify_pdf(pdf, trusted_certificates(settings.HOME))
    digest = hashlib.sha256(pdf).hexdigest()
    return Examination(verdict, Report.objects.filter(file__startswith=digest).first())


def set_letterhead(actor: Actor, letterhead: Letterhead) -> None:
    require(actor, "administer")
    with writing(actor, "The letterhead was set"):
        letterhead.full_clean()
        letterhead.save()
