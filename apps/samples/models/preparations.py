"""What goes into one tube: a portion of a sample, a standard and a solvent."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.models import Record
from apps.equipment.models import Volume, Weighing
from apps.equipment.models.instruments import day_of, refuse_future
from apps.samples.models.samples import Sample
from apps.standards.models import Lot, StabilityStudy, Stock
from apps.standards.models.stocks import check_portion, hours_between, is_unchanged
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError


class Preparation(Record):
    prefix = "P"
    numerous = True
    is_work = True
    living_fields = ("notes",)

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="preparations")
    prepared_at = models.DateTimeField(default=timezone.now)
    solvent = models.CharField(max_length=40, blank=True)
    sample_weighing = models.ForeignKey(
        Weighing, models.PROTECT, null=True, blank=True, related_name="+"
    )
    sample_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )
    lot = models.ForeignKey(
        Lot,
        models.PROTECT,
        verbose_name="lot of the standard",
        null=True,
        blank=True,
        related_name="preparations",
    )
    stock = models.ForeignKey(
        Stock,
        models.PROTECT,
        verbose_name="stock solution",
        null=True,
        blank=True,
        related_name="preparations",
    )
    standard_weighing = models.ForeignKey(
        Weighing, models.PROTECT, null=True, blank=True, related_name="+"
    )
    standard_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )
    final_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )
    stability = models.ForeignKey(
        StabilityStudy, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    notes = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(lot__isnull=True) | models.Q(stock__isnull=True),
                name="preparation_lot_or_stock",
                violation_error_message="Choose a lot or a stock solution, not both.",
            )
        ]

    @property
    def title(self) -> str:
        return self.sample.name

    @property
    def standard(self) -> Compound | None:
        source = self.lot or self.stock
        return source.compound if source else None

    @property
    def portions(self) -> list[Weighing | Volume]:
        sample = (self.sample_weighing, self.sample_volume)
        standard = (self.standard_weighing, self.standard_volume)
        return [portion for portion in (*sample, *standard, self.final_volume) if portion]

    def validate(self) -> None:
        if is_unchanged(self):
            return
        refuse_future("prepared_at", self.prepared_at)
        if self.sample_weighing and self.sample_volume:
            raise ValidationError({"sample_volume": "Give the sample's mass or volume, not both."})
        if len(set(self.portions)) < len(self.portions):
            raise ValidationError("One weighing or volume cannot stand for two portions.")
        weighing, volume = self.standard_weighing, self.standard_volume
        check_portion(self.lot, self.stock, weighing, volume, self.prepared_at)
        if self.lot and weighing and (refusal := self.lot.refusal_on(weighing.day)):
            raise ValidationError({"lot": refusal})
        added_ml = sum(each.reading.to("mL") for each in (self.sample_volume, volume) if each)
        if self.final_volume and self.final_volume.reading.to("mL") < added_ml * (1 - 1e-9):
            message = f"This is less than the {added_ml:g} mL that went into it."
            raise ValidationError({"final_volume": message})
        self.solvent = self.solvent or (self.stock.solvent if self.stock else "")
        if self.standard:
            self.stability = StabilityStudy.for_solution(self.standard, self.solvent)
        else:
            self.stability = None

    def standard_mmol(self, draw: Draw, at: datetime | None = None) -> Number:
        """The amount of standard when the spectrum was taken, `at`.

        Where a stability study applies and that time is not given, its use-by time is assumed.
        """
        if self.stock:
            portion = self.standard_weighing or self.standard_volume
            mmol = self.stock.mmol_in(draw, portion, self.prepared_at)
        elif self.lot and self.standard_weighing:
            mmol = self.lot.mmol_in(draw, self.standard_weighing.mass_mg(draw))
        else:
            raise InputError(f"{self} has no internal standard. Give it a lot or a stock solution.")
        if self.stability is None:
            return mmol
        hours = hours_between(self.prepared_at, at) if at else self.stability.use_by_hours
        return mmol * self.stability.unchanged(draw, hours)

    def sample_mg(self, draw: Draw) -> Number:
        if self.sample_weighing is None:
            raise InputError(
                f"In {self} the sample was not weighed, and this result needs its mass."
            )
        return self.sample_weighing.mass_mg(draw)

    def sample_ml(self, draw: Draw) -> Number:
        """The volume that a concentration refers to: the sample's own, or else the final one."""
        volume = self.sample_volume or self.final_volume
        if volume is None:
            raise InputError(
                f"A concentration needs the sample volume or the final one; {self} has neither."
            )
        return volume.volume_ml(draw)

    def final_ml(self, draw: Draw) -> Number:
        if self.final_volume is None:
            raise InputError(f"{self} has no final volume, and this result needs it.")
        return self.final_volume.volume_ml(draw)

    def checks(self, at: datetime | None = None) -> list[Check]:
        """Those of its portions and its standard; with `at`, also whether it kept until then."""
        found = [check for portion in self.portions for check in portion.checks()]
        if self.lot:
            found += self.lot.checks_on(day_of(self.prepared_at))
        if self.stock:
            found += self.stock.checks_at(self.prepared_at)
        age_h = hours_between(self.prepared_at, at) if at else 0.0
        if self.stability and (refusal := self.stability.refusal_after(age_h)):
            found.append(Check("stability", "fail", f"{self} cannot be relied on: {refusal}."))
        return list(dict.fromkeys(found))
