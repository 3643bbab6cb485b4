"""A reaction's products, its spectra, and the figures that follow from them."""

from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models

from apps.compounds.models import Compound
from apps.core.models import Part
from apps.reactions.models.reactions import Reaction, carbons_in
from apps.spectra.models import Evaluation
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result


class Product(Part):
    owner_field = "reaction"

    reaction = models.ForeignKey(Reaction, models.PROTECT, related_name="products")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    carbons = models.PositiveSmallIntegerField(
        "carbons from the feed", validators=[MinValueValidator(1)]
    )

    def __str__(self) -> str:
        return self.compound.name

    def clean(self) -> None:
        if self.compound_id and self.carbons and self.carbons > (most := carbons_in(self.compound)):
            raise ValidationError({"carbons": f"{self.compound.name} has only {most:g} carbons."})


class Spectrum(Part):
    owner_field = "reaction"

    reaction = models.ForeignKey(Reaction, models.PROTECT, related_name="spectra")
    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="+")
    exclusion = models.CharField("excluded because", max_length=500, blank=True)

    class Meta(Part.Meta):
        verbose_name_plural = "spectra"

    def __str__(self) -> str:
        return Evaluation.number_of(self.evaluation_id)


class Quantity(models.TextChoices):
    CONVERSION = "conversion"
    YIELD = "yield", "Carbon yield"
    SELECTIVITY = "selectivity"
    BALANCE = "balance", "Carbon balance"


class Outcome(Part):
    """One figure in %, with its budget. `bound` stands in for a value beyond a limit."""

    owner_field = "reaction"
    unlisted_fields = ("budget",)

    reaction = models.ForeignKey(Reaction, models.PROTECT, related_name="outcomes")
    quantity = models.CharField(max_length=12, choices=Quantity, editable=False)
    compound = models.ForeignKey(Compound, models.PROTECT, null=True, blank=True, related_name="+")
    value = models.FloatField(editable=False)
    u = models.FloatField(editable=False)
    bound = models.CharField(max_length=40, blank=True, editable=False)
    note = models.CharField(max_length=100, blank=True, editable=False)
    budget = models.JSONField(editable=False)

    def __str__(self) -> str:
        return f"{self.figure} %" + (f" ({self.note})" if self.note else "")

    @property
    def label(self) -> str:
        name = self.get_quantity_display()
        return f"{name} of {self.compound.name}" if self.compound else name

    @property
    def figure(self) -> str:
        return self.bound or format_result(self.value, self.estimate.U)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.from_json(self.budget)
