"""Control charts. Their limits and rules are approved before any point counts."""

from django.core.exceptions import ValidationError
from django.db import models

from apps.compounds.models import Compound
from apps.core.models import Part
from apps.equipment.models import Equipment
from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.reviews.models import Reviewed
from apps.samples.models import Sample
from qlims.analysis.metrology.westgard import RULES


class Statistic(models.TextChoices):
    VALUE = "value", "The result"
    WIDTH = "width_hz", "Line width (Hz)"
    SNR = "snr", "Signal to noise"


class Chart(Reviewed):
    prefix = "CC"
    outlives_replacement = True

    name = models.CharField(max_length=200)
    sample = models.ForeignKey(
        Sample,
        models.PROTECT,
        related_name="charts",
        verbose_name="check sample",
        help_text="Each of its results by the method becomes a point.",
    )
    method = models.ForeignKey(Method, models.PROTECT, related_name="charts")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    site = models.CharField(max_length=40, blank=True, help_text="For an isotope profile.")
    statistic = models.CharField(max_length=10, choices=Statistic, default=Statistic.VALUE)
    spectrometer = models.ForeignKey(
        Equipment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="charts",
        limit_choices_to={"kind": "spectrometer"},
        help_text="With one, the chart watches that instrument; without, the method.",
    )
    centre = models.FloatField(help_text="The expected value, in the statistic's unit.")
    sd = models.FloatField("standard deviation s")
    rules = models.CharField(
        "Westgard rules",
        max_length=100,
        default=" ".join(RULES),
        help_text="Delete any not wanted.",
    )

    class Meta:
        verbose_name = "control chart"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(sd__gt=0),
                name="chart_has_spread",
                violation_error_message="The standard deviation must be more than zero.",
            )
        ]

    def validate(self) -> None:
        rules = self.rules.replace(",", " ").split()
        if not rules or set(rules) - set(RULES):
            raise ValidationError({"rules": f"Choose from {' '.join(RULES)}."})
        self.rules = " ".join(rules)
        if self.statistic == Statistic.VALUE:
            known = {(one.compound, one.site) for one in self.method.behaviour.targets(self.method)}
            is_known = (self.compound, self.site) in known
        else:
            is_known = self.method.signals.filter(compound=self.compound).exists()
        if not is_known:
            what = f"{self.compound.name} {self.site}".strip()
            raise ValidationError({"compound": f"{self.method} does not give this for {what}."})


class Resolution(Part):
    """QA's account of a failed control, which releases the results that it held."""

    owner_field = "chart"
    is_content = False

    chart = models.ForeignKey(Chart, models.PROTECT, related_name="resolutions")
    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="+")
    account = models.TextField()

    class Meta(Part.Meta):
        constraints = [
            models.UniqueConstraint(fields=["chart", "measurement"], name="resolved_once")
        ]

    def __str__(self) -> str:
        return self.account
