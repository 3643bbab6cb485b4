"""A bottle of a compound whose purity is known."""

import math
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.compounds.models import Compound
from apps.core.fields import AttachmentField, QuantityField
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.reviews.models import RETIRED, Reviewed, State
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, as_number
from qlims.analysis.metrology.inputs import Draw, Input, Number

_GROUP = "Purity of the standard"


def _percent(label: str, help_text: str = "") -> QuantityField:
    return QuantityField(label, unit="%", maximum=100, null=True, blank=True, help_text=help_text)


class Lot(Reviewed):
    """Certified by its supplier; or in-house, with the purity of the approved result `basis`."""

    prefix = "LOT"
    living_fields = ("opened_on", "amount_left", "location", "notes")

    compound = models.ForeignKey(Compound, models.PROTECT, related_name="lots")
    supplier = models.CharField(max_length=200, blank=True)
    code = models.CharField("lot code", max_length=100, blank=True)
    purity = _percent("certified purity", "The mass fraction on the certificate.")
    purity_uncertainty = _percent("expanded uncertainty U")
    coverage_factor = models.FloatField(
        "coverage factor k", default=2.0, validators=[MinValueValidator(1), MaxValueValidator(13)]
    )
    purity_tolerance = _percent("or tolerance ±", "Where the certificate gives limits, not U.")
    water = _percent("water content", "Only water that the certified purity leaves out.")
    water_uncertainty = _percent("its standard uncertainty")
    certificate = AttachmentField("certificate file", blank=True)
    expires_on = models.DateField(null=True, blank=True, help_text="The last day of use.")
    days_after_opening = models.PositiveSmallIntegerField(
        "keeps after opening (days)", null=True, blank=True
    )
    basis = models.CharField(max_length=24, blank=True, editable=False)
    inherited = models.JSONField(null=True, blank=True, editable=False)

    opened_on = models.DateField(null=True, blank=True)
    amount_left = QuantityField(
        unit="mg", minimum=0, null=True, blank=True, help_text="Each use is deducted from it."
    )
    location = models.CharField(max_length=200, blank=True)
    notes = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(basis="", purity__isnull=False)
                | (~models.Q(basis="") & models.Q(purity__isnull=True, inherited__isnull=False)),
                name="lot_purity_typed_or_inherited",
            )
        ]

    @property
    def title(self) -> str:
        return f"{self.compound.name} {self.code}".strip()

    def validate(self) -> None:
        stated = [
            name for name in ("purity_uncertainty", "purity_tolerance") if getattr(self, name)
        ]
        if self.basis:
            if self.purity or stated:
                message = f"An in-house lot takes its purity and uncertainty from {self.basis}."
                raise ValidationError({"purity": message})
        elif self.purity is None:
            raise ValidationError({"purity": "Give the purity that the certificate states."})
        elif len(stated) != 1:
            message = "Give either the expanded uncertainty U or a tolerance."
            raise ValidationError({"purity_uncertainty": message})
        elif getattr(self, stated[0]).to("%") >= self.purity.to("%"):
            raise ValidationError({stated[0]: f"Must be less than the purity, {self.purity}."})
        if (self.water is None) != (self.water_uncertainty is None):
            message = "Give the water content and its uncertainty together."
            raise ValidationError({"water_uncertainty" if self.water else "water": message})
        if self.water and self.water.to("%") >= 100:
            raise ValidationError({"water": "Must be less than 100 %."})

    def inputs(self) -> list[Record]:
        basis = find_record(self.basis)
        return [*super().inputs(), *([basis] if basis else [])]

    def purity_fraction(self, draw: Draw) -> Number:
        """The mass fraction of the compound in what is weighed, 0 to 1."""
        if self.inherited:
            purity = as_number(Estimate.from_json(self.inherited), draw)
        else:
            purity = draw(self._certified()) / 100
        if self.water is None:
            return purity
        value, u = self.water.to("%"), self.water_uncertainty.to("%")
        name = f"Water in {self.compound.name} ({self.number})"
        water = draw(Input(f"{self.number}:water", name, value, u, "%", group=_GROUP))
        return purity * (1 - water / 100)

    def _certified(self) -> Input:
        key, name = f"{self.number}:purity", f"Purity of {self.compound.name} ({self.number})"
        value = self.purity.to("%")
        if self.purity_tolerance:
            u = self.purity_tolerance.to("%") / math.sqrt(3)
            return Input(key, name, value, u, "%", distribution="rectangular", group=_GROUP)
        u = self.purity_uncertainty.to("%") / self.coverage_factor
        return Input(key, name, value, u, "%", group=_GROUP)

    def mmol_in(self, draw: Draw, mass_mg: Number) -> Number:
        """The amount of the compound in a weighed mass."""
        return mass_mg * self.purity_fraction(draw) / self.compound.molar_mass(draw)

    @property
    def last_day(self) -> date | None:
        """Its expiry, or the end of its time after opening if that comes first."""
        days = [self.expires_on] if self.expires_on else []
        if self.opened_on and self.days_after_opening is not None:
            days.append(self.opened_on + timedelta(days=self.days_after_opening))
        return min(days, default=None)

    def refusal_on(self, day: date) -> str | None:
        """Why it may not be used on that day, if so."""
        if self.state in RETIRED:
            advice = "its latest revision" if self.state == State.SUPERSEDED else "another lot"
            return f"{self} is {self.state}. Use {advice}."
        if self.last_day and day > self.last_day:
            opened = "" if self.last_day == self.expires_on else f" (opened on {self.opened_on})"
            return f"{self} expired on {self.last_day}{opened}, so it cannot be used on {day}."
        basis = find_record(self.basis)
        if isinstance(basis, Reviewed) and basis.state in RETIRED:
            return f"{self} takes its purity from {basis.number}, which is {basis.state}."
        return None

    def checks(self) -> list[Check]:
        found = [check for check in self.compound.checks() if check.status != "pass"]
        if not (self.certificate or self.basis):
            message = f"{self} has no certificate attached, so its purity cannot be checked."
            found.append(Check("certificate-file", "warn", message))
        if self.last_day is None:
            found.append(Check("expiry", "unknown", f"{self} has no expiry date."))
        if self.purity and (percent := self.purity.to("%")) <= 1:
            message = f"{self} is only {percent:g} % pure. Was {100 * percent:g} % meant?"
            found.append(Check("standard-purity", "warn", message, percent))
        return found

    def checks_on(self, day: date) -> list[Check]:
        """Its checks for something that was made from it on that day."""
        if refusal := self.refusal_on(day):
            return [Check("standard-valid", "fail", refusal), *self.checks()]
        return [Check("standard-valid", "pass", f"{self} was valid on {day}."), *self.checks()]
