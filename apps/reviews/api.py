"""The inbox, one record's review, what rests on a record, and signing in a batch."""

import base64
from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.audit.paging import PAGED, page_of, paged_json
from apps.core.access import actor_of, require
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.lineage import dependants
from apps.core.models import Record
from apps.core.numbers import find_records
from apps.core.views.detail import record_or_404
from apps.reviews.forms import BatchForm
from apps.reviews.inbox import approve_each, submissions, waiting
from apps.reviews.models import Decision
from apps.reviews.notices import notices
from apps.reviews.rules import Case
from apps.reviews.views import reviewed_or_404

_OBJECT = {200: {"type": "object"}}


def _brief(record: Record) -> dict[str, Any]:
    return {
        "number": record.number,
        "title": record.title,
        "url": record.get_absolute_url(),
        "state": getattr(record, "state", None),
        "simulated": record.simulated,
    }


def _step(decision: Decision) -> dict[str, Any]:
    names = ("meaning", "name", "role", "at", "comment", "justification", "along_with")
    step = {name: getattr(decision, name) for name in (*names, "content_hash")}
    if decision.signature:
        step["statement"] = decision.statement().decode()
        step["signature"] = base64.b64encode(decision.signature).decode()
    return step


@extend_schema(operation_id="reviews_inbox", parameters=PAGED, responses=_OBJECT)
@api_view(["GET"])
def inbox(request: Request) -> Response:
    """The records that wait for QA, the oldest first."""
    require(actor_of(request), "approve")
    page = page_of(waiting(), request.query_params.get("page"))
    results = [
        _brief(record) | {"submission": submission and _step(submission)}
        for record, submission in submissions(page.rows)
    ]
    return Response(paged_json(request, page, results))


@extend_schema(responses=_OBJECT)
@api_view(["GET"])
def review(request: Request, number: str) -> Response:
    """A record's steps and signatures, its content hash, and what approving it would sign."""
    require(actor_of(request), "read")
    record = reviewed_or_404(number)
    case = Case(record)
    found = {
        "content_hash": case.content_hash,
        "notices": [notice.text for notice in notices(record)],
        "departures": list(record.departures()),
        "needs_justification": case.needs_justification,
        "signs_first": [each.record.number for each in case.to_approve[:-1]],
        "steps": [_step(step) for step in Decision.objects.filter(record=record.number)],
    }
    return Response(_brief(record) | found)


@extend_schema(request=request_serializer(BatchForm, "SignSeveral"), responses=_OBJECT)
@api_view(["POST"])
def batch(request: Request) -> Response:
    """Approve several records, each with its own signature. `results` tells how each fared."""
    actor = actor_of(request)
    require(actor, "approve")
    outcomes = approve_each(actor, **valid_form(request, BatchForm).cleaned_data)
    return Response({"results": [asdict(outcome) for outcome in outcomes]})


@extend_schema(parameters=PAGED, responses=_OBJECT)
@api_view(["GET"])
def used_by(request: Request, number: str) -> Response:
    """All that rests on a record, directly or not, the newest first."""
    require(actor_of(request), "read")
    page = page_of(dependants(record_or_404(number)), request.query_params.get("page"))
    return Response(paged_json(request, page, [*map(_brief, find_records(page.rows).values())]))
