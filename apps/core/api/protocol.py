"""What all of the API shares: parsing, paging and errors."""

import json
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import ValidationError
from rest_framework.exceptions import NotFound, ParseError
from rest_framework.pagination import PageNumberPagination
from rest_framework.parsers import JSONParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from apps.core.errors import Refusal
from apps.core.paging import page_number, record_page
from qlims.errors import InputError

MAX_DEPTH = 8


class ShallowJSONParser(JSONParser):
    """Takes one JSON object of bounded size and depth, whose text the database can hold."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(limit + 1)
        if len(body) > limit:
            raise ParseError(f"A JSON body may hold {limit // 1024**2} MB.")
        try:
            payload = json.loads(body)
        except (ValueError, RecursionError) as error:
            raise ParseError(f"The body is not JSON: {error}") from error
        if not isinstance(payload, dict):
            raise ParseError("The body must be a JSON object.")
        _inspect(payload, MAX_DEPTH)
        return payload


def _inspect(value: Any, depth: int) -> None:
    if depth < 0:
        raise ParseError(f"The body may be nested {MAX_DEPTH} deep.")
    if isinstance(value, str):
        if "\0" in value or value != value.encode(errors="replace").decode():
            raise ParseError("The body holds a NUL or a broken character.")
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _inspect(item, depth - 1)


class Pages(PageNumberPagination):
    """`count` is null while the end of a very long list is far away."""

    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        number = page_number(request.query_params.get("page") or "1")
        if number:
            self.url = request.build_absolute_uri()
            self.found = record_page(queryset, number, self.get_page_size(request) or 1)
        if not number or self.found.number != number:
            raise NotFound("The list has no such page.")
        return self.found.records

    def get_paginated_response(self, data: Any) -> Response:
        page = self.found

        def link(exists: bool, number: int) -> str | None:
            return replace_query_param(self.url, "page", number) if exists else None

        return Response(
            {
                "count": page.at_least if page.is_counted else None,
                "next": link(page.has_next, page.next_page_number),
                "previous": link(page.has_previous, page.previous_page_number),
                "results": data,
            }
        )

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        described = super().get_paginated_response_schema(schema)
        described["properties"]["count"]["nullable"] = True
        return described


def explain_error(error: Exception, context: dict[str, Any]) -> Response | None:
    """400 with the messages by field for bad input; 409 with `detail` for a rule's refusal."""
    from rest_framework.views import exception_handler

    if isinstance(error, InputError):
        return Response({"detail": str(error)}, 409 if isinstance(error, Refusal) else 400)
    if isinstance(error, ValidationError):
        named = error.message_dict if hasattr(error, "error_dict") else {"__all__": error.messages}
        whole = named.pop("__all__", []) + named.pop("detail", [])
        return Response({"detail": " ".join(whole) or "See the errors.", "errors": named}, 400)
    return exception_handler(error, context)
