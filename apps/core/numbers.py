"""From a record's number to the record."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from django.apps import apps

from apps.core.models import Record

_NUMBER = re.compile(r"\s*([A-Za-z]+)-?([0-9]{1,15})(?:\s.*)?", re.DOTALL)


@cache
def record_models() -> dict[str, type[Record]]:
    """Every type of record by its prefix, in the order of the apps."""
    models = [model for model in apps.get_models() if issubclass(model, Record)]
    by_prefix = {model.prefix: model for model in models}
    assert len(by_prefix) == len(models), "two record types share a prefix"
    return by_prefix


def parse_number(text: str) -> tuple[type[Record], int] | None:
    """The type and key that "LOT-0012", "lot12" or "LOT-0012 Maleic acid" names."""
    match = _NUMBER.fullmatch(text)
    model = record_models().get(match[1].upper()) if match else None
    return (model, int(match[2])) if match and model else None


def find_record(number: str) -> Record | None:
    parsed = parse_number(number)
    return parsed[0]._default_manager.filter(pk=parsed[1]).first() if parsed else None


def find_records(numbers: Iterable[str]) -> dict[str, Record]:
    """Those of the records that exist, in the order given, with one query for each type."""
    from apps.core.registry import records_of

    wanted = list(numbers)
    keys = defaultdict(list)
    for parsed in filter(None, map(parse_number, wanted)):
        keys[parsed[0]].append(parsed[1])
    found = {
        record.number: record
        for model, pks in keys.items()
        for record in records_of(model).filter(pk__in=pks)
    }
    return {number: found[number] for number in wanted if number in found}
