"""Issued reports, and the letterhead that they carry."""

from functools import cached_property

from django.db import models

from apps.core.fields import AttachmentField
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.reviews.models import Reviewed


class Letterhead(models.Model):
    """How the laboratory names itself on its reports. There is one row."""

    name = models.CharField("name of the laboratory", max_length=200)
    address = models.TextField(max_length=500, blank=True)
    place_of_work = models.CharField(
        max_length=200, blank=True, help_text="Where the work is done, if not at that address."
    )
    logo = AttachmentField(blank=True, help_text="PNG or JPEG.")
    paper = models.CharField(max_length=8, choices={"A4": "A4", "Letter": "Letter"}, default="A4")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_letterhead")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Letterhead":
        return cls.objects.first() or cls(pk=1)


class Report(Record):
    """A sealed PDF about the approved record `subject_number`. Its bytes never change."""

    prefix = "REP"
    numerous = True

    name = models.CharField("title", max_length=500, editable=False)
    subject_number = models.CharField("about", max_length=24, unique=True, editable=False)
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="amendment"
    )
    file = AttachmentField("PDF", blank=True, editable=False, db_index=True)

    @cached_property
    def subject(self) -> Reviewed:
        record = find_record(self.subject_number)
        assert isinstance(record, Reviewed)
        return record

    @property
    def replaced_by(self) -> "Report | None":
        return getattr(self, "amendment", None)

    def inputs(self) -> list[Record]:
        return [self.subject]
