"""The API that suggests a standard."""

from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core.access import actor_of, require
from apps.core.api.serializers import CheckSerializer, request_serializer
from apps.core.forms.payload import form_errors
from apps.standards.advice import suggest_standards
from apps.standards.forms import AdviceForm


class SuggestionSerializer(serializers.Serializer[Any]):
    standard = serializers.IntegerField(source="standard.pk")
    name = serializers.CharField(source="standard.name")
    status = serializers.CharField()
    shift_ppm = serializers.FloatField(source="signal.shift_ppm")
    nuclei = serializers.FloatField(source="signal.nuclei")
    t1_s = serializers.FloatField(source="signal.t1_s", allow_null=True)
    lot = serializers.IntegerField(source="lot.pk", allow_null=True)
    analyte_mg = serializers.FloatField(allow_null=True)
    standard_mg = serializers.FloatField(allow_null=True)
    checks = CheckSerializer(many=True)


class Advice(APIView):
    """The standards for an analyte and a solvent, the most suitable first."""

    @extend_schema(
        parameters=[request_serializer(AdviceForm, "AdviceQuery")],
        responses=SuggestionSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        require(actor_of(request), "read")
        form = AdviceForm(request.query_params, actor=actor_of(request))
        if not form.is_valid():
            raise ValidationError(form_errors(form))
        found: Any = suggest_standards(**form.cleaned_data)
        return Response(SuggestionSerializer(found, many=True).data)
