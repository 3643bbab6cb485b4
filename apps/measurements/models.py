"""Measurements: evaluations and preparations that together give results."""

from collections.abc import Iterable
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models

from apps.calibrations.models import Calibration
from apps.compounds.models import Compound
from apps.core.content import digest, digests
from apps.core.fields import QuantityField
from apps.core.lineage import Lineage, sources
from apps.core.models import Part, Record
from apps.core.numbers import find_records
from apps.core.services import replace_parts
from apps.methods.kinds import Target
from apps.methods.measurands import MEASURANDS
from apps.methods.models import Method
from apps.reviews.computed import Computed
from apps.reviews.models import Reviewed
from apps.samples.models import Sample
from apps.spectra.models import Evaluation
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, coverage_factor
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Badge, Tone


class Verdict(models.TextChoices):
    CONFORMS = "conforms", "Conforms"
    NOT_SHOWN = "not-shown", "Conformity not shown"
    OUTSIDE = "outside", "Outside specification"


_VERDICT_TONES: dict[str, Tone] = {Verdict.CONFORMS: "good", Verdict.NOT_SHOWN: "warning"}


def verdict_badge(verdict: str) -> Badge | None:
    return Badge(Verdict(verdict).label, _VERDICT_TONES.get(verdict, "bad")) if verdict else None


class Measurement(Computed):
    """The results of one method on one sample. `input_digest` pins what they were computed from."""

    prefix = "M"
    numerous = True
    followed = ("investigations",)
    unlisted_fields = ("input_digest", "findings")

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="measurements")
    method = models.ForeignKey(Method, models.PROTECT, related_name="measurements")
    calibration = models.ForeignKey(
        Calibration, models.PROTECT, null=True, blank=True, related_name="measurements"
    )
    theoretical_amount = QuantityField(
        unit="mmol", null=True, blank=True, help_text="For a yield: the amount that is 100 %."
    )
    u_theoretical_amount = QuantityField(
        "its standard uncertainty", unit="mmol", minimum=0, null=True, blank=True
    )
    remarks = models.TextField(blank=True, help_text="Printed on the report.")

    software = models.CharField(max_length=40, blank=True, editable=False)
    algorithm = models.CharField(max_length=100, blank=True, editable=False)

    class Meta:
        verbose_name = "result"

    @property
    def quantity(self) -> str:
        return MEASURANDS[self.method.measurand].label

    @property
    def title(self) -> str:
        return f"{self.quantity} of {self.sample.name}"

    @cached_property
    def rows(self) -> list["Replicate"]:
        """The replicates, excluded ones too, with what their equations need."""
        return Lineage(self).record.parts("replicates")

    @staticmethod
    def read_together(measurements: Iterable["Measurement"]) -> list["Measurement"]:
        """Fresh copies with their `rows`, in as many queries as one takes."""
        wanted = list(measurements)
        copies = Lineage(*wanted).records if wanted else []
        for copy in copies:
            copy.rows = copy.parts("replicates")
        return copies

    @property
    def evaluations(self) -> list[Evaluation]:
        """Those that count."""
        return [row.evaluation for row in self.rows if not row.exclusion]

    def validate(self) -> None:
        if self.method.measurand == "yield" and self.theoretical_amount is None:
            raise ValidationError({"theoretical_amount": "A yield needs the amount that is 100 %."})
        if self.calibration and not self.method.behaviour.calibrated:
            raise ValidationError({"calibration": f"{self.method} uses no calibration."})

    def derive(self) -> None:
        from apps.measurements.calculation import calculate_and_store

        self.__dict__.pop("rows", None)
        calculate_and_store(self)

    @cached_property
    def further_records(self) -> list[Record]:
        """What its kind of method needs beside the replicates, as it was last calculated with."""
        return list(find_records(part.number for part in self.parts("grounds")).values())

    def rest_on(self, records: Iterable[Record]) -> None:
        """Pin the `further_records`, from `Kind.prepare`. They are signed and frozen with it."""
        self.further_records = list(dict.fromkeys(records))
        replace_parts(self, "grounds", [Ground(number=one.number) for one in self.further_records])

    def inputs(self) -> list[Record]:
        opened = [one for one in self.investigations.all() if one.revision == 1]
        return [*super().inputs(), *self.further_records, *sorted(opened, key=lambda one: one.pk)]

    def digest_of_inputs(self) -> str:
        return digest(digests(sources(self, lambda source: isinstance(source, Investigation))))

    def preparation_checks(self) -> list[Check]:
        return [c for one in self.evaluations for c in one.prepared.checks(one.acquired_at)]

    def obstacles(self) -> list[str]:
        found = []
        # A certificate can be voided, which changes no content but fails a check.
        failing = {check for check in self.preparation_checks() if check.status == "fail"}
        if self.is_stale or failing - set(self.checks()):
            found.append(f"Something that {self.number} rests on has changed. Recalculate it.")
        on_sample = Investigation.objects.filter(measurement__sample=self.sample_id, frozen=False)
        unsettled = on_sample.filter(Investigation.usable()).exclude(measurement=self)
        found += [f"{one.number}, on the same sample, must be approved first." for one in unsettled]
        return found

    def discard_obstacles(self) -> list[str]:
        return [
            f"{self.number} was outside its specification, so it goes to QA with {one.number}."
            for one in self.investigations.filter(revision=1)
        ]

    def departures(self) -> list[str]:
        by_hand = [text for evaluation in self.evaluations for text in evaluation.departures()]
        left_out = [f"{r.evaluation} is excluded: {r.exclusion}" for r in self.rows if r.exclusion]
        return [*by_hand, *left_out]


class Replicate(Part):
    owner_field = "measurement"

    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="replicates")
    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="replicates")
    exclusion = models.CharField("excluded because", max_length=500, blank=True)

    def __str__(self) -> str:
        return Evaluation.number_of(self.evaluation_id)


class Ground(Part):
    """A further record that a measurement rests on. A later app's can only go by number."""

    owner_field = "measurement"

    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="grounds")
    number = models.CharField("rests on", max_length=24, editable=False)

    def __str__(self) -> str:
        return self.number


class Result(Part):
    """One value with its budget, whose signed components are keyed by their sources.

    `reference` is the gravimetric value with its own budget, and `singles` what each replicate
    gives alone. An infinite `dof` is null.
    """

    owner_field = "measurement"
    unlisted_fields = ("dof", "budget", "reference", "singles")

    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="results")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    site = models.CharField(max_length=40, blank=True, editable=False)
    value = models.FloatField(editable=False)
    u = models.FloatField(editable=False)
    dof = models.FloatField(null=True, blank=True, editable=False)
    unit = models.CharField(max_length=16, blank=True, editable=False)
    qualifier = models.CharField(max_length=200, blank=True, editable=False)
    verdict = models.CharField(max_length=12, choices=Verdict, blank=True, editable=False)
    budget = models.JSONField(editable=False)
    reference = models.JSONField(null=True, blank=True, editable=False)
    singles = models.JSONField(default=list, editable=False)

    class Meta(Part.Meta):
        constraints = [models.CheckConstraint(condition=models.Q(u__gte=0), name="result_u")]

    def __str__(self) -> str:
        return self.qualifier or format_result(self.value, self.U, self.unit)

    def take(self, estimate: Estimate) -> None:
        self.budget = estimate.to_json()
        self.value, self.u, self.dof = estimate.value, estimate.u, self.budget["dof"]

    @property
    def target(self) -> Target:
        return Target(self.compound, self.site)

    @property
    def label(self) -> str:
        return f"{self.compound.name} {self.site}".strip()

    @property
    def k(self) -> float:
        return coverage_factor(self.dof or float("inf"))

    @property
    def U(self) -> float:
        return self.k * self.u

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.from_json(self.budget)

    @cached_property
    def reference_estimate(self) -> Estimate | None:
        return Estimate.from_json(self.reference) if self.reference else None


class Investigation(Reviewed):
    """Why a result was outside its specification. It keeps that result as it first stood."""

    prefix = "INV"
    outlives_replacement = True

    class Cause(models.TextChoices):
        SAMPLE = "sample", "The sample is outside its specification"
        LABORATORY = "laboratory", "An error in the laboratory"
        UNKNOWN = "unknown", "No cause was found"

    measurement = models.ForeignKey(
        Measurement,
        models.PROTECT,
        editable=False,
        related_name="investigations",
        verbose_name="result",
    )
    finding = models.TextField(editable=False)
    cause = models.CharField(max_length=12, choices=Cause, blank=True)
    conclusion = models.TextField(blank=True, help_text="What was checked, found and done.")

    @property
    def title(self) -> str:
        return f"Investigation of {Measurement.number_of(self.measurement_id)}"

    def inputs(self) -> list[Record]:
        # The result rests on its investigation, not the other way round.
        return []

    def obstacles(self) -> list[str]:
        if self.cause and self.conclusion:
            return []
        return [f"{self.number} needs its cause and conclusion. Edit it to give them."]

    def discard_obstacles(self) -> list[str]:
        return [] if self.supersedes else [f"{self.number} must be concluded, and go to QA."]
