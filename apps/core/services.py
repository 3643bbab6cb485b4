"""Making and changing records. Pages, API, imports and commands all come through here."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TypeVar

from django.conf import settings
from django.db import models

from apps.core.access import Actor, require
from apps.core.content import canonical
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.lineage import index_sources, sources
from apps.core.models import Part, Record, part_models

R = TypeVar("R", bound=Record)


def create_record(actor: Actor, record: R, **parts: Sequence[Part]) -> R:
    """Validate and save a new record, with its parts under their related names."""
    require(actor, "record")
    with writing(actor):
        record.created_by = actor
        record.simulated = record.simulated or settings.HOME.is_demo
        _save(record, parts)
    return record


def change_record(actor: Actor, record: R, reason: str, **parts: Sequence[Part]) -> R:
    """Save the changed fields of a record, and replace the parts that are given.

    `record.version` must be the one that the person saw, so that nobody overwrites a change
    unawares.
    """
    require(actor, "record")
    if not reason.strip():
        raise Refusal("A change needs a reason.")
    with writing(actor, reason):
        stored = lock(record)
        if stored.version != record.version:
            raise Refusal(
                f"Someone changed {record.number} while you had it open. "
                "Reload it to see their change, then make yours again."
            )
        record.frozen = stored.frozen
        record.version += 1
        if refusal := stored.edit_refusal():
            _save_living(record, stored, parts, refusal)
        else:
            _save(record, parts)
    return record


def lock(record: R) -> R:
    """The record as it now stands, held against other writers until the transaction ends."""
    return type(record)._default_manager.select_for_update(no_key=True).get(pk=record.pk)


def lock_open(record: R) -> R:
    """As `lock`, refusing a record whose content can no longer be changed."""
    record = lock(record)
    if refusal := record.edit_refusal():
        raise Refusal(refusal)
    return record


def _save(record: Record, parts: Mapping[str, Sequence[Part]]) -> None:
    record.clean_fields(exclude=_known_relations(record))
    record.validate()
    record.validate_unique()
    record.validate_constraints()
    record.save()
    for name, rows in parts.items():
        replace_parts(record, name, rows)
    record.derive()
    found = sources(record)
    if refusals := [refusal for source in found if (refusal := source.use_refusal())]:
        raise Refusal(" ".join(refusals))
    index_sources(record, found)
    if not record.simulated and any(source.simulated for source in found):
        record.simulated = True
        record.save(update_fields=["simulated"])


def _save_living(
    record: Record, stored: Record, parts: Mapping[str, Sequence[Part]], refusal: str
) -> None:
    record.clean_fields()
    fixed = record.unsigned_fields()
    if _state(record, fixed) != _state(stored, fixed):
        raise Refusal(refusal)
    if any(part_models(type(record))[name].is_content for name in parts):
        raise Refusal(refusal)
    record.save(update_fields=["version", *record.living_fields])
    for name, rows in parts.items():
        replace_parts(record, name, rows)


def _state(row: models.Model, skipped: Sequence[str] = ()) -> str:
    fields = (field for field in row._meta.concrete_fields if field.name not in skipped)
    return canonical([getattr(row, field.attname) for field in fields])


def replace_parts(record: Record, name: str, rows: Sequence[Part]) -> None:
    """Make `rows` the record's parts, in place, so that the trail shows just what changed."""
    getattr(record, "_prefetched_objects_cache", {}).pop(name, None)
    for old, new in zip_longest(list(getattr(record, name).all()), rows):
        if new is None:
            old.delete()
            continue
        setattr(new, new.owner_field, record)
        new.pk, new._state.adding = (old.pk, False) if old else (None, True)
        new.full_clean(exclude=_known_relations(new))
        if old is None or _state(new) != _state(old):
            new.save()


def _known_relations(row: models.Model) -> list[str]:
    """The foreign keys that need no query to show that their records exist."""
    return [
        field.name
        for field in row._meta.concrete_fields
        if isinstance(field, models.ForeignKey)
        and field.get_cached_value(row, None) is not None
        and getattr(row, field.attname) is not None
        and not field.get_limit_choices_to()
        and not field.validators
    ]
