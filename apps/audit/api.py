"""The trail, checkpoints and verification, for scripts."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.audit import listing
from apps.audit.checkpoints import make_checkpoint
from apps.audit.forms import TrailFilters, VerifyForm
from apps.audit.models import Event, Verification
from apps.audit.paging import PAGED, page_of, paged_json
from apps.audit.tasks import start_verification
from apps.core.access import actor_of, require
from apps.core.api.records import valid_form
from apps.core.views.detail import record_or_404

OBJECT = {"type": "object"}
_UPLOAD = {"type": "object", "properties": {"checkpoint": {"type": "string", "format": "binary"}}}


def _events(request: Request, events: QuerySet[Event]) -> Response:
    page = page_of(listing.with_links(events), request.query_params.get("page"))
    return Response(paged_json(request, page, [*map(listing.as_json, page.rows)]))


@extend_schema(
    parameters=[*map(OpenApiParameter, TrailFilters.base_fields), *PAGED], responses={200: OBJECT}
)
@api_view(["GET"])
def trail(request: Request) -> Response:
    """The events, the newest first. `person` is a user name, and `record` a number."""
    require(actor_of(request), "audit")
    filters = TrailFilters(request.query_params)
    if not filters.is_valid():
        raise ValidationError(filters.errors.as_data())
    return _events(request, filters.events())


@extend_schema(parameters=PAGED, responses={200: OBJECT})
@api_view(["GET"])
def history(request: Request, number: str) -> Response:
    """The events of one record and its parts, the newest first."""
    require(actor_of(request), "read")
    events = Event.objects.filter(record=record_or_404(number).number)
    return _events(request, events.order_by("-id"))


@extend_schema(request=None, responses={200: OBJECT})
@api_view(["POST"])
def checkpoint(request: Request) -> Response:
    """A signed checkpoint. Save the answer as a file, outside the system."""
    require(actor_of(request), "audit")
    return Response(make_checkpoint(actor_of(request)).as_dict())


def _described(run: Verification) -> dict[str, Any]:
    names = ("id", "started_at", "finished_at", "valid", "counts", "fault_count", "faults", "error")
    return {name: getattr(run, name) for name in names}


@extend_schema(request={"multipart/form-data": _UPLOAD}, responses={201: OBJECT})
@api_view(["POST"])
def verifications(request: Request) -> Response:
    """Start a verification. While `finished_at` is null, ask for it again by its `id`."""
    actor = actor_of(request)
    require(actor, "audit")
    run = start_verification(actor, **valid_form(request, VerifyForm).cleaned_data)
    return Response(_described(run), 201)


@extend_schema(responses={200: OBJECT})
@api_view(["GET"])
def verification(request: Request, pk: int) -> Response:
    """The progress or outcome of a verification."""
    require(actor_of(request), "audit")
    return Response(_described(get_object_or_404(Verification, pk=pk)))
