"""The list of a type of record, and its export."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from apps.core.access import actor_of, requires
from apps.core.display import cell_text
from apps.core.export import FORMATS, Value, table_response
from apps.core.listing import select
from apps.core.paging import page_number, record_page
from apps.core.resource import Button, Resource

PAGE_SIZE = 50


@requires("read")
def record_list(request: HttpRequest, resource: Resource[Any]) -> HttpResponseBase:
    records, filters = select(resource, request.GET)
    if request.GET.get("export") in FORMATS:
        headings = [*(column.heading for column in resource.all_columns), "Simulated"]
        rows = _export_rows(resource, records)
        return table_response(resource.slug, request.GET["export"], headings, rows)
    return _list_page(request, resource, records, filters)


def _export_rows(resource: Resource[Any], records: QuerySet[Any]) -> Iterator[list[Value]]:
    for record in records.iterator(chunk_size=1000):
        yield [*map(cell_text, resource.row(record)), "Yes" if record.simulated else "No"]


def _list_page(
    request: HttpRequest, resource: Resource[Any], records: QuerySet[Any], filters: Any
) -> HttpResponse:
    actor = actor_of(request)
    page = record_page(records, page_number(request.GET.get("page")) or 1, PAGE_SIZE)
    buttons = resource.list_buttons(actor)
    if resource.importable and actor.can("record"):
        buttons.append(Button("Import a table", resource.url("import")))
    if resource.new_form and actor.can("record"):
        buttons.insert(0, Button(f"New {resource.name}", resource.url("new"), primary=True))
    context = {
        "resource": resource,
        "page": page,
        "rows": [
            (record, zip(resource.all_columns, resource.row(record), strict=True))
            for record in page.records
        ],
        "filters": filters,
        "filtered": any(request.GET.get(name) for name in filters.fields),
        "sort": request.GET.get("sort", ""),
        "buttons": buttons,
    }
    return render(request, "core/list.html", context)
