"""Search, filter and sort, shared by the list pages, their export and the API."""

from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

import django_filters
from django import forms
from django.db import models
from django.http import QueryDict
from django.utils import timezone

from apps.core.forms.fields import DateField, RecordField
from apps.core.models import is_record
from apps.core.resource import Resource


class RecordFilter(django_filters.ModelChoiceFilter):
    field_class = RecordField
    extra: dict[str, Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        for unused in ("null_label", "to_field_name"):
            kwargs.pop(unused, None)
        super().__init__(*args, **kwargs)
        self.extra = {key: self.extra[key] for key in ("queryset", "required")}


class DayFilter(django_filters.Filter):
    """From (gte) or until (lt) a local day, both included; as a time, which an index can find."""

    field_class = DateField

    def filter(self, qs: Any, value: date | None) -> Any:
        if value is None:
            return qs
        day = value + timedelta(days=self.lookup_expr == "lt")
        return super().filter(qs, timezone.make_aware(datetime.combine(day, time.min)))


@cache
def filter_set(resource: Resource[Any]) -> type[django_filters.FilterSet]:
    """Filters for the resource's `filters`, the foreign keys it is listed on, and the date."""
    names = list(dict.fromkeys([*resource.filters, *resource.listed_on]))
    declared: dict[str, Any] = {
        "since": DayFilter("created_at", "gte", label="Created from"),
        "until": DayFilter("created_at", "lt", label="Created until"),
    }
    for name in names:
        field: Any = resource.model._meta.get_field(name)
        if field.is_relation and is_record(field.related_model):
            records = field.related_model._default_manager.all()
            declared[name] = RecordFilter(name, queryset=records)
    meta = type("Meta", (), {"model": resource.model, "fields": names})
    return type("Filters", (django_filters.FilterSet,), {"Meta": meta, **declared})


def select(resource: Resource[Any], query: QueryDict) -> tuple[models.QuerySet[Any], forms.Form]:
    """The records that `q`, `sort` and the filters ask for, and the form of the filters."""
    filters = filter_set(resource)(query, resource.queryset())
    records = resource.matching(filters.qs, query.get("q", ""))
    sort = query.get("sort", "")
    if sort.removeprefix("-") in {column.order_by for column in resource.all_columns} - {""}:
        records = records.order_by(sort, "-pk" if sort.startswith("-") else "pk")
    elif query.get("since") or query.get("until"):
        records = records.order_by("-created_at", "-pk")
    return (records if filters.is_valid() else records.none()), filters.form
