"""Triggers by which the database keeps each account, under its username, for good."""

from typing import Any

from django.db import connection

from apps.accounts.models import User

_TRIGGERS = """
CREATE OR REPLACE TRIGGER qlims_no_delete BEFORE DELETE OR TRUNCATE ON {table}
    EXECUTE FUNCTION qlims_refuse();
CREATE OR REPLACE TRIGGER qlims_no_rename BEFORE UPDATE ON {table} FOR EACH ROW
    WHEN (OLD.username <> NEW.username) EXECUTE FUNCTION qlims_refuse();
"""


def install_guards(**_: Any) -> None:
    table = User._meta.db_table
    if table in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute(_TRIGGERS.format(table=table))
