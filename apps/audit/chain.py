"""The hash chain. Writers only queue their events; one sealer at a time links them."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from django.db import connection, transaction

from apps.audit.models import ChainLink

CHAIN_FORMAT = 1
GENESIS = "0" * 64
BATCH = 5000
_SEALER_LOCK = int.from_bytes(b"qlimslnk")

# What format 1 hashes, of an event called `e`: only integers and text, which no version of
# PostgreSQL spells differently. A later column needs a later format.
HASHED = """
    e.id, (extract(epoch FROM e.at) * 1000000)::bigint, e.transaction, e.actor_id, e.actor_name,
    e.source, e.reason, e.action, e.subject, e.row_key, e.record, e.before, e.after
"""

_encode = json.JSONEncoder(separators=(",", ":")).encode


def link_hash(previous: str, position: int, event: Sequence[Any]) -> str:
    """The hash of a link, from the one before it and the event's HASHED columns."""
    return hashlib.sha256(_encode([CHAIN_FORMAT, previous, position, *event]).encode()).hexdigest()


def head() -> tuple[int, str]:
    """The position and hash of the last link."""
    last = ChainLink.objects.order_by("-position").values_list("position", "hash").first()
    return last or (0, GENESIS)


def link_pending() -> int:
    """Link the committed events that wait, and return how many there were."""
    total = 0
    while True:
        linked = _link_batch()
        total += linked
        if linked < BATCH:
            return total


def _link_batch() -> int:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_SEALER_LOCK])
        cursor.execute(
            f"""
            WITH taken AS (
                DELETE FROM audit_pending WHERE event_id = ANY(ARRAY(
                    SELECT event_id FROM audit_pending ORDER BY event_id LIMIT {BATCH}
                )) RETURNING event_id
            )
            SELECT event_id, {HASHED} FROM taken LEFT JOIN audit_event e ON e.id = event_id
            ORDER BY event_id
            """
        )
        events = cursor.fetchall()
        if not events:
            return 0
        position, previous = head()
        with cursor.copy(
            "COPY audit_chainlink (position, event_id, format, hash) FROM STDIN"
        ) as to:
            for event_id, *event in events:
                position += 1
                previous = link_hash(previous, position, event)
                to.write_row((position, event_id, CHAIN_FORMAT, previous))
    return len(events)
