"""What a record rests on, and what rests on it."""

from collections.abc import Callable

from django.db.models import QuerySet

from apps.core.models import Dependency, Record


def sources(record: Record, stop: Callable[[Record], bool] | None = None) -> list[Record]:
    """Everything that the record rests on, each once and after its own sources.

    A source for which `stop` holds is left out, with whatever is reached only through it.
    """
    seen = {record.number}
    ordered: list[Record] = []

    def visit(current: Record) -> None:
        for source in current.inputs():
            if source.number not in seen and not (stop and stop(source)):
                seen.add(source.number)
                visit(source)
                ordered.append(source)

    visit(record)
    return ordered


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
