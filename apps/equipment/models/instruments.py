"""Equipment and its calibration certificates."""

import math
from datetime import date, datetime, timedelta

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from apps.core.fields import AttachmentField, QuantityField
from apps.core.models import Record
from qlims.analysis.checks import Check
from qlims.analysis.metrology.buoyancy import minimum_weight

_CLOCK_SKEW = timedelta(hours=1)


def day_of(moment: datetime) -> date:
    """The laboratory's calendar day, by which validity is judged."""
    return timezone.localdate(moment)


def refuse_future(field: str, moment: datetime) -> None:
    if moment > timezone.now() + _CLOCK_SKEW:
        shown = f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"
        raise ValidationError({field: f"{shown} is in the future."})


class Kind(models.TextChoices):
    BALANCE = "balance"
    PIPETTE = "pipette"
    FLASK = "flask"
    SPECTROMETER = "spectrometer"


class Equipment(Record):
    prefix = "EQ"
    living_fields = ("location", "retired_on", "notes")

    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=12, choices=Kind)
    make = models.CharField("make and model", max_length=200, blank=True)
    serial = models.CharField("serial number", max_length=100, blank=True)
    location = models.CharField(max_length=200, blank=True)
    retired_on = models.DateField(
        null=True, blank=True, help_text="From this day on it cannot be used."
    )
    notes = models.TextField(blank=True)

    class Meta:
        verbose_name = "instrument"
        verbose_name_plural = "equipment"
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="equipment_name_once",
                violation_error_message="Equipment of this name is registered already.",
            )
        ]

    def validate(self) -> None:
        others = Equipment.objects.filter(pk=self.pk).exclude(kind=self.kind)
        if self.pk and others.filter(certificates__isnull=False).exists():
            raise ValidationError({"kind": "The kind cannot change once it has a certificate."})

    def certificate_on(self, day: date) -> "Certificate | None":
        """The latest calibration that covers the day."""
        valid = [each for each in self.certificates.all() if each.covers(day)]
        return max(valid, key=lambda each: (each.valid_from, each.pk), default=None)

    def refusal_on(self, day: date) -> str | None:
        """Why it may not be used on that day, if so."""
        if self.retired_on and day >= self.retired_on:
            return f"{self} was retired on {self.retired_on}, so it cannot be used on {day}."
        if self.certificate_on(day):
            return None
        earlier = [each for each in self.certificates.all() if each.valid_from <= day]
        if not earlier:
            return f"{self} has no calibration certificate for {day}. Add one on its page."
        last = max(earlier, key=lambda each: each.last_day)
        return (
            f"{self} was out of calibration on {day}: its certificate {last.number} ended on "
            f"{last.last_day}. Add the new certificate, or use another {self.kind}."
        )

    def required_certificate(self, field: str, day: date) -> "Certificate":
        """The certificate for that day, or a ValidationError on `field` with the reason."""
        certificate, refusal = self.certificate_on(day), self.refusal_on(day)
        if refusal or certificate is None:
            raise ValidationError({field: str(refusal)})
        return certificate


class Certificate(Record):
    """A calibration. Which figures it needs depends on the kind of equipment."""

    prefix = "CERT"
    living_fields = ("void_from", "notes")

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="certificates")
    issuer = models.CharField("issued by", max_length=200, blank=True)
    reference = models.CharField("issuer's reference", max_length=100, blank=True)
    valid_from = models.DateField()
    valid_until = models.DateField(help_text="The last day on which it holds.")
    file = AttachmentField("certificate file", blank=True)

    resolution = QuantityField(
        unit="mg", null=True, blank=True, help_text="The balance's scale interval d."
    )
    repeatability = QuantityField(
        unit="mg", null=True, blank=True, help_text="The standard deviation s of one weighing."
    )
    uncertainty = QuantityField(
        "calibration U",
        unit="mg",
        null=True,
        blank=True,
        help_text="The expanded uncertainty at a small load.",
    )
    relative_uncertainty = QuantityField(
        "calibration U, relative part",
        unit="%",
        maximum=10,
        null=True,
        blank=True,
        help_text="What grows with the load, where the certificate gives U = a + b · m.",
    )
    coverage_factor = models.FloatField(
        "coverage factor k", default=2.0, validators=[MinValueValidator(1), MaxValueValidator(13)]
    )
    minimum_weight = QuantityField(
        unit="mg", null=True, blank=True, help_text="Without it, 2000 s and at least 820 d."
    )

    tolerance = QuantityField(
        unit="mL",
        also=("%",),
        null=True,
        blank=True,
        help_text="The largest systematic error, ±, as a volume or in %.",
    )
    filling_repeatability = QuantityField(
        unit="mL",
        also=("%",),
        null=True,
        blank=True,
        help_text="The standard deviation of one filling, as a volume or in %.",
    )
    capacity = QuantityField(
        unit="mL", null=True, blank=True, help_text="A flask's volume, or a pipette's largest."
    )
    temperature_range_k = models.FloatField(
        "room temperature within ± (K)",
        default=2.0,
        validators=[MinValueValidator(0), MaxValueValidator(20)],
    )

    void_from = models.DateField(
        null=True, blank=True, help_text="If it stopped holding early, as after a repair."
    )
    notes = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(valid_until__gte=models.F("valid_from")),
                name="certificate_ends_after_start",
                violation_error_message="A certificate cannot end before its first day.",
            )
        ]

    @property
    def title(self) -> str:
        return f"{self.equipment.name}, until {self.valid_until}"

    @property
    def last_day(self) -> date:
        if self.void_from:
            return min(self.valid_until, self.void_from - timedelta(days=1))
        return self.valid_until

    def covers(self, day: date) -> bool:
        return self.valid_from <= day <= self.last_day

    def validate(self) -> None:
        moved = Certificate.objects.filter(pk=self.pk).exclude(equipment=self.equipment)
        if moved.exclude(weighings=None, volumes=None).exists():
            message = "It is in use for another instrument. Void it, and add a new one."
            raise ValidationError({"equipment": message})
        kind = self.equipment.kind
        errors = {
            name: f"The certificate of a {kind} must state this."
            for name in _REQUIRED[kind]
            if getattr(self, name) is None
        } | {
            name: f"This does not apply to a {kind}."
            for name in {*FIGURES[Kind.BALANCE], *FIGURES[Kind.FLASK]} - {*FIGURES[kind]}
            if getattr(self, name) is not None and name not in _ALWAYS_FILLED
        }
        if errors:
            raise ValidationError(errors)

    @property
    def minimum_weight_mg(self) -> float:
        """The stated minimum weight of a balance, or else that of USP <41>."""
        if self.minimum_weight:
            return float(self.minimum_weight.to("mg"))
        return minimum_weight(self.repeatability.to("mg"), self.resolution.to("mg"))

    @property
    def weighing_u_mg(self) -> float:
        """The standard uncertainty of one small, direct weighing on a balance."""
        return math.hypot(
            self.repeatability.to("mg"),
            self.resolution.to("mg") / math.sqrt(6),
            self.uncertainty.to("mg") / self.coverage_factor,
        )

    def checks(self) -> list[Check]:
        if self.file:
            return []
        return [
            Check(
                "certificate-file", "warn", f"The certificate of {self.equipment} is not attached."
            )
        ]

    def checks_on(self, day: date) -> list[Check]:
        """Whether what was measured that day still stands, after later news of the instrument."""
        retired = self.equipment.retired_on
        if self.covers(day) and not (retired and day >= retired):
            return []
        message = f"{self.number} of {self.equipment} no longer covers {day}. Measure again."
        return [Check("calibration", "fail", message)]


_ALWAYS_FILLED = ("coverage_factor", "temperature_range_k")
_VOLUMETRIC = ("tolerance", "filling_repeatability", "capacity", "temperature_range_k")
FIGURES: dict[str, tuple[str, ...]] = {
    Kind.BALANCE: (
        *("resolution", "repeatability", "uncertainty", "relative_uncertainty"),
        *("coverage_factor", "minimum_weight"),
    ),
    Kind.PIPETTE: _VOLUMETRIC,
    Kind.FLASK: _VOLUMETRIC,
    Kind.SPECTROMETER: (),
}
_REQUIRED: dict[str, tuple[str, ...]] = {
    Kind.BALANCE: ("resolution", "repeatability", "uncertainty"),
    Kind.PIPETTE: ("tolerance", "filling_repeatability"),
    Kind.FLASK: ("tolerance",),
    Kind.SPECTROMETER: (),
}
