"""A calibration: its method, its model, and where it holds."""

from functools import cached_property
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.calibrations import scope
from apps.calibrations.responses import BY_BOTH, BY_U_Y
from apps.calibrations.types import TYPES, CalibrationType, shape_choices
from apps.core.fields import AttachmentField
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.equipment.lapses import lapses
from apps.equipment.models import Equipment
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.reviews.computed import Computed
from apps.reviews.models import State
from apps.spectra.models import Evaluation
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.pooling import SCATTER_GROUP
from qlims.errors import InputError

if TYPE_CHECKING:
    from apps.calibrations.models.parts import Curve, Point

_PERCENT = [MinValueValidator(0), MaxValueValidator(50)]


class Weighting(models.TextChoices):
    NONE = "none", "None: all points scatter alike"
    X = "1/x", "1/x"
    X2 = "1/x2", "1/x²"
    U_Y = BY_U_Y, "By the uncertainties of y"
    BOTH = BY_BOTH, "By the uncertainties of both axes"


class LimitMethod(models.TextChoices):
    SIGMA = "sigma", "3.3 and 10 σ/slope"
    SNR = "snr", "S/N of 3 and 10"
    DIN = "din", "DIN 32645"


class Calibration(Computed):
    """Curves for one method, and where they hold.

    `conditions` are read from the points' data sets. `setup` is the number of a record that the
    type of calibration asks for. `input_digest` pins what the curves were fitted to.
    """

    prefix = "CAL"
    outlives_replacement = True
    unlisted_fields = ("findings", "input_digest")

    name = models.CharField(max_length=200)
    method = models.ForeignKey(Method, models.PROTECT, related_name="calibrations")
    shape = models.CharField(
        "model",
        max_length=40,
        choices=shape_choices,
        blank=True,
        help_text="If left empty, the usual one for the method.",
    )
    weighting = models.CharField(max_length=8, choices=Weighting, default=Weighting.NONE)
    limit_method = models.CharField(
        "limits by", max_length=8, choices=LimitMethod, default=LimitMethod.SIGMA
    )
    shared_u_percent = models.FloatField(
        "u that all levels share (%)",
        null=True,
        blank=True,
        validators=_PERCENT,
        help_text="For stated or tabled levels: the standard uncertainty of their one stock.",
    )
    tube_u_percent = models.FloatField(
        "scatter between tubes (%)",
        null=True,
        blank=True,
        validators=_PERCENT,
        help_text="For a single point, which cannot show it: a standard deviation that you know.",
    )
    spectrometer = models.ForeignKey(
        Equipment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind": "spectrometer"},
    )
    setup = models.CharField("set-up", max_length=24, blank=True)
    valid_from = models.DateField(
        null=True, blank=True, help_text="If left empty, the day of its first spectrum."
    )
    valid_until = models.DateField(null=True, blank=True)
    range_from = models.FloatField(
        null=True, blank=True, help_text="Only to narrow the range that the points give."
    )
    range_to = models.FloatField(null=True, blank=True)
    remarks = models.TextField(blank=True, help_text="Printed on the certificate.")
    table_file = AttachmentField("table", blank=True)

    conditions = models.JSONField(default=dict, blank=True, editable=False)
    software = models.CharField(max_length=40, blank=True, editable=False)

    @property
    def behaviour(self) -> CalibrationType:
        if self.method.kind not in TYPES:
            raise InputError(f"{self.method} is of a kind that uses no calibration.")
        return TYPES[self.method.kind]

    @property
    def setup_record(self) -> Record | None:
        return find_record(self.setup) if self.setup else None

    @cached_property
    def rows(self) -> list["Point"]:
        """The points, excluded ones too, with what their equations need."""
        related = ("dataset", "preparation__sample", "method")
        paths = (f"{side}__{name}" for side in ("evaluation", "reference") for name in related)
        rows = list(self.points.select_related("compound", *paths))
        # One instance of each evaluation, so that its areas are read once for all curves.
        known: dict[int, Evaluation] = {}
        for row in rows:
            for side in ("evaluation", "reference"):
                if one := getattr(row, side):
                    setattr(row, side, known.setdefault(one.pk, one))
        return rows

    @property
    def evaluations(self) -> list[Evaluation]:
        """Those whose y counts on some curve."""
        counted = (row.evaluation for row in self.rows if not row.exclusion)
        return list(dict.fromkeys(filter(None, counted)))

    @cached_property
    def fitted(self) -> list["Curve"]:
        return list(self.curves.select_related("compound"))

    def curve(self, target: Target) -> "Curve":
        if found := self.behaviour.curve_for(self, target):
            return found
        name = f"{target.compound.name} {target.site}".strip()
        raise InputError(f"{self} has no curve for {name}.")

    def key(self, target: Target) -> str:
        """What begins the keys of a curve's lines in a budget."""
        return f"{self.number}:{target.compound.number}:{target.site}"

    def y(self, evaluation: Evaluation, target: Target, draw: Draw) -> Number:
        """What the spectrum shows of the target, with the stated scatter between tubes."""
        y = self.behaviour.y(self, evaluation, target, draw)
        if not self.tube_u_percent:
            return y
        tube = (evaluation.preparation or evaluation).number
        name, u = f"Tube of {tube}", self.tube_u_percent / 100
        return y * draw(Input(f"{tube}:tube", name, 1.0, u, group=SCATTER_GROUP))

    def refusal(self, evaluation: Evaluation) -> str | None:
        """Why it does not hold for the evaluation, if so."""
        if reasons := scope.refusals(self, evaluation):
            return f"{self.number} does not hold for {evaluation.title}: {'; '.join(reasons)}."
        return None

    @property
    def predecessor(self) -> "Calibration | None":
        """The one that it supersedes, or else the one before it that results would have used."""
        earlier = Calibration.objects.filter(
            method__in=scope.revisions_of(self.method),
            spectrometer=self.spectrometer_id,
            setup=self.setup,
            state__in=(State.APPROVED, State.SUPERSEDED),
            pk__lt=self.pk,
        )
        return self.earlier_revision or earlier.order_by("pk").last()

    def validate(self) -> None:
        behaviour = self.behaviour
        self.shape = self.shape or next(iter(behaviour.shapes))
        if self.shape not in behaviour.shapes:
            possible = "; ".join(behaviour.shapes.values())
            raise ValidationError({"shape": f"For this method choose from: {possible}."})
        wanted = behaviour.setup_model
        if wanted and not isinstance(self.setup_record, wanted):
            raise ValidationError({"setup": f"Choose the {wanted._meta.verbose_name}."})
        if self.setup and not wanted:
            raise ValidationError({"setup": "This kind of method has no set-up."})

    def derive(self) -> None:
        from apps.calibrations.fitting import fit_and_store

        self.__dict__.pop("rows", None)
        fit_and_store(self)

    def inputs(self) -> list[Record]:
        return [*super().inputs(), *filter(None, [self.setup_record])]

    def obstacles(self) -> list[str]:
        found = [c.message for c in self.checks() if (c.code, c.status) == ("response", "fail")]
        # A certificate can be voided, which changes no content but fails a check.
        if self.is_stale or set(lapses(self)) - set(self.checks()):
            found.append(f"Something that {self.number} rests on has changed. Fit it again.")
        return [*found, *self.behaviour.obstacles(self)]

    def departures(self) -> list[str]:
        references = [row.reference for row in self.rows if row.reference and not row.exclusion]
        by_hand = [text for one in (*self.evaluations, *references) for text in one.departures()]
        left_out = [
            f"{self.point_label(place)} is excluded: {row.exclusion}"
            for place, row in enumerate(self.rows)
            if row.exclusion
        ]
        return list(dict.fromkeys([*by_hand, *left_out]))

    def point_label(self, place: int) -> str:
        """What to call the point at that place among `rows`."""
        row = self.rows[place]
        name = row.evaluation.title if row.evaluation else f"Row {place + 1}"
        several = any(other.target != row.target for other in self.rows)
        return f"{name}, {row.compound.name} {row.site}".strip() if several else name
