"""The import page of a type of record, with its template and its export in the same layout."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import URLPattern, path

from apps.core import display, files
from apps.core.access import actor_of, requires
from apps.core.export import FORMATS, Value, table_response
from apps.core.forms.fields import QuantityField
from apps.core.importing import pages
from apps.core.importing.api import import_view
from apps.core.importing.columns import NUMBER, SIMULATED, Target, import_form, targets_of
from apps.core.importing.forms import TableForm
from apps.core.importing.services import import_table
from apps.core.resource import Resource


def routes(resource: Resource[Any]) -> Iterator[URLPattern]:
    """The page and the API of the import, for a resource that is `importable`."""
    if resource.importable:
        name, tail = resource.route("import"), f"{resource.slug}/import/"
        yield path(tail, import_page, {"resource": resource}, name=name)
        yield path(f"api/v1/{tail}", import_view(resource), name=f"api-{name}")


@requires("record")
def import_page(request: HttpRequest, resource: Resource[Any]) -> HttpResponseBase:
    """A table is previewed; the preview's own button then sends it back as a stored file."""
    actor = actor_of(request)
    targets = targets_of(import_form(resource)(actor=actor))
    stored_fields = {each.name: each for each in resource.model._meta.concrete_fields}
    can_export = all(target.name in stored_fields for target in targets)
    if (wanted := request.GET.get("template")) in FORMATS:
        return table_response(f"{resource.slug}-template", wanted, _headings(targets), [])
    if can_export and (wanted := request.GET.get("export")) in FORMATS:
        headings = [NUMBER, *(target.label for target in targets), SIMULATED]
        return table_response(resource.slug, wanted, headings, _rows(resource, targets))
    is_post = request.method == "POST"
    form = TableForm(*((request.POST, request.FILES) if is_post else ()), actor=actor)
    context: dict[str, Any] = {
        "title": f"Import {resource.plural.lower()}",
        "purpose": "You see a preview first. A row that is registered already is not added again.",
        "back": resource.url("list"),
        "form": form,
        "can_export": can_export,
        "guide": [pages.column_guide(targets)],
    }
    outcome = None
    with form.showing_errors():
        if form.is_valid():
            preview = not form.cleaned_data["stored"]
            outcome = import_table(actor, resource, form.name, form.content, preview=preview)
    if outcome and outcome.saved:
        messages.success(request, pages.summary(outcome))
        return redirect(resource.url("list"))
    if outcome:
        context["preview"] = pages.outcome_section(outcome)
    if outcome and outcome.new and not outcome.problems:
        context["stored"] = files.attach(form.name, form.content)
        context["confirm"] = f"Import {pages.counted(len(outcome.new))}"
    refused = form.errors or (outcome and outcome.problems)
    return render(request, "importing/import.html", context, status=400 if refused else 200)


def _headings(targets: list[Target]) -> list[str]:
    return [
        f"{each.label} ({each.field.unit})" if isinstance(each.field, QuantityField) else each.label
        for each in targets
    ]


def _rows(resource: Resource[Any], targets: list[Target]) -> Iterator[list[Value]]:
    names = [target.name for target in targets]
    relations = [name for name in names if resource.model._meta.get_field(name).is_relation]
    for record in resource.queryset().select_related(*relations).iterator(chunk_size=1000):
        cells = [display.cell_text(display.field_cell(record, name)) for name in names]
        yield [record.number, *cells, "Yes" if record.simulated else "No"]
