"""Solutions of a standard."""

from datetime import date, datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.content import content_of, digest
from apps.core.models import Record
from apps.equipment.models import Volume, Weighing
from apps.equipment.models.instruments import day_of, refuse_future
from apps.standards.models.lots import Lot
from apps.standards.models.stability import StabilityStudy
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError

MAX_DILUTIONS = 20
# Forms take times to the minute, so what is made at once may seem to precede its source.
_SAME_TIME = timedelta(minutes=1)


def hours_between(start: datetime, end: datetime) -> float:
    return max((end - start) / timedelta(hours=1), 0.0)


def is_unchanged(record: Record) -> bool:
    """Whether only living fields differ from what is stored.

    A stock whose lot was withdrawn must still be open to being marked as discarded.
    """
    stored = type(record)._default_manager.filter(pk=record.pk).first() if record.pk else None
    return stored is not None and digest(content_of(stored)) == digest(content_of(record))


def check_portion(
    lot: Lot | None,
    stock: "Stock | None",
    weighing: Weighing | None,
    volume: Volume | None,
    at: datetime,
) -> None:
    """Refuse a portion of a lot or stock that is incomplete, or was not valid at that time.

    The errors are named "lot", "stock", "mass" and "volume".
    """
    problem = None
    if lot and stock:
        problem = "stock", "Choose a lot or a stock solution, not both."
    elif weighing and volume:
        problem = "volume", "Give a mass or a volume, not both."
    elif lot and not weighing:
        problem = "mass", f"Give the mass that was weighed of {lot}."
    elif lot and weighing and weighing.compound not in (None, lot.compound):
        problem = "lot", f"{weighing.number} is a weighing of {weighing.compound}, not of {lot}."
    elif lot and (refusal := lot.refusal_on(day_of(at))):
        problem = "lot", refusal
    elif stock and not (weighing or volume):
        problem = "mass", f"Give the mass or the volume that was taken of {stock}."
    elif stock and weighing and not stock.is_by_mass:
        problem = "mass", f"{stock} was made by volume, so give the volume that was taken."
    elif stock and volume and not stock.final_volume:
        problem = "volume", f"{stock} was made by mass, so give the mass that was taken."
    elif stock and (refusal := stock.refusal_at(at)):
        problem = "stock", refusal
    elif not (lot or stock) and (weighing or volume):
        problem = "lot", "Choose the lot or the stock solution that was used."
    if problem:
        raise ValidationError({problem[0]: problem[1]})


class Stock(Record):
    """A weighed lot or an aliquot of a `parent` stock, made up by mass, to a volume, or both."""

    prefix = "STK"
    is_work = True
    living_fields = ("location", "discarded_on", "notes")

    name = models.CharField(max_length=200, blank=True)
    compound = models.ForeignKey(
        Compound, models.PROTECT, blank=True, editable=False, related_name="stocks"
    )
    solvent = models.CharField(max_length=40)
    prepared_at = models.DateTimeField(default=timezone.now)
    lot = models.ForeignKey(Lot, models.PROTECT, null=True, blank=True, related_name="stocks")
    parent = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name="diluted from",
        null=True,
        blank=True,
        related_name="dilutions",
    )
    weighing = models.ForeignKey(Weighing, models.PROTECT, null=True, blank=True, related_name="+")
    aliquot = models.ForeignKey(Volume, models.PROTECT, null=True, blank=True, related_name="+")
    solvent_weighing = models.ForeignKey(
        Weighing, models.PROTECT, null=True, blank=True, related_name="+"
    )
    final_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )
    stability = models.ForeignKey(
        StabilityStudy, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    expires_on = models.DateField(
        null=True, blank=True, help_text="An approved stability study may end its use sooner."
    )
    location = models.CharField(max_length=200, blank=True)
    discarded_on = models.DateField("used up or discarded on", null=True, blank=True)
    notes = models.TextField(blank=True)

    class Meta:
        verbose_name = "stock solution"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(lot__isnull=True) ^ models.Q(parent__isnull=True),
                name="stock_from_lot_or_parent",
                violation_error_message="Choose either a lot or a stock solution to dilute.",
            )
        ]

    @property
    def title(self) -> str:
        return self.name or f"{self.compound.name} in {self.solvent}"

    @property
    def is_by_mass(self) -> bool:
        return bool(self.weighing_id and self.solvent_weighing_id)

    def validate(self) -> None:
        if is_unchanged(self):
            return
        refuse_future("prepared_at", self.prepared_at)
        source = self.lot or self.parent
        if source is None:
            raise ValidationError({"lot": "Choose the lot, or the stock solution to dilute."})
        ancestor, depth = self.parent, 1
        while ancestor:
            if ancestor.pk == self.pk or depth > MAX_DILUTIONS:
                message = f"A stock takes at most {MAX_DILUTIONS} dilutions, and none of itself."
                raise ValidationError({"parent": message})
            ancestor, depth = ancestor.parent, depth + 1
        check_portion(self.lot, self.parent, self.weighing, self.aliquot, self.prepared_at)
        if not (self.final_volume or self.is_by_mass):
            message = "Give the final volume or, with a weighed portion, the solvent's mass."
            raise ValidationError({"final_volume": message})
        final = self.final_volume
        if self.aliquot and final and self.aliquot.reading.to("mL") > final.reading.to("mL"):
            message = f"This is less than the {self.aliquot.reading} that went into it."
            raise ValidationError({"final_volume": message})
        if self.expires_on and self.expires_on < day_of(self.prepared_at):
            raise ValidationError({"expires_on": "This is before the day on which it was made."})
        self.compound = source.compound
        self.stability = StabilityStudy.for_solution(self.compound, self.solvent)

    def _dissolved_mmol(self, draw: Draw, at: datetime | None) -> Number:
        if self.parent:
            mmol = self.parent.mmol_in(draw, self.weighing or self.aliquot, self.prepared_at)
        else:
            assert self.lot and self.weighing
            mmol = self.lot.mmol_in(draw, self.weighing.mass_mg(draw))
        if self.stability and at:
            return mmol * self.stability.unchanged(draw, hours_between(self.prepared_at, at))
        return mmol

    def mmol_per_g(self, draw: Draw, at: datetime | None = None) -> Number:
        """Per gram of solution, when fresh or at a later time."""
        if not (self.weighing and self.solvent_weighing):
            raise InputError(f"{self} was made by volume, so its content per gram is not known.")
        total_mg = self.weighing.mass_mg(draw) + self.solvent_weighing.mass_mg(draw)
        return 1000 * self._dissolved_mmol(draw, at) / total_mg

    def concentration_mm(self, draw: Draw, at: datetime | None = None) -> Number:
        """In mmol/L, when fresh or at a later time."""
        if self.final_volume is None:
            raise InputError(f"{self} was made by mass, so its content per volume is not known.")
        return 1000 * self._dissolved_mmol(draw, at) / self.final_volume.volume_ml(draw)

    def mmol_in(self, draw: Draw, portion: Weighing | Volume | None, at: datetime) -> Number:
        """The amount of the compound in an aliquot that was taken at that time."""
        if isinstance(portion, Weighing):
            return self.mmol_per_g(draw, at) * portion.mass_mg(draw) / 1000
        assert portion
        return self.concentration_mm(draw, at) * portion.volume_ml(draw) / 1000

    @property
    def last_day(self) -> date | None:
        """The last day of use, by its own date or by its stability study."""
        days = [self.expires_on] if self.expires_on else []
        if self.stability:
            days.append(day_of(self.prepared_at + timedelta(hours=self.stability.use_by_hours)))
        return min(days, default=None)

    def refusal_at(self, at: datetime) -> str | None:
        """Why it may not be used at that time, if so."""
        day = day_of(at)
        if at < self.prepared_at - _SAME_TIME:
            made = f"{timezone.localtime(self.prepared_at):%Y-%m-%d %H:%M}"
            return f"{self} was not made until {made}."
        if self.discarded_on and day > self.discarded_on:
            return f"{self} was used up or discarded on {self.discarded_on}."
        if self.expires_on and day > self.expires_on:
            return f"{self} expired on {self.expires_on}, so it cannot be used on {day}."
        age_h = hours_between(self.prepared_at, at)
        if self.stability and (refusal := self.stability.refusal_after(age_h)):
            return f"{self} cannot be used on {day}: {refusal}."
        refusal = self._source_refusal()
        return refusal and f"{self} cannot be used: {refusal}"

    def _source_refusal(self) -> str | None:
        if self.parent:
            return self.parent.refusal_at(self.prepared_at)
        assert self.lot
        return self.lot.refusal_on(day_of(self.prepared_at))

    def checks(self) -> list[Check]:
        portions = (self.weighing, self.aliquot, self.solvent_weighing, self.final_volume)
        found = [check for portion in portions if portion for check in portion.checks()]
        if self.parent:
            return [*self.parent.checks_at(self.prepared_at), *found]
        assert self.lot
        return [*self.lot.checks_on(day_of(self.prepared_at)), *found]

    def checks_at(self, at: datetime) -> list[Check]:
        """Its checks for something that was made from it at that time."""
        found = self.checks()
        refusal = self.refusal_at(at)
        if refusal and not self._source_refusal():
            found.append(Check("standard-valid", "fail", refusal))
        elif not self.last_day and day_of(at) > day_of(self.prepared_at):
            message = f"{self} has no expiry date or stability study to show that it still held."
            found.append(Check("stock-age", "unknown", message))
        return found
