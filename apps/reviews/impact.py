"""The tabs that lead from a record to what it rests on, and to what rests on it."""

from collections.abc import Iterable, Iterator
from itertools import islice

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.text import capfirst

from apps.audit.paging import page_of
from apps.core import display
from apps.core.access import requires
from apps.core.export import FORMATS, Value, table_response
from apps.core.lineage import dependants, sources
from apps.core.models import Dependency, Record
from apps.core.numbers import find_records
from apps.core.views.detail import heading_context, record_or_404
from apps.reviews.models import Reviewed
from qlims.blocks import Cell, Table

HEADINGS = ("Record", "Kind", "State", "Created")


def _rows(records: Iterable[Record]) -> list[list[Cell]]:
    return [
        [
            display.link(record),
            str(capfirst(record._meta.verbose_name)),
            record.state_badge if isinstance(record, Reviewed) else "",
            display.moment(record.created_at),
        ]
        for record in records
    ]


@requires("read")
def rests_on(request: HttpRequest, number: str) -> HttpResponse:
    record = record_or_404(number)
    context = {
        "table": Table(HEADINGS, _rows(reversed(sources(record)))),
        "purpose": "All that it refers to, directly or not. An approval of it covers them all.",
        "empty": "It rests on no other record.",
    }
    return render(request, "reviews/lineage.html", heading_context(record) | context)


@requires("read")
def used_by(request: HttpRequest, number: str) -> HttpResponseBase:
    record = record_or_404(number)
    if request.GET.get("export") in FORMATS:
        rows = _export_rows(dependants(record))
        headings = [*HEADINGS, "Simulated"]
        return table_response(f"{record.number}-used-by", request.GET["export"], headings, rows)
    page = page_of(dependants(record), request.GET.get("page"))
    context = {
        "page": page,
        "table": Table(HEADINGS, _rows(find_records(page.rows).values())),
        "purpose": "All that rests on it, directly or not, the newest first.",
        "empty": "Nothing rests on it yet.",
    }
    return render(request, "reviews/lineage.html", heading_context(record) | context)


def _export_rows(numbers: QuerySet[Dependency, str]) -> Iterator[list[Value]]:
    stream = numbers.iterator()
    while chunk := list(islice(stream, 1000)):
        records = list(find_records(chunk).values())
        for record, row in zip(records, _rows(records), strict=True):
            yield [*map(display.cell_text, row), display.cell_text(display.cell(record.simulated))]
