"""The base of every record, and the tables that serve them all."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from apps.core.fields import AttachmentField
from qlims.analysis.checks import Check


class Record(models.Model):
    """Something that the laboratory keeps. It has a number, and is never deleted.

    A record is frozen once an approval rests on it: from then on the database lets only its
    `living_fields` change. All other fields, with its parts, are the content that a signature
    covers.
    """

    prefix: ClassVar[str]
    living_fields: ClassVar[tuple[str, ...]] = ()
    # Whether making or changing it bars a person from approving what rests on it.
    is_work: ClassVar[bool] = False
    # Whether a laboratory makes them by the thousand, so that their list needs indexes.
    numerous: ClassVar[bool] = False
    # The related names, beside those of its parts, that `inputs` follows.
    followed: ClassVar[tuple[str, ...]] = ()

    id: int
    created_at = models.DateTimeField("created", default=timezone.now, editable=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+"
    )
    version = models.PositiveIntegerField(default=1, editable=False)
    frozen = models.BooleanField(default=False, editable=False)
    simulated = models.BooleanField(default=False, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.number} {self.title}".strip()

    def get_absolute_url(self) -> str:
        return reverse(f"{self._meta.model_name}-detail", args=[self.pk])

    @classmethod
    def number_of(cls, pk: int) -> str:
        return f"{cls.prefix}-{pk:04d}"

    @property
    def number(self) -> str:
        """The name that is unique among all records, such as LOT-0012."""
        return self.number_of(self.pk) if self.pk else ""

    @property
    def title(self) -> str:
        """What a person would call it."""
        return str(getattr(self, "name", ""))

    @classmethod
    def unsigned_fields(cls) -> tuple[str, ...]:
        """The fields that are no part of the content, and may change after freezing."""
        return ("version", "frozen", *cls.living_fields)

    def validate(self) -> None:
        """Check the fields against each other, and fill in what follows from them.

        Runs before every save by a service, once each field is valid alone. Raises
        ValidationError({field: message}) or InputError.
        """

    def derive(self) -> None:
        """Check, compute and save what needs the saved parts. An error undoes the change."""

    def edit_refusal(self) -> str | None:
        """Why the content cannot be changed now, if so."""
        if self.frozen:
            return f"An approved record rests on {self.number}, so its content is fixed."
        return None

    @classmethod
    def usable(cls) -> models.Q:
        """Which records a form may offer."""
        return models.Q()

    def use_refusal(self) -> str | None:
        """Why no record may be saved that rests on it, if so."""
        return None

    def checks(self) -> Sequence[Check]:
        """What a reader should know before trusting it."""
        return ()

    def inputs(self) -> list["Record"]:
        """The records that it rests on directly: whatever its content refers to."""
        return [getattr(row, field.name) for row, field, _, _ in self.references()]

    def references(self) -> Iterator[tuple[models.Model, Any, type["Record"], int]]:
        """Each foreign key of its content to a record: the row, the field, and where it points."""
        rows: list[tuple[models.Model, Sequence[str]]] = [(self, self.unsigned_fields())]
        rows += [(part, [part.owner_field]) for _, parts in self.content_parts() for part in parts]
        for row, skipped in rows:
            for field in _keys_to_records(type(row)):
                if field.name not in skipped and (pk := getattr(row, field.attname)) is not None:
                    yield row, field, field.related_model, pk

    def parts(self, name: str) -> list[Any]:
        """The parts of that name, with the records that they refer to at hand."""
        rows = getattr(self, name).all()
        if name in getattr(self, "_prefetched_objects_cache", ()):
            return list(rows)
        keys = (field.name for field in _keys_to_records(rows.model))
        related = [key for key in keys if key != rows.model.owner_field]
        return list(rows.select_related(*related) if related else rows)

    def content_parts(self) -> Iterator[tuple[str, list["Part"]]]:
        for name, model in part_models(type(self)).items():
            if model.is_content:
                yield name, list(getattr(self, name).all())

    def files(self) -> dict[str, str]:
        """The digests of its stored files, by name."""
        references = (
            getattr(self, field.name)
            for field in self._meta.concrete_fields
            if isinstance(field, AttachmentField)
        )
        parts = (reference.partition("/") for reference in references if reference)
        return {name: digest for digest, _, name in parts}


class Part(models.Model):
    """A row that belongs to one record, such as a signal of a method.

    `owner_field` names the foreign key to that record. Content is signed and frozen with its
    owner; a part that is none, such as a guide value, stays open to change.
    """

    owner_field: ClassVar[str]
    is_content: ClassVar[bool] = True

    id: int

    class Meta:
        abstract = True
        ordering = ["id"]

    @classmethod
    def owner_model(cls) -> type[Record]:
        model: Any = cls._meta.get_field(cls.owner_field).related_model
        return model


def is_record(model: object) -> bool:
    return isinstance(model, type) and issubclass(model, Record)


@cache
def _keys_to_records(model: type[models.Model]) -> list[Any]:
    return [field for field in model._meta.concrete_fields if is_record(field.related_model)]


def part_models(model: type[Record]) -> dict[str, type[Part]]:
    """The parts of a record type, by the name under which it reaches them."""
    return _part_models(model._meta)


@cache
def _part_models(options: Any) -> dict[str, type[Part]]:
    return {
        str(relation.get_accessor_name()): relation.related_model
        for relation in options.related_objects
        if isinstance(relation.related_model, type)
        and issubclass(relation.related_model, Part)
        and relation.field.name == relation.related_model.owner_field
    }


class Dependency(models.Model):
    """That `record` rests on `source`, directly or not. An index, derived from the records."""

    audited = False

    record = models.CharField(max_length=24)
    source = models.CharField(max_length=24)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "source"], name="dependency_once")]
        indexes = [models.Index(fields=["source", "-id"], name="dependency_by_source")]

    def __str__(self) -> str:
        return f"{self.record} rests on {self.source}"


class Receipt(models.Model):
    """That a request with this key was carried out, so that a repeat does nothing twice."""

    audited = False

    key = models.CharField(max_length=64, primary_key=True)
    record = models.CharField(max_length=24, blank=True)

    def __str__(self) -> str:
        return self.key
