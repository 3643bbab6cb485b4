"""The points of a calibration, and the curves that are fitted to them."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from django.core.validators import MinValueValidator
from django.db import models

from apps.calibrations.models.calibration import Calibration
from apps.calibrations.responses import Response
from apps.compounds.models import Compound
from apps.core.models import Part
from apps.methods.kinds import Target
from apps.spectra.models import Evaluation
from qlims.analysis.metrology.budget import nominal, value_of
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.analysis.metrology.limits import DetectionLimits
from qlims.analysis.metrology.pooling import AREA_GROUP, SCATTER_GROUP


class OnCurve(models.Model):
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    site = models.CharField(max_length=40, blank=True)

    class Meta:
        abstract = True

    @property
    def target(self) -> Target:
        return Target(self.compound, self.site)


class Point(OnCurve, Part):
    """One spectrum, or one row of a table, on one curve.

    y is the evaluation's, or else typed. x is typed, or else the paired `reference`'s, or else
    that of the evaluation's mixture.
    """

    owner_field = "calibration"

    calibration = models.ForeignKey(Calibration, models.PROTECT, related_name="points")
    evaluation = models.ForeignKey(
        Evaluation, models.PROTECT, null=True, blank=True, related_name="+"
    )
    reference = models.ForeignKey(
        Evaluation, models.PROTECT, null=True, blank=True, related_name="+"
    )
    x = models.FloatField(null=True, blank=True)
    u_x = models.FloatField("u(x)", null=True, blank=True, validators=[MinValueValidator(0)])
    y = models.FloatField(null=True, blank=True)
    u_y = models.FloatField("u(y)", null=True, blank=True, validators=[MinValueValidator(0)])
    exclusion = models.CharField("excluded because", max_length=500, blank=True)

    class Meta(Part.Meta):
        constraints = [
            models.CheckConstraint(
                condition=models.Q(evaluation__isnull=False, y__isnull=True)
                | models.Q(evaluation__isnull=True, x__isnull=False, y__isnull=False),
                name="point_measured_or_typed",
                violation_error_message="A point needs a spectrum, or else both x and y.",
            )
        ]

    def __str__(self) -> str:
        return Evaluation.number_of(self.evaluation_id) if self.evaluation_id else f"x = {self.x:g}"


class Curve(OnCurve, Part):
    """The fit for one compound or site.

    `readings` are its points as plain values, the excluded ones too. `limits` holds the limits
    by each method that applies, the one in force first.
    """

    owner_field = "calibration"
    unlisted_fields = ("fit", "readings", "limits")

    calibration = models.ForeignKey(Calibration, models.PROTECT, related_name="curves")
    fit = models.JSONField(editable=False)
    readings = models.JSONField(editable=False)
    limits = models.JSONField(default=list, blank=True, editable=False)
    low = models.FloatField("range from")
    high = models.FloatField("range to")

    class Meta(Part.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.compound.name} {self.site}".strip()

    @cached_property
    def response(self) -> Response:
        return self.calibration.behaviour.load(self.fit)

    @property
    def key(self) -> str:
        return self.calibration.key(self.target)

    @property
    def limit(self) -> DetectionLimits | None:
        return DetectionLimits(**self.limits[0]) if self.limits else None

    def parameters(self, draw: Draw) -> list[Number]:
        return self.response.parameters(draw, self.key)

    def _further_scatter(self, y: float) -> tuple[float, float]:
        """What points at that y scatter beyond their own uncertainty, with its dof."""
        x = self.response.find_x(y)
        found, dof = self.response.scatter(x)
        counted = sorted((one["x"], one["u_y"]) for one in self.readings if not one["exclusion"])
        own = float(np.interp(x, *np.array(counted).T))
        return math.sqrt(max(found**2 - own**2, 0.0)), dof

    def read(self, draw: Draw, y: Model, tube: str) -> Number:
        """As `x_of`, from the model of y, which gives the right degrees of freedom as well."""
        further, dof = self._further_scatter(nominal(y))

        # The areas and the further scatter add up to the points' scatter, and are no surer than it.
        def as_scatter(source: Input) -> Number:
            is_part = further and source.group in (AREA_GROUP, SCATTER_GROUP) and source.dof > dof
            return draw(replace(source, dof=dof, ensemble=self.key) if is_part else source)

        return self.x_of(draw, y(as_scatter), tube)

    def x_of(self, draw: Draw, y: Number, tube: str) -> Number:
        """The x behind a sample's y, which brings its own uncertainty.

        What the points scatter beyond theirs is added once for each `tube`, the number of a
        preparation, so that more spectra of it do not shrink that part.
        """
        further, dof = self._further_scatter(value_of(y))
        scatter = Input(
            f"{self.key}:scatter:{tube}",
            f"Scatter about the curve, for {tube}",
            0.0,
            further,
            dof=dof,
            group=SCATTER_GROUP,
            ensemble=self.key,
        )
        return self.response.inverse(draw, self.key, y + draw(scatter))
