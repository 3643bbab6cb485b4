"""The watcher's inbox."""

from django.db import models

from apps.core.models import Record
from apps.equipment.models import Equipment


class Arrival(Record):
    """Files that the watcher could not place. `is_whole` says that they read without fault."""

    prefix = "IN"

    class Status(models.TextChoices):
        WAITING = "waiting"
        ASSIGNED = "assigned"
        REPLACED = "replaced", "Replaced by complete data"
        DISMISSED = "dismissed"

    name = models.CharField(max_length=200, editable=False)
    path = models.TextField("folder or file", editable=False)
    stated_title = models.TextField("title in the data", blank=True, editable=False)
    reason = models.TextField(editable=False)
    status = models.CharField(
        max_length=12, choices=Status, default=Status.WAITING, editable=False, db_index=True
    )
    placed_in = models.CharField(max_length=24, blank=True, editable=False)
    spectrometer = models.ForeignKey(
        Equipment, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    written_at = models.DateTimeField("written", null=True, blank=True, editable=False)
    is_whole = models.BooleanField(default=False, editable=False)
    manifest = models.JSONField(default=dict, blank=True, editable=False)

    class Meta:
        verbose_name = "unplaced data set"
        verbose_name_plural = "data inbox"

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING

    def files(self) -> dict[str, str]:
        return dict(self.manifest)
