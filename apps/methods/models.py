"""Methods: what to integrate, how to process, and what to ask of the data."""

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models

from apps.compounds.models import Compound, Nucleus
from apps.core.models import Part
from apps.methods.kinds import KINDS, Kind, kind_choices
from apps.methods.measurands import MEASURANDS, measurand_choices
from apps.reviews.models import Reviewed
from qlims.analysis.signals.requests import check_settings
from qlims.analysis.signals.suitability import Limits
from qlims.analysis.signals.values import Processing, Region
from qlims.errors import InputError

_POSITIVE = [MinValueValidator(0.001)]


class DecisionRule(models.TextChoices):
    SIMPLE = "simple", "Simple acceptance: the value lies within the limits"
    GUARDED = "guarded", "Guard band: the value lies within the limits by at least U"


class Method(Reviewed):
    """A recipe. `processing` and `limits` hold only what departs from the defaults."""

    prefix = "MET"
    outlives_replacement = True

    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=kind_choices, default="internal-standard")
    measurand = models.CharField(max_length=40, choices=measurand_choices, default="purity")
    nucleus = models.CharField(max_length=4, choices=Nucleus, default=Nucleus.H1)
    solvent = models.CharField(max_length=40, blank=True)
    standard = models.ForeignKey(
        Compound,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The compound that the others are measured against.",
    )
    preparations = models.PositiveSmallIntegerField(
        "preparations needed", default=1, validators=[MinValueValidator(1)]
    )
    acquisitions = models.PositiveSmallIntegerField(
        "spectra of each", default=1, validators=[MinValueValidator(1)]
    )
    decision_rule = models.CharField(
        max_length=10, choices=DecisionRule, default=DecisionRule.SIMPLE
    )
    processing = models.JSONField(default=dict, blank=True, editable=False)
    limits = models.JSONField(default=dict, blank=True, editable=False)
    description = models.TextField(blank=True)

    @property
    def title(self) -> str:
        return self.name if self.revision == 1 else f"{self.name}, revision {self.revision}"

    @property
    def behaviour(self) -> Kind:
        return KINDS[self.kind]

    @property
    def suitability_limits(self) -> Limits:
        return Limits(**self.limits)

    @property
    def analytes(self) -> list[Compound]:
        """The compounds with a signal, but for the standard, in the order of their signals."""
        compounds = dict.fromkeys(signal.compound for signal in self.parts("signals"))
        return [compound for compound in compounds if compound.pk != self.standard_id]

    def validate(self) -> None:
        if self.measurand not in self.behaviour.measurands:
            possible = ", ".join(MEASURANDS[one].label.lower() for one in self.behaviour.measurands)
            raise ValidationError({"measurand": f"This kind of method measures: {possible}."})
        check_settings(Processing(**self.processing))
        Limits(**self.limits)

    def derive(self) -> None:
        signals = list(self.signals.all())
        if not self.analytes:
            raise InputError("Give at least one signal of a compound that is not the standard.")
        if self.standard and all(signal.compound_id != self.standard_id for signal in signals):
            raise InputError(f"Give at least one signal of the standard, {self.standard.name}.")
        self.behaviour.validate(self)


class SignalFields(models.Model):
    """A signal of a compound, between two shifts. `indirect_ppm` places a 2D peak."""

    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    name = models.CharField("label", max_length=40, blank=True)
    from_ppm = models.FloatField("from (ppm)")
    to_ppm = models.FloatField("to (ppm)")
    nuclei = models.FloatField(validators=_POSITIVE)
    t1_s = models.FloatField("T1 (s)", null=True, blank=True, validators=_POSITIVE)
    u_t1_s = models.FloatField(
        "u(T1) (s)",
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="The standard uncertainty of T1; 10 % if left empty.",
    )
    satellites = models.BooleanField(
        "13C satellites", default=True, help_text="Untick for protons that are not on carbon."
    )
    indirect_ppm = models.FloatField(
        "13C (ppm)", null=True, blank=True, help_text="Only for the cross peaks of an HSQC."
    )

    class Meta:
        abstract = True

    @property
    def label(self) -> str:
        middle = f"{(self.from_ppm + self.to_ppm) / 2:.2f} ppm"
        return f"{self.compound.name} {self.name or middle}"

    @property
    def region(self) -> Region:
        return Region(self.from_ppm, self.to_ppm, self.label, self.satellites, self.t1_s)

    def clean(self) -> None:
        if self.from_ppm is not None and self.from_ppm == self.to_ppm:
            raise ValidationError({"to_ppm": "The two limits must differ."})


SIGNAL_FIELDS = tuple(field.name for field in SignalFields._meta.fields)


class MethodSignal(SignalFields, Part):
    owner_field = "method"

    method = models.ForeignKey(Method, models.PROTECT, related_name="signals")

    class Meta(Part.Meta):
        constraints = [
            models.CheckConstraint(condition=models.Q(nuclei__gt=0), name="signal_has_nuclei")
        ]

    def __str__(self) -> str:
        return self.label
