"""A request that is sent twice is carried out once."""

from collections.abc import Callable

from django.db import IntegrityError, transaction

from apps.core.access import Actor
from apps.core.content import digest
from apps.core.models import Receipt, Record
from apps.core.numbers import find_record


def earlier_receipt(actor: Actor, key: str) -> Receipt | None:
    return Receipt.objects.filter(key=digest([actor.pk, key])).first() if key else None


def carry_out_once(actor: Actor, key: str, work: Callable[[], Record | None]) -> Record | None:
    """Do the work, unless this person already sent the key: then give what it gave that time."""
    if not key:
        return work()
    receipt = Receipt(key=digest([actor.pk, key]))
    with transaction.atomic():
        try:
            with transaction.atomic():
                receipt.save(force_insert=True)
        except IntegrityError:
            return find_record(Receipt.objects.get(key=receipt.key).record)
        record = work()
        if record:
            receipt.record = record.number
            receipt.save()
    return record
