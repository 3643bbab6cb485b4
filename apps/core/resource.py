"""How a type of record is declared. Its list, pages, forms, export and API follow from this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.text import capfirst

from apps.core import display
from apps.core.access import Actor, Permission
from apps.core.forms.base import Form, RecordForm
from apps.core.models import Record
from apps.core.numbers import parse_number
from apps.core.searching import with_words
from qlims.blocks import Badge, Cell, Section, Text

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Column:
    """A column of a list. `order_by` is the field that sorts it, if any does."""

    heading: str
    value: Callable[[Any], Any]
    order_by: str = ""
    numeric: bool = False


@dataclass(frozen=True)
class Action:
    """Something done to a record: a button, a page with its form, and a POST in the API.

    `run(actor, record, **cleaned_data)` is the service, and may return the record to show next.
    `offered` hides the button where it makes no sense; `refusal` disables it with the reason.
    `explanation` is what the page shows above the form.
    """

    name: str
    label: str
    run: Callable[..., Record | None]
    form: type[Form] = Form
    permission: Permission = "record"
    offered: Callable[[Any], bool] = lambda record: True
    refusal: Callable[[Any, Actor], str | None] = lambda record, actor: None
    explanation: Callable[[Any], Sequence[Section]] = lambda record: ()
    done: str = ""
    primary: bool = False


@dataclass(frozen=True)
class Button:
    """A link at the head of a page. With a `refusal` it is disabled, and says why."""

    label: str
    url: str
    primary: bool = False
    refusal: str | None = None


class Resource(Generic[R]):
    """One type of record as people and scripts meet it.

    `menu` is a group of the navigation and a rank in it. `columns` follow the number, and are
    names of fields or properties, or Columns. `related` are the foreign keys that the title and
    the columns follow. `listed_on` names the foreign keys on whose records' pages these are
    listed. `create_form` serves where making one differs from changing it.
    """

    model: type[R]
    slug: ClassVar[str]
    menu: ClassVar[tuple[str, int] | None] = None
    purpose: ClassVar[str] = ""
    empty_text: ClassVar[str] = ""
    form: ClassVar[type[RecordForm] | None] = None
    create_form: ClassVar[type[RecordForm] | None] = None
    creatable: ClassVar[bool] = True
    columns: ClassVar[Sequence[str | Column]] = ("name",)
    filters: ClassVar[Sequence[str]] = ()
    search: ClassVar[Sequence[str]] = ("name",)
    related: ClassVar[Sequence[str]] = ()
    prefetched: ClassVar[Sequence[str]] = ()
    listed_on: ClassVar[Sequence[str]] = ()
    actions: ClassVar[Sequence[Action]] = ()
    importable: ClassVar[bool] = False
    template: ClassVar[str] = "core/detail.html"

    def __init__(self) -> None:
        self.all_actions = {action.name: action for action in self.actions}

    @property
    def name(self) -> str:
        return str(self.model._meta.verbose_name)

    @property
    def plural(self) -> str:
        return str(capfirst(self.model._meta.verbose_name_plural))

    @property
    def new_form(self) -> type[RecordForm] | None:
        return (self.create_form or self.form) if self.creatable else None

    def route(self, page: str) -> str:
        return f"{self.model._meta.model_name}-{page}"

    def url(self, page: str, *args: Any) -> str:
        return reverse(self.route(page), args=args)

    def queryset(self) -> QuerySet[R]:
        records = self.model._default_manager.prefetch_related(*self.prefetched).order_by("-pk")
        return records.select_related(*self.related) if self.related else records

    def matching(self, records: QuerySet[R], text: str) -> QuerySet[R]:
        """Those with this number, or with every word of the text in some searched field."""
        parsed = parse_number(text)
        if parsed and parsed[0] is self.model:
            return records.filter(pk=parsed[1])
        return with_words(records, self.search, text)

    @cached_property
    def all_columns(self) -> list[Column]:
        number = Column("Number", lambda record: display.link(record, record.number), "pk")
        return [number, *map(self._column, self.columns)]

    def _column(self, column: str | Column) -> Column:
        if isinstance(column, Column):
            return column
        stored = any(field.name == column for field in self.model._meta.concrete_fields)
        return Column(
            display.label(self.model, column),
            lambda record: display.field_cell(record, column),
            column if stored else "",
        )

    def row(self, record: R) -> list[Cell]:
        return [display.cell(column.value(record)) for column in self.all_columns]

    def badges(self, record: R) -> list[Badge]:
        """Its state, beside the title."""
        return []

    def notices(self, record: R) -> list[Text]:
        """What must be read before anything else on its page."""
        return []

    def sections(self, record: R) -> Sequence[Section]:
        """The body of its page: the answer first, the detail below."""
        fields = self.model._meta.concrete_fields
        names = [field.name for field in fields if field.editable and not field.primary_key]
        return [Section("Details", [display.facts(record, *names)])]

    def buttons(self, record: R, actor: Actor) -> list[Button]:
        """Links beside those of the actions."""
        return []

    def list_buttons(self, actor: Actor) -> list[Button]:
        """Links at the head of the list, beside "New"."""
        return []

    def computed(self, record: R) -> dict[str, Any]:
        """What the API adds to the stored fields of one record."""
        return {}
