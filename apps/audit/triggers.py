"""The trigger by which the database writes the trail, laid on every table after each migration.

A model opts out with `audited = False`, and names in `secret_fields` those whose values are
masked. One that is neither a record nor a part may name, in `record_field`, a field that holds
the number of the record whose history it belongs to.
"""

from typing import Any

from django.db import connection, models, transaction

from apps.core.guards import column, laboratory_tables
from apps.core.models import Part, Record

TRIGGER = "qlims_trail"
MASK = "(hidden)"

# The settings make a row's JSON the same whichever session asks for it.
_FUNCTIONS = f"""
CREATE OR REPLACE FUNCTION qlims_json(anyelement) RETURNS jsonb LANGUAGE sql STABLE
    SET timezone = 'UTC' SET extra_float_digits = 1 SET bytea_output = 'hex'
    SET intervalstyle = 'postgres'
    AS 'SELECT to_jsonb($1)';

CREATE OR REPLACE FUNCTION qlims_log(text, text, text, text, text, text)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    person bigint := nullif(current_setting('qlims.actor', true), '');
    way_in text := nullif(current_setting('qlims.source', true), '');
    person_name text;
    written bigint;
BEGIN
    IF person IS NOT NULL THEN
        SELECT name INTO person_name FROM accounts_user WHERE id = person;
    END IF;
    INSERT INTO audit_event (
        at, transaction, actor_id, actor_name, source, reason,
        action, subject, row_key, record, before, after
    ) VALUES (
        clock_timestamp(), pg_current_xact_id()::text::bigint, person,
        coalesce(
            person_name,
            CASE WHEN way_in IS NULL THEN 'Database role ' || session_user ELSE 'System' END
        ),
        coalesce(way_in, 'database'), coalesce(current_setting('qlims.reason', true), ''),
        $1, $2, $3, coalesce($4, ''), coalesce($5, ''), coalesce($6, '')
    ) RETURNING id INTO written;
    INSERT INTO audit_pending VALUES (written);
END $$;

-- `layout` is: key column, prefix of the record, column of its number, then the secret columns.
CREATE OR REPLACE FUNCTION qlims_log_row(
    operation text, table_name text, layout text[], was jsonb, becomes jsonb
) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    whole jsonb := coalesce(becomes, was);
    number text := whole ->> layout[3];
    secret text;
BEGIN
    IF operation = 'update' THEN
        SELECT jsonb_object_agg(key, was -> key), jsonb_object_agg(key, value) INTO was, becomes
            FROM jsonb_each(whole) WHERE value IS DISTINCT FROM was -> key;
        IF becomes IS NULL THEN
            RETURN;
        END IF;
    END IF;
    FOREACH secret IN ARRAY layout[4:] LOOP
        was := jsonb_set(was, ARRAY[secret], '"{MASK}"', false);
        becomes := jsonb_set(becomes, ARRAY[secret], '"{MASK}"', false);
    END LOOP;
    IF layout[2] <> '' THEN
        number := layout[2] || '-' || lpad(number, greatest(4, length(number)), '0');
    END IF;
    PERFORM qlims_log(
        operation, table_name, whole ->> layout[1], number, was::text, becomes::text
    );
END $$;

CREATE OR REPLACE FUNCTION {TRIGGER}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM qlims_log_row(
        lower(TG_OP), TG_TABLE_NAME, TG_ARGV[0:],
        CASE WHEN TG_OP <> 'INSERT' THEN qlims_json(OLD) END,
        CASE WHEN TG_OP <> 'DELETE' THEN qlims_json(NEW) END
    );
    RETURN NULL;
END $$;
"""


def is_audited(model: type[models.Model]) -> bool:
    return getattr(model, "audited", True) and not model._meta.proxy


def audited_tables() -> list[type[models.Model]]:
    return [model for model in laboratory_tables() if is_audited(model)]


def secret_columns(model: type[models.Model]) -> list[str]:
    return [column(model, name) for name in getattr(model, "secret_fields", ())]


def install_trail(**_: Any) -> None:
    from apps.audit.models import Event
    from apps.core.context import coming_from, writing

    if Event not in laboratory_tables():
        return
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(_FUNCTIONS)
        begun = "Present when the trail of its table began"
        with coming_from("migration"), writing(None, begun):
            cursor.execute("\n".join(map(_installation, audited_tables())))


def _installation(model: type[models.Model]) -> str:
    """Lays the trigger, and logs the rows that a migration put into a new table before it."""
    table = model._meta.db_table
    layout = ", ".join(f"'{argument}'" for argument in _layout(model))
    return f"""
        CREATE OR REPLACE TRIGGER {TRIGGER} AFTER INSERT OR UPDATE OR DELETE ON "{table}"
            FOR EACH ROW EXECUTE FUNCTION {TRIGGER}({layout});
        SELECT qlims_log_row('insert', '{table}', ARRAY[{layout}], NULL, qlims_json(stored))
            FROM "{table}" stored
            WHERE NOT EXISTS (SELECT FROM audit_event WHERE subject = '{table}');
    """


def _layout(model: type[models.Model]) -> list[str]:
    key = column(model, model._meta.pk.name)
    if issubclass(model, Record):
        number = [model.prefix, key]
    elif issubclass(model, Part):
        number = [model.owner_model().prefix, column(model, model.owner_field)]
    else:
        named = getattr(model, "record_field", "")
        number = ["", named and column(model, named)]
    return [key, *number, *secret_columns(model)]
