"""What a record rests on, and what rests on it."""

from collections import defaultdict
from collections.abc import Callable
from typing import Generic, TypeVar

from django.db.models import QuerySet, prefetch_related_objects

from apps.core.models import Dependency, Record, part_models
from apps.core.numbers import record_models

R = TypeVar("R", bound=Record)


class Lineage(Generic[R]):
    """A fresh copy of a saved record with all that it rests on, each record read once.

    The queries go by type of record, so their number does not grow with the replicates or points.
    Following the content's references from `record` needs none.
    """

    def __init__(self, record: R) -> None:
        self.record: R = type(record)._default_manager.get(pk=record.pk)
        self._known: dict[str, Record] = {self.record.number: self.record}
        self._inputs: dict[str, list[Record]] = {}
        self._read_all()

    def sources(self, stop: Callable[[Record], bool] | None = None) -> list[Record]:
        seen = {self.record.number}
        ordered: list[Record] = []

        def visit(current: Record) -> None:
            for source in self._inputs[current.number]:
                if source.number not in seen and not (stop and stop(source)):
                    seen.add(source.number)
                    visit(source)
                    ordered.append(source)

        visit(self.record)
        return ordered

    def _read_all(self) -> None:
        rank = {model: index for index, model in enumerate(record_models().values())}
        waiting: list[Record] = [self.record]
        while waiting:
            # Later types rest on earlier ones, so this order meets most types only once.
            model = max(map(type, waiting), key=rank.__getitem__)
            batch = [one for one in waiting if type(one) is model]
            self._expand(model, batch)
            reached = (source for one in batch for source in self._inputs[one.number])
            candidates = dict.fromkeys([*waiting, *reached])
            waiting = [one for one in candidates if one.number not in self._inputs]

    def _expand(self, model: type[Record], records: list[Record]) -> None:
        parts = (name for name, part in part_models(model).items() if part.is_content)
        prefetch_related_objects(records, *parts)
        references = [reference for record in records for reference in record.references()]
        missing = defaultdict(set)
        for _, _, target, pk in references:
            if target.number_of(pk) not in self._known:
                missing[target].add(pk)
        for target, keys in missing.items():
            self._known |= {one.number: one for one in target._default_manager.filter(pk__in=keys)}
        for row, field, target, pk in references:
            field.set_cached_value(row, self._known[target.number_of(pk)])
        for record in records:
            inputs = [self._known.setdefault(one.number, one) for one in record.inputs()]
            self._inputs[record.number] = inputs


def sources(record: Record, stop: Callable[[Record], bool] | None = None) -> list[Record]:
    """Everything that the saved record rests on, each once and after its own sources.

    A source for which `stop` holds is left out, with whatever is reached only through it.
    """
    return Lineage(record).sources(stop)


def index_sources(record: Record, found: list[Record]) -> None:
    """Note what the record rests on, for the question "what depends on this?"."""
    numbers = [source.number for source in found]
    Dependency.objects.filter(record=record.number).exclude(source__in=numbers).delete()
    Dependency.objects.bulk_create(
        [Dependency(record=record.number, source=number) for number in numbers],
        ignore_conflicts=True,
    )


def dependants(record: Record) -> QuerySet[Dependency, str]:
    """The numbers of the records that rest on this one, the newest first."""
    rows = Dependency.objects.filter(source=record.number).order_by("-id")
    return rows.values_list("record", flat=True)
