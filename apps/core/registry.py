"""The declared record types, and the places where a later app adds to an earlier one's pages.

Each app's `resources` module fills these in; all are imported when Django starts.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from django.db.models import Model, QuerySet

from apps.core.access import Actor, Permission
from apps.core.models import Record
from qlims.blocks import Section, Text

if TYPE_CHECKING:
    from apps.core.resource import Action, Button, Resource

T = TypeVar("T", bound="type[Resource[Any]]")

MENU_GROUPS = ("Daily work", "Quality", "Studies", "Laboratory", "System")


@dataclass(frozen=True)
class MenuItem:
    """An entry of the navigation; `count` gives the number on its badge."""

    group: str
    rank: int
    label: str
    route: str
    permission: Permission = "read"
    count: Callable[[Actor], int] | None = None


@dataclass(frozen=True)
class Tab:
    """A further page of every record for which `shown` holds. Its route takes the number."""

    label: str
    route: str
    shown: Callable[[Record], bool] = lambda record: True


resources: "dict[type[Model], Resource[Any]]" = {}
menu_items: list[MenuItem] = []
tabs: list[Tab] = []
# Each is asked about every record, and gives nothing for those that are not its concern.
extra_sections: list[Callable[[Record], Sequence[Section]]] = []
extra_notices: list[Callable[[Record], Sequence[Text]]] = []
extra_actions: "dict[type[Record], list[Action]]" = defaultdict(list)
extra_buttons: "list[Callable[[Record, Actor], Sequence[Button]]]" = []


def register(declared: T) -> T:
    """Class decorator that gives a Resource its routes and its place in the navigation."""
    resource = declared()
    resources[resource.model] = resource
    if resource.menu:
        menu_items.append(MenuItem(*resource.menu, resource.plural, resource.route("list")))
    return declared


def add_action(model: type[Record], action: "Action") -> None:
    """Give an earlier app's record type one more action."""
    extra_actions[model].append(action)


def records_of(model: type[Record]) -> QuerySet[Any]:
    """All records of a type, with the relations that showing them needs."""
    return _related(model._default_manager.all())


def as_choices(records: QuerySet[Any]) -> QuerySet[Any]:
    """Those of the records that a form may offer, with the relations that naming them needs."""
    return _related(records.filter(records.model.usable()))


def _related(records: QuerySet[Any]) -> QuerySet[Any]:
    resource = resources.get(records.model)
    return records.select_related(*resource.related) if resource and resource.related else records
