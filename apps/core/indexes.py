"""The indexes by which the lists of `numerous` records are searched, filtered and sorted.

They follow from the resources and are laid after every migration, so that no column lacks one.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction

from apps.core import registry
from apps.core.guards import laboratory_tables
from apps.core.searching import FUNCTIONS, field_at

PREFIX = "qlims_list_"


def install_indexes(**_: Any) -> None:
    existing = laboratory_tables()
    wanted = {
        PREFIX + hashlib.sha256(f"{model._meta.db_table} {keys}".encode()).hexdigest()[:16]: (
            f'"{model._meta.db_table}" {keys}'
        )
        for model, keys in _definitions()
        if getattr(model, "numerous", False) and model in existing
    }
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(FUNCTIONS)
        cursor.execute(
            "SELECT indexname FROM pg_indexes"
            " WHERE starts_with(indexname, %s) AND schemaname = current_schema()",
            [PREFIX],
        )
        present = {name for (name,) in cursor.fetchall()}
        for name in present - wanted.keys():
            cursor.execute(f'DROP INDEX "{name}"')
        for name in sorted(wanted.keys() - present):
            cursor.execute(f"CREATE INDEX {name} ON {wanted[name]}")


def _definitions() -> Iterator[tuple[Any, str]]:
    for model, resource in registry.resources.items():
        for path in resource.search:
            field = field_at(model, path)
            yield field.model, f'USING gin (qlims_pieces("{field.column}")) WITH (fastupdate = off)'
        sorted_by = (column.order_by for column in resource.all_columns)
        names = {"created_at", *sorted_by, *resource.filters, *resource.listed_on}
        for field in model._meta.concrete_fields:
            # An entry of an index holds about 2,700 bytes, which free text may exceed.
            if field.name in names and field.get_internal_type() not in ("TextField", "JSONField"):
                yield model, f'("{field.column}", id)'
        yield model, "(created_by_id, id) WHERE NOT frozen"
