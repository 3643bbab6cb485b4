"""Keeping the log of flow set-ups."""

from datetime import datetime

from django.utils import timezone

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import change_record, lock
from apps.monitoring.models import FlowSetup, Use


def put_into_use(actor: Actor, setup: FlowSetup, since: datetime | None = None) -> FlowSetup:
    """From then on its spectrometer's data count as taken in this set-up."""
    with writing(actor):
        setup = lock(setup)
        uses = [*setup.uses.all(), Use(since=since or timezone.now())]
        return change_record(actor, setup, "Put into use", uses=uses)
