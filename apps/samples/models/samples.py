"""Samples. One with components is a reference mixture, whose composition is known."""

from collections.abc import Callable, Sequence

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.fields import QuantityField
from apps.core.models import Part, Record
from apps.equipment.models import Volume, Weighing
from apps.standards.models import Lot, Stock
from apps.standards.models.stocks import check_portion
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.errors import InputError

_OTHER_KINDS = ("mM", "mg/mL", "mmol", "mg", "mmol/g")
_STATED_UNITS = {
    "amount": "mmol",
    "mass": "mg",
    "molar concentration": "mM",
    "mass per volume": "mg/mL",
    "fraction": "%",
}


class Status(models.TextChoices):
    RECEIVED = "received"
    IN_PROGRESS = "in-progress", "In progress"
    ON_HOLD = "on-hold", "On hold"
    COMPLETED = "completed"
    DISPOSED = "disposed", "Disposed of or returned"


class Sample(Record):
    prefix = "S"
    numerous = True
    living_fields = ("storage", "status", "notes")

    name = models.CharField(max_length=200)
    compound = models.ForeignKey(
        Compound,
        models.PROTECT,
        verbose_name="main analyte",
        null=True,
        blank=True,
        related_name="samples",
    )
    customer = models.CharField(max_length=200, blank=True)
    project = models.CharField(max_length=200, blank=True)
    batch = models.CharField(max_length=100, blank=True)
    received_on = models.DateField("received", default=timezone.localdate)
    storage = models.CharField(max_length=200, blank=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.RECEIVED, db_index=True)
    lower_limit = QuantityField(
        unit="%",
        also=_OTHER_KINDS,
        minimum=0,
        null=True,
        blank=True,
        help_text="Of the specification, in the result's kind of unit: 98.0 %, 45 mM, 2 mg/mL.",
    )
    upper_limit = QuantityField(unit="%", also=_OTHER_KINDS, minimum=0, null=True, blank=True)
    notes = models.TextField(blank=True)
    solvent_weighing = models.ForeignKey(
        Weighing, models.PROTECT, null=True, blank=True, related_name="+"
    )
    total_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )

    @property
    def specification(self) -> str:
        lower, upper = self.lower_limit, self.upper_limit
        if lower and upper:
            return f"{lower} to {upper}"
        return f"at least {lower}" if lower else f"at most {upper}" if upper else ""

    def validate(self) -> None:
        lower, upper = self.lower_limit, self.upper_limit
        if lower and upper and lower.kind != upper.kind:
            raise ValidationError({"upper_limit": f"Use the same kind of unit as in {lower}."})
        if lower and upper and upper.to(lower.unit) < float(lower.value):
            raise ValidationError({"upper_limit": f"This is below the lower limit, {lower}."})

    def derive(self) -> None:
        components = list(self.components.all())
        if len(components) > 1 and any(part.lot_id and not part.weighing_id for part in components):
            raise ValidationError("In a mixture, every lot needs the mass that was weighed of it.")

    def reference(
        self, compound: Compound, measurand: str, draw: Draw, among: Sequence[Compound] = ()
    ) -> Number | None:
        """The true value that the components give, or None where it does not follow from them.

        The measurands are "purity" (the mass fraction, in %), "concentration" (mM),
        "mass-concentration" (mg/mL), "amount" (mmol) and "mole-fraction" (mol/mol, `among` some
        compounds or else among all components).
        """
        parts = self.parts("components")
        own = [part for part in parts if part.compound_id == compound.pk]
        if not own:
            return None
        if measurand == "amount":
            return _total(own, lambda part: part.mmol(draw))
        if measurand == "purity":
            return _total(own, lambda part: self._percent(part, parts, draw))
        if measurand == "concentration":
            return _total(own, lambda part: part.concentration_mm(draw))
        if measurand == "mass-concentration":
            molar = _total(own, lambda part: part.concentration_mm(draw))
            return None if molar is None else molar * compound.molar_mass(draw) / 1000
        if measurand == "mole-fraction":
            counted = {each.pk for each in (*among, compound)}
            pool = [part for part in parts if not among or part.compound_id in counted]
            complete = counted <= {part.compound_id for part in parts}
            return _mole_fraction(own, pool, draw) if complete else None
        return None

    def _percent(self, part: "Component", parts: list["Component"], draw: Draw) -> Number | None:
        if (stated := part.stated_as("fraction", draw)) is not None:
            return stated
        if part.lot and len(parts) == 1 and not (self.solvent_weighing or self.total_volume):
            return 100 * part.lot.purity_fraction(draw)
        if self.total_volume and not self.solvent_weighing:
            return None
        mmol, total_mg = part.mmol(draw), _total(parts, lambda each: each.mass_mg(draw))
        if mmol is None or total_mg is None:
            return None
        if self.solvent_weighing:
            total_mg = total_mg + self.solvent_weighing.mass_mg(draw)
        return 100 * mmol * part.compound.molar_mass(draw) / total_mg

    def checks(self) -> list[Check]:
        found = [check for part in self.parts("components") for check in part.checks()]
        for portion in filter(None, (self.solvent_weighing, self.total_volume)):
            found += portion.checks()
        return list(dict.fromkeys(found))


def _total(parts: list["Component"], value: Callable[["Component"], Number]) -> Number | None:
    values = [value(part) for part in parts]
    return None if any(each is None for each in values) else sum(values)


def _mole_fraction(own: list["Component"], pool: list["Component"], draw: Draw) -> Number | None:
    measures: list[Callable[[Component], Number]] = [
        lambda part: part.mmol(draw),
        lambda part: part.concentration_mm(draw),
    ]
    for measure in measures:
        if (total := _total(pool, measure)) is not None:
            return _total(own, measure) / total
    return None


class Component(Part):
    """What went into a mixture: a weighed lot, an aliquot of a stock, or a `stated` figure.

    A lot without a weighing, as the only component, says that the sample is that material.
    """

    owner_field = "sample"

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="components")
    compound = models.ForeignKey(Compound, models.PROTECT, blank=True, related_name="+")
    lot = models.ForeignKey(Lot, models.PROTECT, null=True, blank=True, related_name="+")
    stock = models.ForeignKey(Stock, models.PROTECT, null=True, blank=True, related_name="+")
    weighing = models.ForeignKey(Weighing, models.PROTECT, null=True, blank=True, related_name="+")
    aliquot = models.ForeignKey(Volume, models.PROTECT, null=True, blank=True, related_name="+")
    stated = QuantityField(unit="mmol", also=("mg", "mM", "mg/mL", "%"), null=True, blank=True)
    stated_u = QuantityField(
        "its standard uncertainty",
        unit="mmol",
        also=("mg", "mM", "mg/mL", "%"),
        null=True,
        blank=True,
    )

    def clean(self) -> None:
        source = self.lot or self.stock
        if source and self.stated:
            raise ValidationError("A component is measured out or stated, not both.")
        if self.weighing or self.aliquot or self.stock:
            at = self.weighing.weighed_at if self.weighing else timezone.now()
            at = self.aliquot.measured_at if self.aliquot else at
            try:
                check_portion(self.lot, self.stock, self.weighing, self.aliquot, at)
            except ValidationError as error:
                raise ValidationError(error.messages) from error
        if source:
            self.compound = source.compound
        elif not (self.compound_id and self.stated):
            raise ValidationError(
                "Give a lot, a stock solution, or a compound and a stated amount."
            )
        elif self.stated_u is None or self.stated_u.kind != self.stated.kind:
            raise ValidationError(
                f"The stated {self.stated} needs a standard uncertainty in that kind of unit."
            )
        elif self.stated.kind == "fraction" and self.stated.to("%") > 100:
            raise ValidationError(f"A mass fraction is at most 100 %, not {self.stated}.")

    def stated_as(self, kind: str, draw: Draw) -> Number | None:
        if self.stated is None or self.stated.kind != kind:
            return None
        key, unit = f"{Sample.number_of(self.sample_id)}:stated-{self.pk}", _STATED_UNITS[kind]
        name, value = f"{self.compound.name}, as stated", self.stated.to(unit)
        return draw(
            Input(key, name, value, self.stated_u.to(unit), unit, group="Stated, not weighed")
        )

    def mmol(self, draw: Draw) -> Number | None:
        if self.stock and self.weighing:
            return self.stock.mmol_in(draw, self.weighing, self.weighing.weighed_at)
        if self.stock and self.aliquot:
            return self.stock.mmol_in(draw, self.aliquot, self.aliquot.measured_at)
        if self.lot and self.weighing:
            return self.lot.mmol_in(draw, self.weighing.mass_mg(draw))
        if (mass_mg := self.stated_as("mass", draw)) is not None:
            return mass_mg / self.compound.molar_mass(draw)
        volume = self.sample.total_volume
        if volume and (molar := self._stated_mm(draw)) is not None:
            return molar * volume.volume_ml(draw) / 1000
        return self.stated_as("amount", draw)

    def mass_mg(self, draw: Draw) -> Number | None:
        """All that it added to the mixture's mass, impurities and solvent included."""
        return self.weighing.mass_mg(draw) if self.weighing else self.stated_as("mass", draw)

    def _stated_mm(self, draw: Draw) -> Number | None:
        if (by_mass := self.stated_as("mass per volume", draw)) is not None:
            return 1000 * by_mass / self.compound.molar_mass(draw)
        return self.stated_as("molar concentration", draw)

    def concentration_mm(self, draw: Draw) -> Number | None:
        if (stated := self._stated_mm(draw)) is not None:
            return stated
        volume = self.sample.total_volume
        mmol = self.mmol(draw) if volume else None
        return None if volume is None or mmol is None else 1000 * mmol / volume.volume_ml(draw)

    def checks(self) -> list[Check]:
        if self.stated:
            message = f"{self.compound.name}: {self.stated} is stated, and rests on no weighing."
            return [Check("stated-reference", "unknown", message)]
        portion = self.weighing or self.aliquot
        if portion is None:
            return self.lot.checks() if self.lot else []
        if self.lot:
            return [*self.lot.checks_on(portion.day), *portion.checks()]
        if self.stock is None:
            raise InputError(f"A component of {self.sample} has neither a lot nor a stock.")
        at = portion.weighed_at if isinstance(portion, Weighing) else portion.measured_at
        return [*self.stock.checks_at(at), *portion.checks()]
