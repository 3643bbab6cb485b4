"""The API views of a type of record."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core import registry
from apps.core.access import actor_of, require
from apps.core.api import serializers
from apps.core.errors import Refusal
from apps.core.forms.payload import form_data, form_errors
from apps.core.listing import filter_set, select
from apps.core.models import Record, part_models
from apps.core.numbers import find_record
from apps.core.receipts import carry_out_once, earlier_receipt
from apps.core.resource import Action, Resource


def valid_form(request: Request, make_form: Callable[..., Any]) -> Any:
    """The pages' own form, filled from the request's JSON or multipart body, and valid."""
    actor, body = actor_of(request), request.data
    payload = body if type(body) is dict else request.POST.dict()
    data = form_data(make_form(actor=actor), payload)
    form = make_form(actor=actor, data=data, files=request.FILES)
    if not form.is_valid():
        raise ValidationError(form_errors(form))
    return form


def _carry_out(
    request: Request, make_form: Callable[..., Any], work: Callable[[Any], Record | None]
) -> Record | None:
    actor, key = actor_of(request), request.headers.get("Idempotency-Key", "")
    if receipt := earlier_receipt(actor, key):
        return find_record(receipt.record)
    return carry_out_once(actor, key, partial(work, valid_form(request, make_form)))


def _described(record: Record | None, status: int = 200) -> Response:
    assert record
    resource = registry.resources[type(record)]
    return Response(serializers.describe(resource, resource.queryset().get(pk=record.pk)), status)


def _view(resource: Resource[Any], **methods: Any) -> Any:
    attributes = {
        "queryset": resource.model._default_manager.none(),
        "serializer_class": serializers.record_serializer(resource),
    }
    offered = {name: method for name, method in methods.items() if method}
    view: Any = type(resource.model.__name__, (GenericAPIView,), attributes | offered)
    return view.as_view()


def collection_view(resource: Resource[Any]) -> Any:
    form, name = resource.new_form, resource.model.__name__

    @extend_schema(
        description=resource.purpose,
        parameters=[
            OpenApiParameter(key) for key in ("q", "sort", *filter_set(resource).base_filters)
        ],
        responses=serializers.record_serializer(resource)(many=True),
    )
    def get(self: GenericAPIView[Any], request: Request) -> Response:
        require(actor_of(request), "read")
        records, filters = select(resource, request.query_params)
        if filters.errors:
            raise ValidationError(filters.errors.as_data())
        records = records.prefetch_related("created_by", *part_models(resource.model))
        page = self.paginate_queryset(records)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(
        request=form and serializers.request_serializer(form, f"New{name}"),
        responses={201: serializers.detail_serializer(resource)},
    )
    def post(self: GenericAPIView[Any], request: Request) -> Response:
        assert form
        require(actor_of(request), "record")
        return _described(_carry_out(request, form, form.commit), 201)

    return _view(resource, get=get, post=form and post)


def member_view(resource: Resource[Any]) -> Any:
    form, detail = resource.form, serializers.detail_serializer(resource)

    @extend_schema(responses=detail)
    def get(self: GenericAPIView[Any], request: Request, pk: int) -> Response:
        require(actor_of(request), "read")
        return Response(
            serializers.describe(resource, get_object_or_404(resource.queryset(), pk=pk))
        )

    @extend_schema(
        request=form
        and serializers.request_serializer(form, resource.model.__name__ + "Change", True),
        responses=detail,
    )
    def patch(self: GenericAPIView[Any], request: Request, pk: int) -> Response:
        assert form
        require(actor_of(request), "record")
        record = get_object_or_404(resource.queryset(), pk=pk)
        fixed = set(form.base_fields) - set(record.living_fields)
        if (refusal := record.edit_refusal()) and fixed & set(request.data):
            raise Refusal(refusal)
        return _described(valid_form(request, partial(form, instance=record)).commit())

    return _view(resource, get=get, patch=form and patch)


def action_view(resource: Resource[Any], action: Action) -> Any:
    name = resource.model.__name__ + action.name.title().replace("-", "")

    @extend_schema(
        summary=action.label,
        request=serializers.request_serializer(action.form, name),
        responses={200: {"type": "object", "description": "The record that results."}},
    )
    def post(self: GenericAPIView[Any], request: Request, pk: int) -> Response:
        actor = actor_of(request)
        require(actor, action.permission)
        record = get_object_or_404(resource.queryset(), pk=pk)
        outcome = _carry_out(
            request,
            partial(action.form, record=record),
            lambda form: action.run(actor, record, **form.cleaned_data),
        )
        return _described(outcome or record)

    return _view(resource, post=post)
