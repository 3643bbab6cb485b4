"""The JSON of a record, from its model; and the schema of a request, from its form."""

from dataclasses import asdict
from functools import cache
from typing import Any

from django import forms
from rest_framework import serializers

from apps.core.fields import QuantityField
from apps.core.forms import fields as form_fields
from apps.core.models import Record, part_models
from apps.core.resource import Resource


class RowSerializer(serializers.ModelSerializer[Any]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        QuantityField: serializers.CharField,
    }


class CheckSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    status = serializers.ChoiceField(["pass", "warn", "fail", "unknown"])
    message = serializers.CharField()
    value = serializers.FloatField(allow_null=True)
    limit = serializers.FloatField(allow_null=True)


def _serializer(name: str, model: Any, exclude: list[str], **declared: Any) -> Any:
    meta = type("Meta", (), {"model": model, "exclude": exclude})
    return type(name, (RowSerializer,), {"Meta": meta, **declared})


@cache
def record_serializer(resource: Resource[Any]) -> Any:
    """The stored fields and parts. Other records appear by their `id`."""
    parts = {
        name: _serializer(
            f"{resource.model.__name__}{name.title()}Row", model, ["id", model.owner_field]
        )(many=True, read_only=True)
        for name, model in part_models(resource.model).items()
    }
    return _serializer(
        resource.model.__name__,
        resource.model,
        [],
        number=serializers.CharField(read_only=True),
        title=serializers.CharField(read_only=True),
        url=serializers.CharField(source="get_absolute_url", read_only=True),
        created_by=serializers.SlugRelatedField("username", read_only=True, allow_null=True),
        **parts,
    )


@cache
def detail_serializer(resource: Resource[Any]) -> Any:
    """For the schema: what `describe` gives."""
    declared = {"checks": CheckSerializer(many=True), "computed": serializers.DictField()}
    return type(f"{resource.model.__name__}Detail", (record_serializer(resource),), declared)


def describe(resource: Resource[Any], record: Record) -> dict[str, Any]:
    """One record in full: what is stored, its checks, and what is computed from it."""
    return {
        **record_serializer(resource)(record).data,
        "checks": [asdict(check) for check in record.checks()],
        "computed": resource.computed(record),
    }


@cache
def request_serializer(form: Any, name: str, change: bool = False) -> Any:
    """For the schema: the keys that a form takes."""
    declared = {key: _request_field(field) for key, field in form.base_fields.items()}
    for key, row_form in getattr(form, "rows", {}).items():
        row = request_serializer(row_form, f"{name}{key.title().replace('_', '')}")
        declared[key] = row(many=True, required=False)
    if change:
        declared["reason"] = serializers.CharField(help_text="Why. Always needed.")
        declared["version"] = serializers.IntegerField(help_text="The version that you read.")
    return type(name, (serializers.Serializer,), declared)


def _request_field(field: forms.Field) -> serializers.Field[Any, Any, Any, Any]:
    options: dict[str, Any] = {
        "required": field.required and field.initial is None,
        "help_text": str(field.help_text or field.label or ""),
    }
    if isinstance(field, forms.ModelMultipleChoiceField):
        return serializers.ListField(child=serializers.IntegerField(), **options)
    if isinstance(field, forms.FloatField):
        return serializers.FloatField(**options)
    if isinstance(field, forms.ModelChoiceField | forms.IntegerField):
        return serializers.IntegerField(**options)
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    if isinstance(field, forms.MultipleChoiceField):
        return serializers.ListField(child=serializers.CharField(), **options)
    # Choices that depend on the record are not known to the schema.
    if choices := [key for key, _ in getattr(field, "choices", ()) if key]:
        return serializers.ChoiceField(choices, **options)
    if isinstance(field, form_fields.DateField):
        return serializers.DateField(**options)
    if isinstance(field, form_fields.QuantityField):
        options["help_text"] += f" (a number with its unit; {field.unit} if it has none)"
    return serializers.CharField(**options)
