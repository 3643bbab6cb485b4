"""Holding a record, and what it rests on, against other writers."""

import random
import time

from django.db import OperationalError, transaction
from psycopg.errors import LockNotAvailable

from apps.core.errors import Refusal
from apps.reviews.keys import keys_by_type
from apps.reviews.models import Reviewed
from apps.reviews.rules import Case

PATIENCE_S = 60
PAUSE_S = 0.1


def locked_case(record: Reviewed) -> Case:
    """The case as it stands, with all of it that can still change held until the transaction ends.

    Other services lock these rows in orders of their own. So as never to deadlock with them, it
    takes all or none, and holds nothing while it waits.
    """
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            with transaction.atomic():
                return _lock_at_once(record)
        except OperationalError as error:
            if not isinstance(error.__cause__, LockNotAvailable):
                raise
        if time.monotonic() > deadline:
            raise Refusal(f"Someone is working on {record.number} or its sources. Try again.")
        time.sleep(random.uniform(0, PAUSE_S))


def _lock_at_once(record: Reviewed) -> Case:
    held: set[str] = set()
    wanted = {record.number}
    while wanted:
        for model, keys in keys_by_type(wanted).items():
            rows = model._default_manager.filter(pk__in=keys)
            list(rows.select_for_update(no_key=True, nowait=True).values_list("pk"))
        held |= wanted
        # Read again: only what is read under its lock is sure to stay as it is.
        case = Case(record)
        wanted = {source.number for source in case.sources if not source.frozen} - held
    return case
