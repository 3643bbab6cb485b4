"""The contour page, and its questions to the API. Those take a POST, but write nothing."""

import secrets
from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.access import Actor, require, requires
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.forms.base import Form
from apps.core.views.detail import heading_context
from apps.core.views.editing import bound, form_page
from apps.reactions.contours import reading
from apps.reactions.contours.forms import MarkForm, PeaksForm, ViewForm
from apps.reactions.contours.services import save_marks
from apps.spectra.leads import Lead
from apps.spectra.models import Dataset

SAVED = "The method is saved. Next, calibrate its response factors, further down this page."


def _context(form: MarkForm) -> dict[str, Any]:
    table = form.tables["peaks"]
    return {
        "dataset": form.record,
        "table": table,
        "rows": [row for row in table.forms if row.is_bound or row.initial],
        "may_save": form.actor.can("record"),
    }


def contour_lead(dataset: Dataset, actor: Actor) -> Lead | None:
    if not reading.is_plane(dataset):
        return None
    form = MarkForm(actor=actor, record=dataset)
    context = {"form": form, "once": secrets.token_hex(16), **_context(form)}
    return Lead("reactions/contours.html", context)


@requires("read")
def contour_page(request: HttpRequest, pk: int) -> HttpResponse:
    """The same as a page of its own, to which the form returns with its marks if refused."""
    dataset = get_object_or_404(Dataset, pk=pk)
    if not reading.is_plane(dataset):
        raise Http404
    form = MarkForm(**bound(request), record=dataset)
    if form.is_bound:
        require(form.actor, "record")
    return form_page(
        request,
        form,
        lambda: save_marks(form.actor, dataset, **form.cleaned_data),
        title=str(dataset),
        back=dataset.get_absolute_url(),
        done=SAVED,
        template="reactions/contour_page.html",
        **_context(form),
        **heading_context(dataset),
    )


def _asked(request: Request, pk: int, form: type[Form]) -> dict[str, Any]:
    dataset = get_object_or_404(Dataset, pk=pk)
    return {"dataset": dataset, **valid_form(request, partial(form, record=dataset)).cleaned_data}


@extend_schema(request=request_serializer(ViewForm, "ContourView"), responses=OpenApiTypes.OBJECT)
@api_view(["POST"])
@requires("read")
def contours(request: Request, pk: int) -> Response:
    """The contour lines and projections of a part of a 2D spectrum."""
    return Response(reading.draw_view(**_asked(request, pk, ViewForm)))


@extend_schema(responses=OpenApiTypes.OBJECT)
@api_view(["GET"])
@requires("read")
def cross_peaks(request: Request, pk: int) -> Response:
    """The peaks of a 2D spectrum, at the shifts where they appear."""
    return Response(reading.suggest(get_object_or_404(Dataset, pk=pk)))


@extend_schema(request=request_serializer(PeaksForm, "ContourPeaks"), responses=OpenApiTypes.OBJECT)
@api_view(["POST"])
@requires("read")
def volumes(request: Request, pk: int) -> Response:
    """The volumes and checks of these peaks, which are given by their true shifts."""
    return Response(reading.read_marks(**_asked(request, pk, PeaksForm)))
