"""How a standard's recovery changes with time."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db import models

from apps.compounds.models import Compound
from apps.compounds.solvents import same_solvent
from apps.core.fields import QuantityField
from apps.core.models import Part
from apps.reviews.models import Reviewed, State
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.analysis.metrology.stability import Trend, trend
from qlims.errors import InputError

_GROUP = "Stability of the standard"


def duration(hours: float) -> str:
    value, unit = (hours, "h") if hours < 72 else (hours / 24, "days")
    return f"{float(format_significant(value)):g} {unit}"


class Setting(models.TextChoices):
    STORAGE = "storage", "A solution in storage"
    REACTION = "reaction", "Inside a reaction"


class StabilityStudy(Reviewed):
    """Once approved, a study of storage applies to new solutions of its compound and solvent."""

    prefix = "STB"
    outlives_replacement = True

    compound = models.ForeignKey(Compound, models.PROTECT, related_name="stability_studies")
    solvent = models.CharField(max_length=40)
    setting = models.CharField(max_length=10, choices=Setting, default=Setting.STORAGE)
    conditions = models.CharField(max_length=300, help_text="Temperature, light, vessel, catalyst.")
    tolerance = QuantityField(
        "tolerated change",
        unit="%",
        maximum=50,
        default="0.5 %",
        help_text="The use-by time ends where the change may exceed this.",
    )

    class Meta:
        verbose_name_plural = "stability studies"

    @property
    def title(self) -> str:
        return f"{self.compound.name} in {self.solvent}"

    @classmethod
    def for_solution(cls, compound: Compound, solvent: str) -> "StabilityStudy | None":
        """The newest approved study of storing the compound in the solvent."""
        studies = cls.objects.filter(state=State.APPROVED, setting=Setting.STORAGE)
        newest_first = studies.filter(compound=compound).order_by("-pk")
        return next((each for each in newest_first if same_solvent(each.solvent, solvent)), None)

    def derive(self) -> None:
        points = list(self.points.all())
        if len(points) < 3 or len({point.time.to("h") for point in points}) < 2:
            raise ValidationError("A trend needs three or more recoveries, from two or more times.")

    @property
    def trend(self) -> Trend:
        """Recovery in % against hours."""
        points = list(self.points.all())
        return trend([p.time.to("h") for p in points], [p.recovery.to("%") for p in points])

    @property
    def use_by_hours(self) -> float:
        return self.trend.use_by(self.tolerance.to("%"))

    def unchanged(self, draw: Draw, hours: float) -> Number:
        """A factor of 1, as uncertain as the change by then, for which nothing is corrected."""
        line, name = self.trend, f"Change of {self.title} ({self.number})"
        source = Input(f"{self.number}:drift", name, 0.0, line.u_after(1), "%/h", group=_GROUP)
        return 1 + draw(source) * hours / 100

    def recovery(self, draw: Draw, hours: float) -> Number:
        """The fraction of the standard that is left after that time, by the fitted slope."""
        line = self.trend
        if not 0 <= hours <= line.fit.x_range[1]:
            raise InputError(
                f"{self} covers {duration(line.fit.x_range[1])}, so it says nothing of "
                f"{duration(hours)}. Extend the study."
            )
        slope, name = line.slope, f"Loss of {self.title} ({self.number})"
        key = f"{self.number}:slope"
        rate = draw(Input(key, name, slope.value, slope.u, "%/h", slope.dof, group=_GROUP))
        return 1 + rate * hours / 100

    def refusal_after(self, hours: float) -> str | None:
        """Why a solution of that age may not be used, if so."""
        if self.state == State.WITHDRAWN:
            return f"its stability study {self.number} is {self.state}"
        if hours > self.use_by_hours:
            return (
                f"it was {duration(hours)} old, and by {self.number} it keeps for "
                f"{duration(self.use_by_hours)}"
            )
        return None

    def checks(self) -> list[Check]:
        return [self._check_trend(), *self._check_line()]

    def _check_line(self) -> Iterator[Check]:
        """The use-by time and the recovery take the line to start at 100 % and to be straight."""
        line, tolerance = self.trend, self.tolerance.to("%")
        start, points = line.fit.estimates["intercept"].value, line.fit.points
        if abs(start - 100) > tolerance:
            message = (
                f"The recovery starts at {start:.1f} %. Only the change after that is accounted "
                "for, not a loss at the outset."
            )
            yield Check("stability-start", "warn", message, start, 100.0)
        pairs = zip(points.x, points.y, strict=True)
        furthest = max(abs(found - start - line.slope.value * hours) for hours, found in pairs)
        if furthest > tolerance:
            message = (
                f"A recovery lies {furthest:.2g} % off the line, which is more than the tolerated "
                "change. Repeat it, or study only the time in which the change is steady."
            )
            yield Check("stability-line", "warn", message, furthest, tolerance)

    def _check_trend(self) -> Check:
        line = self.trend
        rate = format_result(24 * line.slope.value, 24 * line.slope.U, "% a day")
        if line.significant:
            message = (
                f"The recovery changes by {rate}. Use it within {duration(self.use_by_hours)}."
            )
            return Check("stability-trend", "warn", message, line.p, 0.05)
        return Check("stability-trend", "pass", f"No trend is seen: {rate}.", line.p, 0.05)


class StabilityPoint(Part):
    owner_field = "study"

    study = models.ForeignKey(StabilityStudy, models.PROTECT, related_name="points")
    time = QuantityField(unit="h", minimum=0)
    recovery = QuantityField(unit="%", minimum=0, maximum=200)
