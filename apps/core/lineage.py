"""What a record rests on, and what rests on it."""

from collections import defaultdict
from collections.abc import Callable
from typing import Generic, TypeVar

from django.db import connection
from django.db.models import QuerySet

from apps.core.models import Dependency, Record, part_models
from apps.core.numbers import record_models
from apps.core.reading import read_by

R = TypeVar("R", bound=Record)

_INDEX = """DELETE FROM "core_dependency"
    WHERE record = %(record)s AND source <> ALL(%(sources)s::text[]);
    INSERT INTO "core_dependency" (record, source)
    SELECT %(record)s, unnest(%(sources)s::text[]) ON CONFLICT DO NOTHING"""


class Lineage(Generic[R]):
    """A fresh copy of a saved record with all that it rests on, each record read once.

    The queries go by type of record, so their number does not grow with the replicates or points.
    Following the content's references from `record` needs none. `others` of its type are read in
    the same queries, and `records` are the copies of all.
    """

    def __init__(self, record: R, *others: R) -> None:
        stored = read_by(type(record), "id", [one.pk for one in (record, *others)])
        if not stored[record.pk]:
            raise type(record).DoesNotExist(f"{record.number} is not saved.")
        self.records: list[R] = [one for found in stored.values() for one in found]
        self.record = self.records[0]
        self._known: dict[str, Record] = {one.number: one for one in self.records}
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
        waiting: list[Record] = [*self.records]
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
        for name in (*parts, *model.followed):
            _prefetch(records, name)
        references = [reference for record in records for reference in record.references()]
        missing = defaultdict(set)
        for _, _, target, pk in references:
            if target.number_of(pk) not in self._known:
                missing[target].add(pk)
        for target, keys in missing.items():
            self._known |= {one.number: one for (one,) in read_by(target, "id", keys).values()}
        for row, field, target, pk in references:
            field.set_cached_value(row, self._known[target.number_of(pk)])
        for record in records:
            inputs = [self._known.setdefault(one.number, one) for one in record.inputs()]
            self._inputs[record.number] = inputs


def _prefetch(records: list[Record], name: str) -> None:
    """What prefetch_related_objects does for a reverse foreign key."""
    key = getattr(type(records[0]), name).field
    rows = read_by(key.model, key.attname, [record.pk for record in records])
    for record in records:
        for row in rows[record.pk]:
            key.set_cached_value(row, record)
        related = getattr(record, name).get_queryset()
        related._result_cache, related._prefetch_done = rows[record.pk], True
        vars(record).setdefault("_prefetched_objects_cache", {})[name] = related


def sources(record: Record, stop: Callable[[Record], bool] | None = None) -> list[Record]:
    """Everything that the saved record rests on, each once and after its own sources.

    A source for which `stop` holds is left out, with whatever is reached only through it.
    """
    return Lineage(record).sources(stop)


def index_sources(record: Record, found: list[Record]) -> None:
    """Note what the record rests on, for the question "what depends on this?"."""
    numbers = [source.number for source in found]
    with connection.cursor() as cursor:
        cursor.execute(_INDEX, {"record": record.number, "sources": numbers})


def dependants(record: Record) -> QuerySet[Dependency, str]:
    """The numbers of the records that rest on this one, the newest first."""
    rows = Dependency.objects.filter(source=record.number).order_by("-id")
    return rows.values_list("record", flat=True)
