"""The content of a record in canonical form: what a signature covers.

Empty values are left out, so that a column added by a later release, being empty in older
rows, leaves their digests as they were.
"""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from django.db import models

from apps.core.models import Record

CONTENT_FORMAT = 1


def content_of(record: Record) -> dict[str, Any]:
    """The signed fields and parts of a record that was read from the database."""
    content = _values(record, record.unsigned_fields())
    for name, parts in record.content_parts():
        if parts:
            content[name] = [_values(part, ["id", part.owner_field]) for part in parts]
    return content


def _values(row: models.Model, skipped: Sequence[str]) -> dict[str, Any]:
    values = {
        field.name: getattr(row, field.attname)
        for field in row._meta.concrete_fields
        if field.name not in skipped
    }
    return {
        name: value
        for name, value in values.items()
        if value is not False and value not in (None, "", [], {})
    }


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=_text)


def _text(value: Any) -> str:
    return value.astimezone(UTC).isoformat() if isinstance(value, datetime) else str(value)


def digest(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def digests(records: Sequence[Record]) -> dict[str, str]:
    """The digest of each record's content, by its number."""
    return {record.number: digest(content_of(record)) for record in records}
