"""What is known of samples and reference materials from outside the spectrometer."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.core.fields import AttachmentField, QuantityField
from apps.core.models import Record
from apps.isotopes.models.sites import ISOTOPES
from apps.reviews.models import Reviewed
from apps.samples.models import Sample
from apps.standards.models import Lot
from qlims.analysis.assays.isotopes.basis import Scale, scale_for
from qlims.analysis.assays.isotopes.equations import ratio_of_delta
from qlims.analysis.assays.isotopes.suitability import check_recovery
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.rounding import format_result
from qlims.errors import InputError

_DELTA = [MinValueValidator(-999.999), MaxValueValidator(1e7)]
_POSITIVE = [MinValueValidator(1e-6), MaxValueValidator(1e6)]


class OnScale(Record):
    """The isotope, and the scale that its δ refer to."""

    nucleus = models.CharField("isotope", max_length=4, choices=ISOTOPES, default="13C")
    scale_name = models.CharField(
        "scale", max_length=40, blank=True, help_text="If left empty: VPDB, VSMOW or AIR."
    )
    r_std = models.FloatField(
        "ratio of the scale's standard",
        null=True,
        blank=True,
        help_text="If left empty: 0.011180, 0.00015576 or 0.0036765.",
    )

    class Meta:
        abstract = True

    @property
    def scale(self) -> Scale:
        return scale_for(self.nucleus, self.scale_name, self.r_std)

    def settle_scale(self) -> None:
        """Store the defaults, so that a later release cannot move a result."""
        try:
            self.scale_name, self.r_std = self.scale.name, self.scale.r_std
        except InputError as error:
            raise ValidationError({"scale_name": str(error)}) from error


class BulkValue(OnScale):
    """δ of a sample's whole molecule, by mass spectrometry. A profile takes the newest."""

    prefix = "BLK"
    is_work = True

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="bulk_values")
    delta = models.FloatField("δ (‰)", validators=_DELTA)
    u = models.FloatField("standard uncertainty (‰)", validators=_POSITIVE)
    measured_by = models.CharField(max_length=200, blank=True, help_text="Laboratory and method.")
    certificate = AttachmentField("report file", blank=True)

    @property
    def title(self) -> str:
        return f"δ{self.nucleus} = {format_result(self.delta, self.u, '‰')} (± u)"

    def validate(self) -> None:
        self.settle_scale()

    def ratio(self, draw: Draw) -> Number:
        key, name = f"{self.number}:delta", f"Bulk δ{self.nucleus} ({self.number})"
        delta = draw(Input(key, name, self.delta, self.u, "‰", group="Bulk value"))
        return ratio_of_delta(delta, self.scale.r_std)


class IsotopicReference(Reviewed, OnScale):
    """The certified isotope content at the one measured site of a lot."""

    prefix = "IRM"

    lot = models.ForeignKey(Lot, models.PROTECT, related_name="isotopic_references")
    delta = models.FloatField("δ (‰)", null=True, blank=True, validators=_DELTA)
    ratio_ppm = models.FloatField(
        "or ratio (ppm)", null=True, blank=True, validators=_POSITIVE, help_text="Such as D/H."
    )
    u = models.FloatField(
        "standard uncertainty", validators=_POSITIVE, help_text="In the unit of the value."
    )
    bonded_carbons = models.PositiveSmallIntegerField(
        default=0,
        validators=[MaxValueValidator(4)],
        help_text="For 13C: of the site whose signal is measured.",
    )
    certificate = AttachmentField("certificate file", blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(delta__isnull=True) ^ models.Q(ratio_ppm__isnull=True),
                name="reference_delta_or_ratio",
                violation_error_message="Give either δ or the ratio.",
            )
        ]

    @property
    def title(self) -> str:
        return f"{self.nucleus} of {self.lot.title}"

    @property
    def certified(self) -> Input:
        value, unit = (
            (self.delta or 0.0, "‰") if self.ratio_ppm is None else (self.ratio_ppm, "ppm")
        )
        key = f"{self.number}:certified"
        return Input(key, self.title, value, self.u, unit, group="Isotopic reference")

    def validate(self) -> None:
        self.settle_scale()

    def ratio(self, draw: Draw) -> Number:
        value = draw(self.certified)
        return ratio_of_delta(value, self.scale.r_std) if self.ratio_ppm is None else value / 1e6

    def checks(self) -> list[Check]:
        if self.certificate:
            return []
        return [Check("reference-certificate", "warn", f"{self} has no certificate attached.")]


class Purification(Record):
    """How a sample was isolated, and how pure that left it. A profile takes the newest."""

    prefix = "PUR"
    is_work = True

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="purifications")
    procedure = models.CharField(max_length=200, help_text="Or “none”, if it is used as received.")
    recovery = QuantityField(unit="%", maximum=110, help_text="100 % if nothing was removed.")
    purity = QuantityField(
        unit="%",
        maximum=100,
        null=True,
        blank=True,
        help_text="The mass fraction afterwards. Weighing against a reference needs it.",
    )
    u_purity = QuantityField(
        "its standard uncertainty", unit="%", maximum=50, null=True, blank=True
    )

    @property
    def title(self) -> str:
        return self.procedure

    def validate(self) -> None:
        if (self.purity is None) != (self.u_purity is None):
            raise ValidationError({"u_purity": "Give the purity and its uncertainty together."})

    def purity_percent(self, draw: Draw) -> Number | None:
        if self.purity is None:
            return None
        key, name = f"{self.number}:purity", f"Purity of the sample ({self.number})"
        value, u = self.purity.to("%"), self.u_purity.to("%")
        return draw(Input(key, name, value, u, "%", group="Sample's content"))

    def checks(self) -> list[Check]:
        return [check_recovery(self.recovery.to("%"))]
