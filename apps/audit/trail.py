"""Events that change no row, such as a sign-in or an export."""

from typing import Any

from django.db import connection

from apps.core.access import Actor
from apps.core.content import canonical
from apps.core.context import writing
from apps.core.models import Record


def note(actor: Actor | None, what: str, /, **details: Any) -> None:
    """Put `what` on the trail: a fixed phrase such as "Signed in", with the rest in `details`.

    A detail called `record` also puts it into that record's history. Like any write, it is
    undone with the transaction around it, so note a failure outside the one that fails.
    """
    record = details.pop("record", "")
    number = record.number if isinstance(record, Record) else record
    with writing(actor), connection.cursor() as cursor:
        cursor.execute(
            "SELECT qlims_log('note', %s, '', %s, '', %s)", [what, number, canonical(details)]
        )
