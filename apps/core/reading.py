"""Reads rows by key quickly, and only once while nothing that is done here can have changed them.

A lineage is read several times for one page or one save. What is remembered is the database's
plain values, so every caller still gets instances of its own.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from django.db import connection

MAX_REMEMBERED = 5000

_WRITE = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')
_HARMLESS = ("SELECT", "SAVEPOINT", "RELEASE")
_LOCK = re.compile(r" FOR (?:NO KEY )?UPDATE|pg_advisory")

# By table, then by column and key.
_Rows = dict[str, dict[tuple[str, int], list[Any]]]
_remembered: ContextVar[_Rows | None] = ContextVar("remembered", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """For one transaction, or one request that only reads.

    A write forgets its table. A lock forgets everything, since whoever held it may have written.
    """
    rows: _Rows = {}

    def watch(execute: Callable[..., Any], sql: Any, *arguments: Any) -> Any:
        text = str(sql)
        if write := _WRITE.match(text):
            rows.pop(write[1], None)
        elif not text.startswith(_HARMLESS) or _LOCK.search(text):
            rows.clear()
        return execute(sql, *arguments)

    outer, token = _remembered.get(), _remembered.set(rows)
    try:
        with connection.execute_wrapper(watch):
            yield
    finally:
        _remembered.reset(token)
        if outer:
            outer.clear()


def read_by(model: Any, attname: str, keys: Collection[int]) -> dict[int, list[Any]]:
    """For each key the rows that have it in that column, in the model's order."""
    sql, names, converters = _statement(model, attname)
    remembered = _remembered.get()
    known = {} if remembered is None else remembered.setdefault(model._meta.db_table, {})
    if len(known) > MAX_REMEMBERED:
        known.clear()
    if missing := [key for key in keys if (attname, key) not in known]:
        found, place = defaultdict(list), names.index(attname)
        with connection.cursor() as cursor:
            cursor.execute(sql, [missing])
            for row in cursor.fetchall():
                found[row[place]].append(row)
        known.update({(attname, key): found[key] for key in missing})

    def instance(row: Any) -> Any:
        values = list(row)
        for place, (steps, column) in converters.items():
            for convert in steps:
                values[place] = convert(values[place], column, connection)
        return model.from_db(connection.alias, names, values)

    return {key: list(map(instance, known[attname, key])) for key in keys}


@cache
def _statement(model: Any, attname: str) -> tuple[str, list[str], dict[int, Any]]:
    """Compiled once: the ORM takes longer to write such a query than the database to answer it."""
    query = model._base_manager.filter(**{f"{attname}__in": [0]}).query
    compiler = query.get_compiler(connection.alias)
    sql = compiler.as_sql()[0].replace(" IN (%s)", " = ANY(%s::bigint[])")
    columns = [column for column, *_ in compiler.select]
    return sql, [column.target.attname for column in columns], compiler.get_converters(columns)
