"""Masses and volumes whose certificate was found void, or their instrument retired, afterwards."""

from typing import Any

from django.db.models import F, Q

from apps.core.models import Dependency, Record
from apps.equipment.models import Volume, Weighing
from apps.reviews.keys import keys_by_type
from qlims.analysis.checks import Check
from qlims.blocks import Text

_TIMES: dict[Any, str] = {Weighing: "weighed_at", Volume: "measured_at"}


def lapses(record: Record) -> list[Check]:
    """A failed check for each certificate beneath the record that no longer covers its use."""
    beneath = Dependency.objects.filter(record=record.number).values_list("source", flat=True)
    keys, found = keys_by_type(beneath), []
    for model, time in _TIMES.items():
        since = f"{time}__date__gte"
        lapsed = model._default_manager.filter(
            Q(**{since: F("certificate__void_from")})
            | Q(**{since: F("certificate__equipment__retired_on")}),
            pk__in=keys.get(model, []),
        )
        for one in lapsed.select_related("certificate__equipment").order_by("pk"):
            found += one.certificate.checks_on(one.day)
    return list(dict.fromkeys(found))


def notices(record: Record) -> list[Text]:
    return [Text(f"Beneath this record, {check.message}", "bad") for check in lapses(record)]
