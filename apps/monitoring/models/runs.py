"""Monitoring runs and their scans."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.calibrations import scope
from apps.calibrations.models import Calibration
from apps.compounds.models import Compound
from apps.core.content import digest, digests
from apps.core.fields import QuantityField
from apps.core.lineage import sources
from apps.core.models import Part
from apps.equipment.models import Equipment
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.reviews.models import Reviewed
from apps.samples.models import Preparation
from qlims.analysis.checks import Check
from qlims.errors import InputError

MAX_SCANS = 100_000
SHORTEST_MATCH = 3
_RATIOS = ("mole-fraction", "molar-ratio")
_SCAN_FORMAT = 1


def label_of(target: Target) -> str:
    return f"{target.compound.name} {target.site}".strip()


class Run(Reviewed):
    """One method applied to scan after scan.

    Its scans are too many to be parts. A signature covers them through `scan_digest`, which is
    set when the run is finished. `basis` is the digest of what their values were computed from.
    """

    prefix = "RUN"
    unlisted_fields = ("basis", "scan_digest")

    name = models.CharField(max_length=200)
    method = models.ForeignKey(Method, models.PROTECT, related_name="runs")
    calibration = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="runs",
        help_text="If left empty, the newest approved one for the method and the set-up in use.",
    )
    preparation = models.ForeignKey(
        Preparation,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="runs",
        help_text="Needed where the result rests on a weighed standard or sample.",
    )
    spectrometer = models.ForeignKey(
        Equipment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind": "spectrometer"},
    )
    match = models.CharField(
        "takes data named",
        max_length=200,
        blank=True,
        help_text="Words in a data set's path or title. If left empty, the run's name.",
    )
    interval = QuantityField(
        "time between scans",
        unit="s",
        maximum=1e7,
        null=True,
        blank=True,
        help_text="Only for data that state no times, or the wrong ones between their rows.",
    )
    theoretical_amount = QuantityField(
        unit="mmol", null=True, blank=True, help_text="For a yield: the amount that is 100 %."
    )
    rate_of = models.ForeignKey(
        Compound,
        models.PROTECT,
        verbose_name="first-order rate of",
        null=True,
        blank=True,
        related_name="+",
    )
    remarks = models.TextField(blank=True, help_text="Printed on the report.")

    finished_at = models.DateTimeField("finished", null=True, blank=True, editable=False)
    basis = models.CharField(max_length=64, blank=True, editable=False)
    scan_digest = models.CharField(max_length=64, blank=True, editable=False)

    @property
    def is_running(self) -> bool:
        return self.is_open and self.finished_at is None

    @property
    def targets(self) -> list[Target]:
        return self.method.behaviour.targets(self.method)

    @property
    def scans(self) -> "models.QuerySet[Scan]":
        return Scan.objects.filter(run=self.pk, basis=self.basis)

    @property
    def counted(self) -> "models.QuerySet[Scan]":
        """The scans that are not excluded."""
        scans = self.scans
        for row in self.exclusions.all():
            scans = scans.exclude(position__range=(row.first, row.last or row.first))
        return scans

    def validate(self) -> None:
        from apps.monitoring.runs.services import likely_calibration

        method = self.method
        if method.signals.filter(indirect_ppm__isnull=False).exists():
            raise ValidationError({"method": "A run takes a method for 1D spectra."})
        if self.calibration and not method.behaviour.calibrated:
            raise ValidationError({"calibration": f"{method} uses no calibration."})
        if method.behaviour.calibrated:
            self.calibration = self.calibration or likely_calibration(self)
            if refusal := scope.method_refusal(self.calibration.method, method):
                raise ValidationError({"calibration": f"It does not hold here: {refusal}."})
        is_read_off = method.behaviour.calibrated and method.measurand == "concentration"
        if not (self.preparation or is_read_off or method.measurand in _RATIOS):
            raise ValidationError({"preparation": f"{method} needs the weighings of one."})
        if method.measurand == "yield" and self.theoretical_amount is None:
            raise ValidationError({"theoretical_amount": "A yield needs the amount that is 100 %."})
        if self.rate_of and self.rate_of not in method.analytes:
            raise ValidationError({"rate_of": f"{method} does not measure {self.rate_of.name}."})
        if self.match and sum(map(str.isalnum, self.match)) < SHORTEST_MATCH:
            raise ValidationError({"match": f"Give {SHORTEST_MATCH} letters or digits at least."})

    def derive(self) -> None:
        from apps.monitoring.runs.scans import bring_up_to_date

        compounds = [row.compound for row in self.limits.select_related("compound")]
        for compound in compounds:
            if compound not in self.method.analytes:
                raise InputError(f"{self.method} does not measure {compound.name}: no limit fits.")
            if compounds.count(compound) > 1:
                raise InputError(f"Give the limits of {compound.name} in one row.")
        bring_up_to_date(self)
        count = self.scans.count()
        if any((row.last or row.first) > count for row in self.exclusions.all()):
            raise InputError(f"There are only {count} scans, so no later one can be excluded.")
        self.scan_digest = self.digest_of_scans() if self.finished_at else ""
        self.save(update_fields=["basis", "scan_digest"])

    def current_basis(self) -> str:
        rests_on = sources(self, stop=lambda source: isinstance(source, Equipment))
        return digest([digests(rests_on), self.theoretical_amount, self.interval])

    @property
    def is_stale(self) -> bool:
        """Whether something that its values rest on was edited since they were computed."""
        return not self.frozen and self.basis != self.current_basis()

    def digest_of_scans(self) -> str:
        rows = self.scans.order_by("position").values_list(*SCAN_CONTENT)
        return digest([_SCAN_FORMAT, list(rows)])

    def files(self) -> dict[str, str]:
        rows = Scan.objects.filter(run=self.pk).values_list("position", "manifest")
        return {
            f"{name} of scan {position}": stored
            for position, manifest in rows
            for name, stored in manifest.items()
        }

    def checks(self) -> list[Check]:
        from apps.monitoring.runs.course import Course

        return Course(self).checks

    def obstacles(self) -> list[str]:
        if self.finished_at is None:
            return [f"{self.number} is still running. Finish it first."]
        if not self.counted.exclude(results={}).exists():
            return [f"{self.number} has no scan with a value."]
        if self.is_stale:
            return [f"Something that {self.number} rests on has changed. Evaluate it again."]
        return []

    def departures(self) -> list[str]:
        return [f"{row}: {row.reason}" for row in self.exclusions.all()]


class Limit(Part):
    """The range in which a compound should stay, in the unit of the run's method."""

    owner_field = "run"

    run = models.ForeignKey(Run, models.PROTECT, related_name="limits")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    lower = models.FloatField("lower limit", null=True, blank=True)
    upper = models.FloatField("upper limit", null=True, blank=True)

    def __str__(self) -> str:
        if self.lower is not None and self.upper is not None:
            return f"{self.lower:g} to {self.upper:g}"
        return f"at least {self.lower:g}" if self.upper is None else f"at most {self.upper:g}"

    def clean(self) -> None:
        if self.lower is None and self.upper is None:
            raise ValidationError({"lower": "Give a lower limit, an upper one, or both."})
        if self.lower is not None and self.upper is not None and self.upper <= self.lower:
            raise ValidationError({"upper": "This must be above the lower limit."})


class Exclusion(Part):
    owner_field = "run"

    run = models.ForeignKey(Run, models.PROTECT, related_name="exclusions")
    first = models.PositiveIntegerField(
        "from scan", validators=[MinValueValidator(1), MaxValueValidator(MAX_SCANS)]
    )
    last = models.PositiveIntegerField("to scan", null=True, blank=True)
    reason = models.CharField("excluded because", max_length=500)

    def __str__(self) -> str:
        if self.last in (None, self.first):
            return f"Scan {self.first} is excluded"
        return f"Scans {self.first} to {self.last} are excluded"

    def clean(self) -> None:
        if self.first and self.last is not None and self.last < self.first:
            raise ValidationError({"last": "This comes before the first."})


class Scan(models.Model):
    """One spectrum of a run, or one `row` of arrayed data, and what it gave.

    `position` counts in the order of arrival, and `identity` is the digest of its raw points.
    `results` holds [value, u, U, qualifier] by analyte, and is empty if it gave none. `findings`
    are the checks that did not pass, and `flags` their codes. Evaluating a run again adds rows
    under another `basis`, and leaves these.
    """

    append_only = True

    id: int
    run = models.ForeignKey(Run, models.PROTECT, related_name="+", db_index=False)
    basis = models.CharField(max_length=64)
    position = models.PositiveIntegerField()
    identity = models.CharField(max_length=64)
    name = models.CharField(max_length=200)
    manifest = models.JSONField()
    row = models.PositiveIntegerField(default=0)
    at = models.DateTimeField()
    results = models.JSONField()
    findings = models.JSONField()
    flags = models.TextField()
    algorithm = models.CharField(max_length=100)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "basis", "position"], name="scan_position_once"),
            models.UniqueConstraint(fields=["run", "basis", "identity"], name="scan_once"),
        ]

    def __str__(self) -> str:
        return f"Scan {self.position} of {Run.number_of(self.run_id)}"

    def copy(self, **changes: object) -> "Scan":
        names = (*SCAN_CONTENT, "run_id", "basis")
        return Scan(**{name: getattr(self, name) for name in names} | changes)


SCAN_CONTENT = (
    *("position", "identity", "name", "manifest", "row", "at"),
    *("results", "findings", "flags", "algorithm"),
)
