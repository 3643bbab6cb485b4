"""Files in and out of the API."""

from django import forms
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.core.access import actor_of, require
from apps.core.api.records import valid_form
from apps.core.forms.base import Form
from apps.core.forms.fields import AttachmentField
from apps.core.views.downloads import download

_BINARY = {"type": "string", "format": "binary"}


class FileForm(Form):
    file: forms.Field = AttachmentField()


class FileUpload(APIView):
    """Store a file. A record's file field takes the `reference` that comes back."""

    parser_classes = [MultiPartParser]

    @extend_schema(
        request={"multipart/form-data": {"type": "object", "properties": {"file": _BINARY}}},
        responses={201: inline_serializer("StoredFile", {"reference": serializers.CharField()})},
    )
    def post(self, request: Request) -> Response:
        require(actor_of(request), "record")
        return Response({"reference": valid_form(request, FileForm).cleaned_data["file"]}, 201)


class FileContent(APIView):
    """The bytes behind a reference of the form digest/name."""

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request, digest: str, name: str) -> object:
        return download(request, digest, name)
