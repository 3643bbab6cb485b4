"""What a report says: its record's own sections, and what a report must add to them."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from django.utils import timezone

from apps.calibrations.models import Calibration
from apps.core import display, files, registry
from apps.core.content import canonical, content_of
from apps.core.models import Record
from apps.isotopes.models import Attribution
from apps.measurements.models import Investigation, Measurement
from apps.monitoring.models import Run
from apps.reactions.models import Reaction, Screening
from apps.reports.models import Letterhead, Report
from apps.reviews.models import Reviewed
from apps.reviews.workflow import changes_section, signature_section, signatures
from apps.validations.models import Study
from qlims import __version__
from qlims.blocks import Facts, Section, Table, Text
from qlims.pdf.document import Document, Laboratory

DATA_FORMAT = 1


@dataclass(frozen=True)
class ReportType:
    """`particulars` gives the sections that follow the answer."""

    title: str
    particulars: Callable[[Any], Sequence[Section]] = lambda record: ()


def _item_and_work(measurement: Measurement) -> list[Section]:
    sample, evaluations = measurement.sample, measurement.evaluations
    times = [one.prepared.prepared_at for one in evaluations]
    times += filter(None, (one.acquired_at for one in evaluations))
    days = sorted(map(timezone.localdate, times))
    outside = [one.number for one in evaluations if one.dataset is None]
    facts = display.facts(
        sample,
        *("customer", "project", "batch", "received_on"),
        ("Work done", _period(days[0], days[-1])),
        ("Departures from the method", "See the checks" if measurement.departures() else "None"),
        (
            "Data from outside",
            "Certificates of materials and equipment; the item's description"
            + (f"; the areas of {', '.join(outside)}" if outside else ""),
        ),
    )
    return [Section("Item and work", [facts]), *_investigations(measurement)]


def _period(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _investigations(measurement: Measurement) -> list[Section]:
    found = Investigation.objects.filter(measurement__sample=measurement.sample_id).order_by("pk")
    rows = [[one.number, one.finding, one.get_cause_display(), one.conclusion] for one in found]
    table = Table(["Investigation", "Finding", "Cause", "Conclusion"], rows)
    return [Section("Results outside the specification", [table])] if rows else []


# The approval of a record of these types issues a report.
REPORTABLE: dict[type[Record], ReportType] = {
    Measurement: ReportType("Certificate of analysis", _item_and_work),
    Calibration: ReportType("Calibration certificate"),
    Study: ReportType("Validation report"),
    Attribution: ReportType("Origin report"),
    Run: ReportType("Monitoring report"),
    Reaction: ReportType("Reaction report"),
    Screening: ReportType("Screening report"),
}


def title_of(record: Reviewed) -> str:
    own = record.method.behaviour.report_title if isinstance(record, Measurement) else ""
    return own or REPORTABLE[type(record)].title


def document(record: Reviewed, report: Report | None = None) -> Document:
    """The record's report; without an issued `report` to number it, a draft."""
    kind, letterhead = REPORTABLE[type(record)], Letterhead.current()
    answer, *details = registry.resources[type(record)].sections(record)
    if report and report.replaces:
        notice = Text(f"This amended report replaces {report.replaces.number}.", "warning")
        answer = replace(answer, blocks=[notice, *answer.blocks])
    sections = [
        answer,
        *kind.particulars(record),
        *details,
        changes_section(record),
        signature_section(record),
        _issue(record, report, letterhead),
    ]
    logo = files.load(files.digest_in(letterhead.logo), "the logo") if letterhead.logo else None
    return Document(
        title=title_of(record),
        subtitle=str(record),
        number=report.number if report else f"Draft of {record.number}",
        laboratory=Laboratory(letterhead.name or "Laboratory not named", letterhead.address, logo),
        sections=[section for section in sections if section],
        paper="Letter" if letterhead.paper == "Letter" else "A4",
        draft=report is None,
        simulated=record.simulated,
        data=_data(record, report),
    )


def _issue(record: Reviewed, report: Report | None, letterhead: Letterhead) -> Section:
    facts = Facts(
        [
            ("Issued", display.moment(report.created_at) if report else "Not issued"),
            ("Place of work", letterhead.place_of_work or "At the laboratory's address"),
        ]
    )
    text = "The results apply only to the items tested, as they were received."
    if report:
        text += (
            " This PDF carries the laboratory's seal and its data as JSON; a PDF reader or "
            "“qlims verify” shows whether it is unchanged. A printout carries no seal."
        )
    return Section("About this report", [facts, Text(text)])


def _data(record: Reviewed, report: Report | None) -> dict[str, Any]:
    data = {
        "format": DATA_FORMAT,
        "software": f"qLIMS {__version__}",
        "report": report and report.number,
        "replaces": report and report.replaces and report.replaces.number,
        "record": record.number,
        "simulated": record.simulated,
        "content": content_of(record),
        "computed": registry.resources[type(record)].computed(record),
        "checks": [asdict(check) for check in record.checks()],
        "signatures": [json.loads(step.statement()) for step in signatures(record)],
    }
    plain: dict[str, Any] = json.loads(canonical(data), parse_constant=lambda _: None)
    return plain
