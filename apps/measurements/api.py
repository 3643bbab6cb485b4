"""Monte Carlo, replay and the effect of a corrected lot, for scripts."""

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.access import actor_of, requires
from apps.core.jobs.views import accepted
from apps.measurements.models import Measurement
from apps.measurements.tasks import MonteCarlo, Recheck, ReplayOne, replay_everything
from apps.measurements.views import effects_of
from apps.standards.models import Lot

_AS_JOB = extend_schema(methods=["POST"], request=None, responses={202: OpenApiTypes.OBJECT})
_AT_ONCE = extend_schema(methods=["GET"], responses=OpenApiTypes.OBJECT)


def _recheck(request: Request, pk: int, task: Recheck) -> Response:
    measurement = get_object_or_404(Measurement, pk=pk)
    if request.method == "POST":
        return accepted(task.start(actor_of(request), measurement))
    return Response(task.compute(measurement))


@_AS_JOB
@_AT_ONCE
@api_view(["GET", "POST"])
@requires("read")
def monte_carlo(request: Request, pk: int) -> Response:
    """Each result's shortest 95 % interval by Monte Carlo, and whether first order holds.

    GET waits for the answer. POST starts a job, whose `outcome` it becomes.
    """
    return _recheck(request, pk, MonteCarlo())


@_AS_JOB
@_AT_ONCE
@api_view(["GET", "POST"])
@requires("read")
def replay_result(request: Request, pk: int) -> Response:
    """Compute the result again from its raw files and records, and compare.

    GET waits for the answer. POST starts a job, whose `outcome` it becomes.
    """
    return _recheck(request, pk, ReplayOne())


@_AS_JOB
@api_view(["POST"])
@requires("audit")
def replay_all(request: Request) -> Response:
    """Start a job that replays every result."""
    return accepted(replay_everything(actor_of(request)))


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
    count = page.at_least if page.is_counted else None
    return Response({"count": count, "has_next": page.has_next, "results": results})
