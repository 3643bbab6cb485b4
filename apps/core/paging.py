"""Pages of a list of records, at a cost that does not grow with the list."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

COUNTED_AHEAD = 200
ALWAYS_COUNTED = 5000
MAX_PAGE = 10_000_000


class Paged:
    """What core/pager.html asks of a page, given its number and whether another follows."""

    number: int

    @property
    def has_next(self) -> bool:
        raise NotImplementedError

    @property
    def has_previous(self) -> bool:
        return self.number > 1

    @property
    def has_other_pages(self) -> bool:
        return self.has_previous or self.has_next

    @property
    def previous_page_number(self) -> int:
        return self.number - 1

    @property
    def next_page_number(self) -> int:
        return self.number + 1


@dataclass(frozen=True)
class RecordPage(Paged):
    """`at_least` records match, and `is_counted` says that there are no more than those."""

    records: list[Any]
    number: int
    size: int
    at_least: int
    is_counted: bool

    @property
    def paginator(self) -> dict[str, str]:
        """The total in words, where a template looks for that of any page."""
        return {"count": f"{'' if self.is_counted else 'more than '}{self.at_least:,}"}

    @property
    def start_index(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def end_index(self) -> int:
        return self.start_index + len(self.records) - 1

    @property
    def has_next(self) -> bool:
        return self.number * self.size < self.at_least


def page_number(asked: str | None) -> int | None:
    """The number, if the text is one that a page can have."""
    is_number = asked and asked.isdecimal() and len(asked) < 10
    return int(asked) if asked and is_number and 1 <= int(asked) <= MAX_PAGE else None


def record_page(records: QuerySet[Any], number: int, size: int) -> RecordPage:
    """That page, or the last if there are fewer. A large table is counted only a little ahead."""
    skipped, wanted = (number - 1) * size, size + COUNTED_AHEAD
    # Keys alone come from an index, however many are skipped.
    keys = list(records.values_list("pk", flat=True)[skipped : skipped + wanted + 1])
    if skipped and not keys:
        return record_page(records, min(number - 1, -(-records.count() // size)) or 1, size)
    at_least, is_counted = skipped + min(len(keys), wanted), len(keys) <= wanted
    if not is_counted and not records.model._default_manager.filter(pk__gt=ALWAYS_COUNTED).exists():
        at_least, is_counted = records.count(), True
    shown = list(records.filter(pk__in=keys[:size]))
    return RecordPage(shown, number, size, at_least, is_counted)
