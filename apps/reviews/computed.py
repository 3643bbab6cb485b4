"""Reviewed records that are computed from other records."""

from django.db import models

from apps.core.content import digest, digests
from apps.core.lineage import sources
from apps.reviews.models import Reviewed
from qlims.analysis.checks import Check


class Computed(Reviewed):
    """Its `derive` stores the checks in `findings`, and pins its inputs in `input_digest`."""

    findings = models.JSONField(default=list, blank=True, editable=False)
    input_digest = models.CharField(max_length=64, blank=True, editable=False)

    class Meta:
        abstract = True

    def digest_of_inputs(self) -> str:
        return digest(digests(sources(self)))

    @property
    def is_stale(self) -> bool:
        """Whether something that it rests on was edited after it was computed."""
        return not self.frozen and self.input_digest != self.digest_of_inputs()

    def checks(self) -> list[Check]:
        return [Check(**finding) for finding in self.findings]
