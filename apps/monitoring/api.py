"""The watcher's way in, and a run's scans and replay for scripts."""

from dataclasses import asdict

from django import forms
from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import api_view
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core.access import actor_of, require, requires
from apps.core.forms.fields import DateTimeField
from apps.monitoring.intake.services import match_waiting, receive, spectrometer_named
from apps.monitoring.models import Run
from apps.monitoring.replay import replay_run
from apps.monitoring.runs import data
from apps.monitoring.runs.course import Course
from apps.monitoring.views import REPLAYED
from qlims.errors import InputError
from qlims.watching.delivery import Delivery
from qlims.watching.folders import MAX_FILES

_SPECTROMETER = OpenApiParameter("spectrometer", description="Its name or number.")
_DELIVERY = {
    "type": "object",
    "required": ["path"],
    "properties": {
        "path": {"type": "string", "description": "Of the folder or file; it is matched by this."},
        "files": {"type": "array", "items": {"type": "string", "format": "binary"}},
        "names": {"type": "string", "description": "Each file's name in the folder, one a line."},
        "written_at": {"type": "string", "format": "date-time"},
        "problem": {"type": "string", "description": "Why no files could be sent."},
    },
}


class DeliveryForm(forms.Form):
    path = forms.CharField(max_length=4000)
    names = forms.CharField(required=False, strip=False)
    written_at = DateTimeField(required=False)
    problem = forms.CharField(required=False, max_length=2000)


class Watch(APIView):
    """Where `qlims watch` delivers. GET only tries the token and the spectrometer."""

    parser_classes = [MultiPartParser, FormParser]

    @extend_schema(parameters=[_SPECTROMETER], responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        require(actor_of(request), "record")
        spectrometer_named(request.query_params.get("spectrometer", ""))
        return Response({"outcomes": []})

    @extend_schema(
        parameters=[_SPECTROMETER],
        request={"multipart/form-data": _DELIVERY},
        responses=OpenApiTypes.OBJECT,
    )
    def post(self, request: Request) -> Response:
        require(actor_of(request), "record")
        spectrometer = spectrometer_named(request.query_params.get("spectrometer", ""))
        outcomes = receive(actor_of(request), _delivery(request), spectrometer)
        return Response({"outcomes": [asdict(outcome) for outcome in outcomes]})


def _delivery(request: Request) -> Delivery:
    form, uploads = DeliveryForm(request.POST), request.FILES.getlist("files")
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())
    given = form.cleaned_data
    names = given["names"].splitlines() or [upload.name for upload in uploads]
    if not len(uploads) == len(names) == len(set(names)) <= MAX_FILES:
        raise InputError(f"Give up to {MAX_FILES} files, each with a name of its own.")
    if not (uploads or given["problem"]):
        raise InputError("Send the data set's files.")
    files = {name: upload.read() for name, upload in zip(names, uploads, strict=True)}
    return Delivery(given["path"], files, given["written_at"], given["problem"])


@extend_schema(responses=OpenApiTypes.OBJECT, parameters=[OpenApiParameter("after", int)])
@api_view(["GET"])
@requires("read")
def scans(request: Request, pk: int) -> Response:
    """The run's alarms and rate, and the scans that arrived after the one with that number."""
    course, after = Course(get_object_or_404(Run, pk=pk)), request.query_params.get("after", "0")
    if not (after.isdecimal() and len(after) < 10):
        raise InputError("“after” is the number of a scan.")
    return Response({**data.summary(course), "scans": list(data.scans(course, int(after)))})


@extend_schema(responses=OpenApiTypes.OBJECT)
@api_view(["GET"])
@requires("read")
def replay(request: Request, pk: int) -> Response:
    """Compute some of the run's scans again from their raw files, and compare."""
    return Response(asdict(replay_run(get_object_or_404(Run, pk=pk), REPLAYED)))


@extend_schema(request=None, responses=OpenApiTypes.OBJECT)
@api_view(["POST"])
@requires("record")
def match_again(request: Request) -> Response:
    """Match the data that wait in the inbox again."""
    return Response({"placed": match_waiting(actor_of(request))})
