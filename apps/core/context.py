"""Tells the database who is writing, why and from where, for the trail that it keeps."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

from django.db import connection, transaction

from apps.core.access import Actor
from apps.core.reading import remembering

_source = ContextVar("source", default="command")
_writer = ContextVar("writer", default=("", "", ""))


@contextmanager
def coming_from(source: str) -> Iterator[None]:
    """Name the way in ("page", "api", "job") for the writes inside."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)


@contextmanager
def writing(actor: Actor | None, reason: str = "") -> Iterator[None]:
    """One transaction whose changes the trail puts down to `actor`, or to the system for None.

    Inside another, it keeps the outer reason unless it has its own.
    """
    outer = _writer.get()
    writer = (str(actor.pk) if actor else "", reason or outer[1], _source.get())
    token = _writer.set(writer)
    try:
        nested = connection.in_atomic_block
        with nullcontext() if outer[2] else remembering(), transaction.atomic():
            if writer != outer:
                _declare(writer)
            yield
            if nested and writer != outer:
                _declare(outer)
    finally:
        _writer.reset(token)


def _declare(writer: tuple[str, str, str]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT set_config('qlims.actor', %s, true), set_config('qlims.reason', %s, true),"
            " set_config('qlims.source', %s, true)",
            writer,
        )
