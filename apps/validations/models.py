"""A protocol fixes the criteria; a study holds results against them."""

from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.calibrations import scope
from apps.calibrations.models import Calibration
from apps.core.models import Part
from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.reviews.computed import Computed
from apps.reviews.models import Reviewed, State
from qlims.blocks import Badge, Tone


class Characteristic(models.TextChoices):
    """Each is also the name of the protocol's field that asks for it."""

    SPECIFICITY = "specificity"
    LINEARITY = "linearity"
    ACCURACY = "accuracy"
    AGREEMENT = "agreement", "Agreement (En)"
    REPEATABILITY = "repeatability"
    INTERMEDIATE = "intermediate_precision", "Intermediate precision"
    RANGE = "working_range", "Range"
    LIMITS = "limits"
    ROBUSTNESS = "robustness"
    UNCERTAINTY = "uncertainty", "Claimed uncertainty"
    COMPARISON = "comparison", "Comparison of methods"


class Status(models.TextChoices):
    PASS = "pass"
    FAIL = "fail"
    MISSING = "missing", "Data missing"


TONES: dict[str, Tone] = {Status.PASS: "good", Status.FAIL: "bad", Status.MISSING: "warning"}
_VERDICTS = {
    Status.PASS: "Validated",
    Status.FAIL: "Not validated: a criterion fails",
    Status.MISSING: "Not validated: data are missing",
}


def _asked(default: bool = True) -> Any:
    return models.BooleanField("required", default=default)


def _count(label: str, default: int, least: int) -> Any:
    return models.PositiveSmallIntegerField(
        label, default=default, validators=[MinValueValidator(least)]
    )


def _limit(label: str, default: float | None, most: float = 100, help_text: str = "") -> Any:
    return models.FloatField(
        label,
        default=default,
        null=default is None,
        blank=default is None,
        validators=[MinValueValidator(1e-9), MaxValueValidator(most)],
        help_text=help_text,
    )


class Protocol(Reviewed):
    """What a method must show. Levels are in its unit; for a purity, in mg of the analyte."""

    prefix = "VP"
    outlives_replacement = True

    name = models.CharField(max_length=200)
    method = models.ForeignKey(Method, models.PROTECT, related_name="protocols")
    level_percent = _limit("one level spans (%)", 5, help_text="Amounts this close are replicates.")
    purpose = models.TextField("purpose and plan", blank=True)

    specificity = _asked()
    blank_percent = _limit("a blank shows at most (% of the lowest level)", 1)
    linearity = _asked()
    linearity_levels = _count("levels for linearity", 5, 3)
    least_r = _limit("r at least", 0.995, 1)
    accuracy = _asked()
    accuracy_levels = _count("levels for accuracy", 3, 1)
    accuracy_replicates = _count("preparations at each", 3, 1)
    recovery_from_percent = _limit("recovery from (%)", 98)
    recovery_to_percent = _limit("recovery to (%)", 102, 200)
    agreement = _asked()
    agreeing_percent = _limit("En within ±1 for at least (%)", 80)
    repeatability = _asked()
    preparations = _count("preparations for precision", 6, 3)
    repeatability_percent = _limit("repeatability RSD at most (%)", 1)
    intermediate_precision = _asked()
    runs = _count("days, analysts or instruments", 2, 2)
    intermediate_percent = _limit("intermediate RSD at most (%)", 2)
    working_range = _asked()
    range_from = _limit("range from", None, 1e12, "In the method's unit; for a purity, in mg.")
    range_to = _limit("range to", None, 1e12, "If left empty, the levels that were tested.")
    limits = _asked()
    greatest_loq = _limit("LOQ at most", None, 1e12, "If left empty, the lowest level.")
    robustness = _asked()
    variations = _count("conditions varied", 2, 1)
    variation_percent = _limit("a variation changes at most (%)", 2)
    uncertainty = _asked()
    risk_percent = _limit("risk of a false alarm (%)", 1, 20)
    comparison = _asked(False)
    second_method = models.ForeignKey(
        Method, models.PROTECT, null=True, blank=True, related_name="+"
    )
    pairs = _count("samples measured both ways", 3, 2)
    difference_percent = _limit("mean difference at most (%)", 2)

    class Meta:
        verbose_name = "validation protocol"

    @property
    def asked(self) -> list[Characteristic]:
        return [one for one in Characteristic if getattr(self, one.value)]

    def validate(self) -> None:
        self.comparison = self.comparison or self.second_method is not None
        if not self.asked:
            raise ValidationError("Require at least one characteristic.")
        if self.recovery_to_percent < 100:
            raise ValidationError({"recovery_to_percent": "The limits must enclose 100 %."})
        if self.range_from and self.range_to and self.range_to <= self.range_from:
            raise ValidationError({"range_to": "This must lie above the range's start."})
        second = self.second_method
        if self.comparison and (second is None or second == self.method):
            raise ValidationError({"second_method": "Choose another method to compare with."})
        if second and second.measurand != self.method.measurand:
            raise ValidationError({"second_method": "Both must measure the same quantity."})


class Study(Computed):
    """Results and a calibration, judged by a protocol. `evidence` holds what its plots show."""

    prefix = "VS"
    unlisted_fields = ("evidence", "findings", "input_digest")

    name = models.CharField(max_length=200)
    protocol = models.ForeignKey(Protocol, models.PROTECT, related_name="studies")
    calibration = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="studies",
        help_text="It gives the limits, and the linearity where the results have too few levels.",
    )
    conclusion = models.TextField(blank=True, help_text="Printed on the report.")

    verdict = models.CharField(max_length=8, choices=Status, blank=True, editable=False)
    evidence = models.JSONField(default=dict, blank=True, editable=False)
    software = models.CharField(max_length=40, blank=True, editable=False)

    class Meta:
        verbose_name = "validation study"
        verbose_name_plural = "validation studies"

    @property
    def verdict_badge(self) -> Badge:
        return Badge(_VERDICTS[Status(self.verdict)], TONES[self.verdict])

    @cached_property
    def rows(self) -> list["Entry"]:
        return list(self.entries.select_related("measurement__sample", "measurement__method"))

    def validate(self) -> None:
        protocol = self.protocol
        begun = self.pk or self.supersedes_id
        if protocol.state != State.APPROVED and not (begun and protocol.state == State.SUPERSEDED):
            message = f"{protocol} must be approved before data are attached."
            raise ValidationError({"protocol": message})
        if self.calibration and (
            refusal := scope.method_refusal(self.calibration.method, protocol.method)
        ):
            raise ValidationError({"calibration": f"It does not fit the protocol: {refusal}."})

    def derive(self) -> None:
        from apps.validations.assessment import assess_and_store

        self.__dict__.pop("rows", None)
        assess_and_store(self)

    def obstacles(self) -> list[str]:
        if not (self.rows or self.calibration_id):
            return ["Attach results or a calibration first."]
        stale = f"Something that {self.number} rests on has changed. Assess it again."
        return [stale] if self.is_stale else []

    def departures(self) -> list[str]:
        own = [f"{r.measurement} is excluded: {r.exclusion}" for r in self.rows if r.exclusion]
        counted = [row.measurement for row in self.rows if not row.exclusion]
        beneath = [*counted, *filter(None, [self.calibration])]
        return [*own, *(f"{one.number}: {text}" for one in beneath for text in one.departures())]


class Role(models.TextChoices):
    MAIN = "main", "Determination"
    BLANK = "blank", "Blank, without the analyte"
    VARIED = "varied", "Under a varied condition"


class Entry(Part):
    """A result in a study. `condition` says what was varied."""

    owner_field = "study"

    study = models.ForeignKey(Study, models.PROTECT, related_name="entries")
    measurement = models.ForeignKey(
        Measurement, models.PROTECT, related_name="+", verbose_name="result"
    )
    role = models.CharField(max_length=8, choices=Role, default=Role.MAIN)
    condition = models.CharField(max_length=200, blank=True)
    exclusion = models.CharField("excluded because", max_length=500, blank=True)

    class Meta(Part.Meta):
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return Measurement.number_of(self.measurement_id)

    def clean(self) -> None:
        if self.role == Role.VARIED and not self.condition:
            raise ValidationError({"condition": "Say what was varied, and to what."})


class StudyOutcome(Part):
    """How one characteristic came out for one analyte. `value` is its main figure."""

    owner_field = "study"
    unlisted_fields = ("finding", "value")

    study = models.ForeignKey(Study, models.PROTECT, related_name="outcomes")
    characteristic = models.CharField(max_length=24, choices=Characteristic, editable=False)
    analyte = models.TextField(editable=False)
    status = models.CharField(max_length=8, choices=Status, editable=False)
    finding = models.TextField(editable=False)
    value = models.FloatField(null=True, blank=True, editable=False)

    class Meta(Part.Meta):
        verbose_name = "outcome"

    def __str__(self) -> str:
        return f"{self.get_characteristic_display()}: {self.finding}"

    @property
    def badge(self) -> Badge:
        return Badge(self.get_status_display(), TONES[self.status])
