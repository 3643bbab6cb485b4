"""From records' numbers to their keys."""

from collections import defaultdict
from collections.abc import Iterable

from apps.core.models import Record
from apps.core.numbers import parse_number, record_models


def keys_by_type(numbers: Iterable[str]) -> dict[type[Record], list[int]]:
    """The types come in the order of the apps."""
    keys = defaultdict(list)
    for model, key in filter(None, map(parse_number, numbers)):
        keys[model].append(key)
    return {model: keys[model] for model in record_models().values() if model in keys}
