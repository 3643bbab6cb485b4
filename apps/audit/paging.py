"""Pages of a list that is too long to count."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from apps.core.paging import Paged

PAGE_SIZE = 50
MAX_PAGE = 100_000
PAGED = [OpenApiParameter("page", int)]


@dataclass(frozen=True)
class Page(Paged):
    rows: Sequence[Any]
    number: int
    is_last: bool

    @property
    def has_next(self) -> bool:
        return not self.is_last


def page_of(rows: QuerySet[Any, Any], asked: str | None, size: int = PAGE_SIZE) -> Page:
    """The page whose number was asked for, or else the first."""
    valid = asked and asked.isdecimal() and len(asked) < 9
    number = min(max(int(asked), 1), MAX_PAGE) if asked and valid else 1
    found = list(rows[(number - 1) * size : number * size + 1])
    return Page(found[:size], number, len(found) <= size)


def paged_json(request: Request, page: Page, results: Sequence[Any]) -> dict[str, Any]:
    """As the API's other lists, but without `count`."""

    def url(number: int) -> str:
        return replace_query_param(request.build_absolute_uri(), "page", number)

    return {
        "next": url(page.next_page_number) if page.has_next else None,
        "previous": url(page.previous_page_number) if page.has_previous else None,
        "results": results,
    }
