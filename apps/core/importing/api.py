"""The import of a type of record through the API."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core.access import actor_of, require
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer
from apps.core.importing.forms import ApiTableForm
from apps.core.importing.pages import summary
from apps.core.importing.services import import_table
from apps.core.resource import Resource


class ImportedRowSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    new = serializers.BooleanField()
    record = serializers.CharField(allow_null=True)
    values = serializers.DictField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())


class ImportProblemSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    column = serializers.CharField()
    message = serializers.CharField()


class ImportOutcomeSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    saved = serializers.BooleanField()
    notes = serializers.ListField(child=serializers.CharField())
    problems = ImportProblemSerializer(many=True)
    rows = ImportedRowSerializer(many=True)


def import_view(resource: Resource[Any]) -> Any:
    @extend_schema(
        description="Add a record for each new row of a table, or none if any row has a problem.",
        request=request_serializer(ApiTableForm, "TableImport"),
        responses={200: ImportOutcomeSerializer, 201: ImportOutcomeSerializer},
    )
    def post(self: APIView, request: Request) -> Response:
        actor = actor_of(request)
        require(actor, "record")
        form = valid_form(request, ApiTableForm)
        preview = form.cleaned_data["preview"]
        outcome = import_table(actor, resource, form.name, form.content, preview=preview)
        rows = [
            {
                "row": entry.row,
                "new": entry.is_new,
                "record": entry.record and entry.record.number,
                "values": entry.shown,
                "warnings": entry.warnings,
            }
            for entry in outcome.entries
        ]
        body = {
            "detail": summary(outcome),
            "saved": outcome.saved,
            "notes": outcome.notes,
            "problems": list(map(asdict, outcome.problems)),
            "rows": rows,
        }
        made = outcome.saved and outcome.new
        return Response(body, 400 if outcome.problems else 201 if made else 200)

    view: Any = type(f"{resource.model.__name__}Import", (APIView,), {"post": post})
    return view.as_view()
