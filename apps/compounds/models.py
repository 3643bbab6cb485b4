"""Compounds and their signals."""

from dataclasses import replace

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models.functions import Lower

from apps.core.fields import QuantityField
from apps.core.models import Part, Record
from qlims.analysis.checks import Check
from qlims.analysis.metrology import formula
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.errors import InputError


class Nucleus(models.TextChoices):
    H1 = "1H", "1H"
    C13 = "13C", "13C"
    F19 = "19F", "19F"
    P31 = "31P", "31P"
    H2 = "2H", "2H"
    N15 = "15N", "15N"


class Role(models.TextChoices):
    STANDARD = "standard", "Internal standard"
    SOLVENT = "solvent"


class Acidity(models.TextChoices):
    NEUTRAL = "neutral"
    ACID = "acid"
    BASE = "base"


class Compound(Record):
    prefix = "CMP"
    living_fields = ("role", "acidity", "soluble_in", "reacts_in", "notes", "library_version")

    name = models.CharField(max_length=200)
    formula = models.CharField(
        max_length=200,
        help_text="Of what is in the bottle, salt and water included: C6H9D4NaO2Si, C6H8O7·H2O.",
    )
    cas = models.CharField("CAS number", max_length=20, blank=True)
    stated_molar_mass = QuantityField(
        "molar mass on the label",
        unit="g/mol",
        null=True,
        blank=True,
        help_text="Only compared with the formula's, which is the one used.",
    )
    density = QuantityField(unit="g/mL", null=True, blank=True, help_text="For air buoyancy.")
    expansion = QuantityField(
        "expansion per kelvin",
        unit="%",
        maximum=1,
        null=True,
        blank=True,
        help_text="Of a solvent's volume. Water has 0.021 %; without it, 0.12 % is assumed.",
    )
    role = models.CharField("usual role", max_length=10, choices=Role, blank=True)
    acidity = models.CharField(max_length=10, choices=Acidity, blank=True)
    soluble_in = models.CharField(max_length=200, blank=True, help_text="D2O, DMSO-d6, CD3OD")
    reacts_in = models.CharField(
        max_length=200, blank=True, help_text="Solvents in which it does not keep."
    )
    notes = models.TextField(blank=True)
    library_version = models.PositiveSmallIntegerField(null=True, blank=True, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="compound_name_once",
                violation_error_message="A compound of this name is registered already.",
            )
        ]

    def validate(self) -> None:
        try:
            formula.atom_counts(self.formula)
        except InputError as error:
            raise ValidationError({"formula": str(error)}) from error
        try:
            self.cas = self.cas and formula.parse_cas(self.cas)
        except InputError as error:
            raise ValidationError({"cas": str(error)}) from error

    @property
    def molar_mass_input(self) -> Input:
        return replace(formula.molar_mass(self.formula, self.name), key=f"{self.number}:molar-mass")

    def molar_mass(self, draw: Draw) -> Number:
        """In g/mol."""
        return draw(self.molar_mass_input)

    @classmethod
    def named(cls, name: str) -> "Compound | None":
        return cls.objects.filter(name__iexact=name.strip()).first() if name else None

    def checks(self) -> list[Check]:
        if self.stated_molar_mass is None:
            return []
        return [formula.check_molar_mass(self.formula, self.stated_molar_mass.to("g/mol"))]


class CompoundSignal(Part):
    """Where a signal is to be expected. A guide: a method states the values that it uses."""

    owner_field = "compound"
    is_content = False

    compound = models.ForeignKey(Compound, models.PROTECT, related_name="signals")
    nucleus = models.CharField(max_length=4, choices=Nucleus, default=Nucleus.H1)
    solvent = models.CharField(max_length=40, blank=True)
    shift_ppm = models.FloatField("shift (ppm)")
    spread_ppm = models.FloatField(
        "± (ppm)", null=True, blank=True, validators=[MinValueValidator(0)]
    )
    nuclei = models.FloatField(validators=[MinValueValidator(0.001)])
    t1_s = models.FloatField("T1 (s)", null=True, blank=True, validators=[MinValueValidator(0.001)])
