"""The API that registers a reference mixture."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core import registry
from apps.core.access import actor_of, require
from apps.core.api import serializers
from apps.core.api.records import valid_form
from apps.core.receipts import carry_out_once
from apps.samples.forms import MixtureForm
from apps.samples.models import Sample

_SAMPLES = registry.resources[Sample]


class Mixtures(APIView):
    """Register a sample with its components, weighings and volumes."""

    @extend_schema(
        request=serializers.request_serializer(MixtureForm, "NewMixture"),
        responses={201: serializers.detail_serializer(_SAMPLES)},
    )
    def post(self, request: Request) -> Response:
        actor, key = actor_of(request), request.headers.get("Idempotency-Key", "")
        require(actor, "record")
        sample = carry_out_once(actor, key, lambda: valid_form(request, MixtureForm).commit())
        assert sample
        return Response(serializers.describe(registry.resources[type(sample)], sample), 201)
