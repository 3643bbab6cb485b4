"""What the spectrum page and the planner compute. These take a POST, but write nothing."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.access import requires
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.forms.base import Form
from apps.spectra.models import Dataset
from apps.spectra.planner import PlanForm
from apps.spectra.recovery.forms import RecoveryForm
from apps.spectra.recovery.reading import read_recoveries
from apps.spectra.viewer import reading, traces
from apps.spectra.viewer.forms import ReadingForm, ReferenceForm, SettingsForm
from qlims.analysis.signals.solvents import reference_shift_ppm


def _question(form: type[Form], answer: Any = OpenApiTypes.OBJECT) -> Callable[[Any], Any]:
    schema = request_serializer(form, f"Spectrum{form.__name__.removesuffix('Form')}")
    described = extend_schema(request=schema, responses=answer)
    return lambda view: described(api_view(["POST"])(requires("read")(view)))


def _asked(request: Request, pk: int, form: type[Form]) -> tuple[Dataset, dict[str, Any]]:
    dataset = get_object_or_404(Dataset, pk=pk)
    return dataset, valid_form(request, partial(form, record=dataset)).cleaned_data


@_question(ReadingForm, {(200, "application/octet-stream"): OpenApiTypes.BINARY})
def trace(request: Request, pk: int) -> HttpResponse:
    """The whole trace: a 4-byte length, a JSON header, then its curves as 32-bit floats."""
    dataset, given = _asked(request, pk, ReadingForm)
    found = reading.integration_of(dataset, given["settings"], given["signals"])
    return HttpResponse(traces.pack(found), content_type="application/octet-stream")


@_question(ReadingForm)
def areas(request: Request, pk: int) -> Response:
    """The areas and checks of these signals under these settings."""
    dataset, given = _asked(request, pk, ReadingForm)
    return Response(reading.read_marks(dataset, **given))


@_question(SettingsForm)
def suggestions(request: Request, pk: int) -> Response:
    """Regions for the tallest signals, with their multiplets, and the solvent's lines."""
    dataset, given = _asked(request, pk, SettingsForm)
    return Response(reading.suggest(dataset, given["settings"]))


@_question(ReferenceForm)
def reference(request: Request, pk: int) -> Response:
    """The `shift_ppm` that puts the solvent's line, or TMS, where it belongs."""
    dataset, given = _asked(request, pk, ReferenceForm)
    found = reading.integration_of(dataset, given["settings"])
    shift_ppm = reference_shift_ppm(reading.shown_data(dataset), found, given["on"])
    return Response({"shift_ppm": round(shift_ppm, 4)})


@_question(RecoveryForm)
def t1(request: Request, pk: int) -> Response:
    """The T1 of these signals of a recovery series, or else of its tallest."""
    dataset, given = _asked(request, pk, RecoveryForm)
    return Response(read_recoveries(dataset, **given))


@_question(PlanForm)
def plan(request: Request) -> Response:
    """The delay, flip angle, scans and masses for a wanted uncertainty."""
    return Response(valid_form(request, PlanForm).plan().to_json())
