"""Triggers by which the database itself keeps records, and keeps frozen ones as they are.

They are laid anew after every migration, so that no table of records is ever without them.
A model with `append_only = True` takes new rows and nothing else.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import connection, models

from apps.core.models import Part, Record

_FUNCTIONS = """
CREATE OR REPLACE FUNCTION qlims_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation
        USING MESSAGE = format('%s is not allowed on %s', TG_OP, TG_TABLE_NAME);
END $$;

CREATE OR REPLACE FUNCTION qlims_keep_record() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT NEW.frozen OR to_jsonb(NEW) - TG_ARGV <> to_jsonb(OLD) - TG_ARGV THEN
        RAISE integrity_constraint_violation
            USING MESSAGE = format('row %s of %s is frozen by an approval', OLD.id, TG_TABLE_NAME);
    END IF;
    RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION qlims_keep_part() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    is_frozen boolean;
BEGIN
    EXECUTE format('SELECT bool_or(frozen) FROM %I WHERE id IN ($1, $2)', TG_ARGV[0])
        INTO is_frozen
        USING (to_jsonb(OLD) ->> TG_ARGV[1])::bigint, (to_jsonb(NEW) ->> TG_ARGV[1])::bigint;
    IF is_frozen THEN
        RAISE integrity_constraint_violation
            USING MESSAGE = format('the rows of %s are frozen by an approval', TG_TABLE_NAME);
    END IF;
    RETURN coalesce(NEW, OLD);
END $$;
"""


def laboratory_tables() -> list[type[models.Model]]:
    """The models of the laboratory's own apps whose tables exist."""
    existing = set(connection.introspection.table_names())
    return [
        model
        for model in apps.get_models()
        if model._meta.app_config.name in settings.LABORATORY_APPS
        and model._meta.db_table in existing
    ]


def column(model: type[models.Model], name: str) -> str:
    field: Any = model._meta.get_field(name)
    return str(field.column)


def install_guards(**_: Any) -> None:
    statements = [
        f"CREATE OR REPLACE TRIGGER {trigger};"
        for model in laboratory_tables()
        for trigger in triggers_of(model)
    ]
    with connection.cursor() as cursor:
        cursor.execute(_FUNCTIONS + "\n".join(statements))


def triggers_of(model: type[models.Model]) -> Iterator[str]:
    table = f'"{model._meta.db_table}"'
    refuse = "EXECUTE FUNCTION qlims_refuse()"
    append_only = getattr(model, "append_only", False)
    if append_only or issubclass(model, Record | Part):
        yield f"qlims_no_truncate BEFORE TRUNCATE ON {table} {refuse}"
    if append_only:
        yield f"qlims_append_only BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW {refuse}"
    elif issubclass(model, Record):
        living = ", ".join(f"'{column(model, name)}'" for name in model.unsigned_fields())
        yield f"qlims_no_delete BEFORE DELETE ON {table} FOR EACH ROW {refuse}"
        yield (
            f"qlims_frozen BEFORE UPDATE ON {table} FOR EACH ROW WHEN (OLD.frozen)"
            f" EXECUTE FUNCTION qlims_keep_record({living})"
        )
    elif issubclass(model, Part) and model.is_content:
        owner = f"'{model.owner_model()._meta.db_table}', '{column(model, model.owner_field)}'"
        yield (
            f"qlims_frozen BEFORE INSERT OR UPDATE OR DELETE ON {table} FOR EACH ROW"
            f" EXECUTE FUNCTION qlims_keep_part({owner})"
        )
