"""Series of reactions."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models

from apps.core.content import digest, digests
from apps.core.lineage import Lineage
from apps.core.models import Part, Record
from apps.reactions.models.reactions import Reaction
from apps.reviews.models import Reviewed
from qlims.analysis.checks import Check


class Variable(models.TextChoices):
    CATALYST = "catalyst"
    TIME = "time"
    TEMPERATURE = "temperature"
    SOLVENT = "solvent"


class Screening(Reviewed):
    """Reactions side by side."""

    prefix = "SCR"

    name = models.CharField(max_length=200)
    variable = models.CharField(
        "compared by", max_length=12, choices=Variable, default=Variable.CATALYST
    )
    conclusion = models.TextField(blank=True, help_text="Printed on the report.")

    class Meta:
        verbose_name = "screening series"
        verbose_name_plural = "screening series"

    @cached_property
    def reactions(self) -> list[Reaction]:
        members = self.members.select_related("reaction__feed")
        return [
            member.reaction for member in members.prefetch_related("reaction__outcomes__compound")
        ]

    def derive(self) -> None:
        self.__dict__.pop("reactions", None)
        if not self.reactions:
            raise ValidationError("A series needs at least one reaction.")
        if len(set(self.reactions)) < len(self.reactions):
            raise ValidationError("A reaction is listed twice.")

    def stale_reactions(self) -> list[Reaction]:
        """As each one's `is_stale`, in a number of queries that does not grow with the series."""
        lineage = Lineage(self)
        members = lineage.record.parts("members")
        unfrozen = [member.reaction for member in members if not member.reaction.frozen]
        known = digests(lineage.sources()) if unfrozen else {}
        return [
            one
            for one in unfrozen
            if one.input_digest != digest({number: known[number] for number in _beneath(one)})
        ]

    def checks(self) -> list[Check]:
        """What speaks against any of its reactions. Their own pages hold all checks."""
        doubted: dict[Check, list[Reaction]] = defaultdict(list)
        for reaction in self.reactions:
            for check in reaction.checks():
                if check.status in ("warn", "fail"):
                    doubted[check].append(reaction)
        return [
            replace(check, message=f"{', '.join(one.number for one in own)}: {check.message}")
            if len(own) < len(self.reactions)
            else check
            for check, own in doubted.items()
        ]


def _beneath(record: Record) -> set[str]:
    return {number for one in record.inputs() for number in (one.number, *_beneath(one))}


class Member(Part):
    owner_field = "screening"

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="members")
    reaction = models.ForeignKey(Reaction, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return Reaction.number_of(self.reaction_id)
