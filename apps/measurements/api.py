"""Monte Carlo, replay and the effect of a corrected lot, for scripts."""

from dataclasses import asdict

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.access import requires
from apps.measurements.models import Measurement
from apps.measurements.replay import replay
from apps.measurements.views import effects_of, simulate
from apps.standards.models import Lot


@extend_schema(responses=OpenApiTypes.OBJECT)
@api_view(["GET"])
@requires("read")
def monte_carlo(request: Request, pk: int) -> Response:
    """Each result's shortest 95 % interval by Monte Carlo, and whether first order holds."""
    names = ("value", "u", "low", "high", "trials", "first_order_holds")
    results = [
        {"analyte": result.label, **{name: getattr(run, name) for name in names}}
        for result, run in simulate(get_object_or_404(Measurement, pk=pk))
    ]
    return Response({"results": results})


@extend_schema(responses=OpenApiTypes.OBJECT)
@api_view(["GET"])
@requires("read")
def replay_result(request: Request, pk: int) -> Response:
    """Compute the result again from its raw files and records, and compare."""
    return Response(asdict(replay(get_object_or_404(Measurement, pk=pk))))


@extend_schema(responses=OpenApiTypes.OBJECT, parameters=[OpenApiParameter("page", int)])
@api_view(["GET"])
@requires("read")
def lot_effect(request: Request, pk: int) -> Response:
    """What this revision of a lot makes of the results that rest on the one before."""
    page, found = effects_of(get_object_or_404(Lot, pk=pk), request.query_params.get("page"))
    results = [
        {
            "result": Measurement.number_of(effect.old.measurement_id),
            "analyte": effect.old.label,
            "value": effect.old.value,
            "new_value": effect.new.value,
            "new_U": effect.new.U,
            "verdict": effect.old.verdict,
            "new_verdict": effect.new.verdict,
        }
        for effect in found
    ]
    return Response(
        {"count": page.paginator.count, "pages": page.paginator.num_pages, "results": results}
    )
