"""One sealed zip for a report: with it, all that the result rests on can be checked anywhere."""

import json
from collections.abc import Iterator
from typing import IO

from django.conf import settings

from apps.audit.models import Event
from apps.core import files
from apps.core.content import canonical, content_of
from apps.core.lineage import sources
from apps.core.models import Record
from apps.reports.models import Report
from apps.reports.services import pdf_of
from apps.reviews.models import SIGNED, Decision

_EVENT_FIELDS = (
    *("id", "at", "actor_name", "source", "reason", "action", "subject", "row_key", "record"),
    *("before", "after"),
)


def write_archive(report: Report, target: IO[bytes]) -> None:
    from qlims.sealing.archives import seal_archive

    about = {
        "report": report.number,
        "record": report.subject_number,
        "simulated": report.simulated,
    }
    seal_archive(target, _members(report), about, settings.HOME)


def _members(report: Report) -> Iterator[tuple[str, bytes]]:
    records = sources(report)
    numbers = [record.number for record in records]
    yield "report.pdf", pdf_of(report)
    for record in records:
        yield f"records/{record.number}.json", canonical(content_of(record)).encode()
        yield from _files(record)
    for step in Decision.objects.filter(record__in=numbers, meaning__in=SIGNED):
        stem = f"signatures/{step.record}-{step.meaning}"
        yield f"{stem}.json", step.statement()
        yield f"{stem}.p7s", bytes(step.signature or b"")
    events = Event.objects.filter(record__in=[*numbers, report.number]).order_by("id")
    lines = (json.dumps(event, default=str) + "\n" for event in events.values(*_EVENT_FIELDS))
    yield "trail.jsonl", "".join(lines).encode()


def _files(record: Record) -> Iterator[tuple[str, bytes]]:
    for name, digest in record.files().items():
        yield f"files/{record.number}/{name}", files.load(digest, f"{name} of {record.number}")
