"""The import of areas for one method, as a page and in the API."""

from dataclasses import asdict

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core import files
from apps.core.access import requires
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.export import FORMATS, table_response
from apps.core.importing import pages
from apps.core.importing.services import Outcome
from apps.core.views.editing import bound
from apps.measurements.marking.typed.forms import ApiAreaTableForm, AreaTableForm
from apps.measurements.marking.typed.services import usable_methods
from apps.measurements.marking.typed.table import headings_of, import_areas
from apps.methods.models import Method


def _run(method: Method, form: AreaTableForm, preview: bool) -> Outcome:
    u_percent = form.cleaned_data["u_percent"]
    return import_areas(form.actor, method, form.name, form.content, u_percent, preview)


@requires("record")
def import_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    """A table is previewed; the preview's own button then sends it back as a stored file."""
    method = get_object_or_404(usable_methods(), pk=pk)
    headings = headings_of(method)
    if (wanted := request.GET.get("template")) in FORMATS:
        return table_response(f"areas-{method.number}", wanted, headings, [])
    form, outcome = AreaTableForm(**bound(request)), None
    with form.showing_errors():
        if form.is_valid():
            outcome = _run(method, form, preview=not form.cleaned_data["stored"])
    if outcome and outcome.saved:
        messages.success(request, pages.summary(outcome))
        return redirect(method)
    context = {
        "title": f"Import areas for {method}",
        "purpose": "Results from areas that were integrated elsewhere are marked as such.",
        "back": method.get_absolute_url(),
        "form": form,
        "headings": headings,
        "sections": [pages.outcome_section(outcome)] if outcome else [],
    }
    if outcome and outcome.new and not outcome.problems:
        context["stored"] = files.attach(form.name, form.content)
        context["confirm"] = f"Import {pages.counted(len(outcome.new))}"
    refused = form.errors or (outcome and outcome.problems)
    return render(request, "spectra/import_areas.html", context, status=400 if refused else 200)


@extend_schema(
    request=request_serializer(ApiAreaTableForm, "AreaImport"), responses=OpenApiTypes.OBJECT
)
@api_view(["POST"])
@requires("record")
def import_api(request: Request, pk: int) -> Response:
    """Add areas that were integrated elsewhere: all rows of a table, or none."""
    method = get_object_or_404(usable_methods(), pk=pk)
    form = valid_form(request, ApiAreaTableForm)
    outcome = _run(method, form, form.cleaned_data["preview"])
    body = {
        "detail": pages.summary(outcome),
        "saved": outcome.saved,
        "notes": outcome.notes,
        "problems": list(map(asdict, outcome.problems)),
        "rows": [
            {"row": one.row, "new": one.is_new, "record": one.record and one.record.number}
            for one in outcome.entries
        ],
    }
    return Response(body, 400 if outcome.problems else 200)
