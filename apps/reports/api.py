"""Reports' files, the check of a PDF, and the letterhead, for scripts."""

from functools import partial

from django.forms import model_to_dict
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.access import actor_of, requires
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.views.downloads import file_response
from apps.reports import services, views
from apps.reports.forms import CheckForm, LetterheadForm
from apps.reports.models import Letterhead, Report

_PDF = {"type": "object", "properties": {"pdf": {"type": "string", "format": "binary"}}}


@extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
@api_view(["GET"])
@requires("read")
def pdf(request: Request, pk: int) -> FileResponse:
    """The sealed PDF."""
    report = get_object_or_404(Report, pk=pk)
    return file_response(f"{report.number}.pdf", services.pdf_of(report))


@extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
@api_view(["GET"])
def archive(request: Request, pk: int) -> FileResponse:
    """The report with its records, raw files, signatures and trail, in one sealed zip."""
    return views.archive(request, pk)


@extend_schema(request={"multipart/form-data": _PDF}, responses=OpenApiTypes.OBJECT)
@api_view(["POST"])
@requires("read")
def check(request: Request) -> Response:
    """Whether a PDF is unchanged and was sealed here, and whether it still stands."""
    found = valid_form(request, CheckForm).cleaned_data["pdf"]
    report = found.report
    return Response(
        {
            "valid": found.verdict.valid,
            "message": found.verdict.message,
            "report": report and report.number,
            "standing": report and services.standing(report)[0],
        }
    )


@extend_schema(
    request=request_serializer(LetterheadForm, "Letterhead"), responses=OpenApiTypes.OBJECT
)
@api_view(["GET", "PATCH"])
@requires("administer")
def letterhead(request: Request) -> Response:
    """How the laboratory appears on its reports."""
    current = Letterhead.current()
    if request.method == "PATCH":
        valid_form(request, partial(LetterheadForm, instance=current))
        services.set_letterhead(actor_of(request), current)
    return Response(model_to_dict(current, exclude=["id"]))
