"""The areas that one method finds in one data set."""

from dataclasses import asdict
from datetime import datetime, timedelta
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.compounds.solvents import same_solvent
from apps.core.content import content_of, digest
from apps.core.models import Part, Record
from apps.core.services import replace_parts
from apps.methods.models import SIGNAL_FIELDS, Method, SignalFields
from apps.methods.settings_fields import PROCESSING_LABELS, processing_rows
from apps.samples.models import Preparation
from apps.spectra.models.dataset import Dataset
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.replicates import draw_areas
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.signals.relaxation import relaxation_correction, repetition_time_s
from qlims.analysis.signals.values import Processing, Region
from qlims.errors import InputError

DEFAULT_RELATIVE_U_T1 = 0.1
# A preparation is often entered after its spectrum, and a spectrometer's clock names no zone.
_LATE_ENTRY = timedelta(days=1)
_ELSEWHERE = "The areas were integrated in other software, so qLIMS cannot judge or recompute them."


class Evaluation(Record):
    """A method applied to a data set; or, with no data set, areas that were integrated elsewhere.

    `own_regions` (a pair of limits for each of the method's signals) and `own_processing` are
    what a person set for this spectrum alone, and need `manual_reason`. `typed_areas` holds an
    area and its standard uncertainty for each signal where there is no data set. `marked` says that
    the method was made from marks on this very spectrum.
    """

    prefix = "EV"
    numerous = True
    is_work = True

    method = models.ForeignKey(Method, models.PROTECT, related_name="evaluations")
    dataset = models.ForeignKey(
        Dataset,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="evaluations",
        verbose_name="data set",
    )
    preparation = models.ForeignKey(
        Preparation, models.PROTECT, null=True, blank=True, related_name="evaluations"
    )
    own_regions = models.JSONField(default=list, blank=True, editable=False)
    own_processing = models.JSONField(default=dict, blank=True, editable=False)
    manual_reason = models.CharField("reason for manual processing", max_length=500, blank=True)
    typed_areas = models.JSONField(default=list, blank=True, editable=False)
    marked = models.BooleanField(default=False, editable=False)

    applied = models.JSONField(default=dict, blank=True, editable=False)
    covariance = models.JSONField(default=list, blank=True, editable=False)
    findings = models.JSONField(default=list, blank=True, editable=False)
    method_digest = models.CharField(max_length=64, blank=True, editable=False)
    algorithm = models.CharField(max_length=100, blank=True, editable=False)

    @property
    def title(self) -> str:
        return self.dataset.name if self.dataset else "Areas integrated elsewhere"

    @property
    def acquired_at(self) -> datetime | None:
        return self.dataset.acquired_at if self.dataset else None

    @property
    def prepared(self) -> Preparation:
        """The preparation, for an equation that cannot do without it."""
        if self.preparation is None:
            raise InputError(f"{self} is not assigned to a preparation.")
        return self.preparation

    @cached_property
    def signals(self) -> list["Area"]:
        return self.parts("areas")

    @property
    def regions(self) -> list[Region]:
        return [signal.region for signal in self.signals]

    @property
    def processing(self) -> Processing:
        return Processing(**{**self.method.processing, **self.own_processing})

    @property
    def is_current(self) -> bool:
        """Whether the method is still as it was when these areas were found."""
        return self.method_digest == _recipe_digest(self.method)

    def validate(self) -> None:
        if (self.own_regions or self.own_processing) and not self.manual_reason:
            raise ValidationError(
                {"manual_reason": "Say why this spectrum needs settings by hand."}
            )
        if self.dataset is None and not self.typed_areas:
            raise ValidationError({"dataset": "Choose the data set to evaluate."})
        if self.dataset and self.dataset.nucleus not in ("", self.method.nucleus):
            raise InputError(
                f"{self.dataset.name} is a {self.dataset.nucleus} spectrum, "
                f"but {self.method} is for {self.method.nucleus}."
            )

    def derive(self) -> None:
        recipe = list(self.method.signals.select_related("compound"))
        for name, given in (("regions", self.own_regions), ("areas", self.typed_areas)):
            if given and len(given) != len(recipe):
                raise InputError(
                    f"{self.method} has {len(recipe)} signals, but {len(given)} {name} are given."
                )
        self.signals = [Area(**{name: getattr(s, name) for name in SIGNAL_FIELDS}) for s in recipe]
        for signal, limits in zip(self.signals, self.own_regions, strict=False):
            signal.from_ppm, signal.to_ppm = limits
        self.measure(self.dataset.acquisition if self.dataset else None)
        self.method_digest = _recipe_digest(self.method)
        self.save()
        replace_parts(self, "areas", self.signals)

    def measure(self, acquisition: Acquisition | None) -> None:
        """Fill in the areas and what goes with them, without saving."""
        kind = self.method.behaviour
        self.algorithm = kind.algorithm
        if acquisition is None:
            self._take_typed_areas()
            return
        found = kind.evaluate(acquisition, self)
        for signal, values in zip(self.signals, found.signals, strict=True):
            for name, value in values.items():
                setattr(signal, name, value)
            if kind.corrects_relaxation:
                signal.find_relaxation(acquisition)
        self.covariance, self.applied = found.covariance, found.applied
        checks = [*found.checks, *self._check_solvent(acquisition)]
        self.findings = [asdict(check) for check in checks]

    def _take_typed_areas(self) -> None:
        for signal, (area, u) in zip(self.signals, self.typed_areas, strict=True):
            signal.area, signal.u = area, u
        self.covariance = [
            [one.u**2 if one is other else 0.0 for other in self.signals] for one in self.signals
        ]
        self.findings = [asdict(Check("integrated-elsewhere", "warn", _ELSEWHERE))]

    def _check_solvent(self, acquisition: Acquisition) -> list[Check]:
        used, wanted = acquisition.conditions.solvent, self.method.solvent
        if not (used and wanted) or same_solvent(used, wanted):
            return []
        message = f"The data were taken in {used}, but the method is for {wanted}."
        return [Check("solvent", "warn", message)]

    def checks(self) -> list[Check]:
        own = [Check(**finding) for finding in self.findings]
        return [*own, *self.dataset.checks(), *self._check_order()] if self.dataset else own

    def _check_order(self) -> list[Check]:
        acquired, made = self.acquired_at, self.preparation and self.preparation.prepared_at
        if not (acquired and made) or made - acquired <= _LATE_ENTRY:
            return []
        message = (
            f"The spectrum was taken on {timezone.localdate(acquired)}, before its preparation on "
            f"{timezone.localdate(made)}. Check that it is the right one, and the dates."
        )
        return [Check("chronology", "warn", message)]

    def departures(self) -> list[str]:
        """What was set by hand, in words."""
        changed = ["regions"] if self.own_regions else []
        changed += [
            f"{label.lower()} {value}" for label, value in processing_rows(self.own_processing)
        ]
        changed += [
            f"{PROCESSING_LABELS[name].lower()} {'automatic' if value is None else 'off'}"
            for name, value in self.own_processing.items()
            if value is None or value is False
        ]
        if changed:
            return [f"{self} was processed by hand ({', '.join(changed)}): {self.manual_reason}"]
        return [] if self.dataset else [f"{self.number}: {_ELSEWHERE}"]

    def draw_areas(self, draw: Draw) -> list[Number]:
        """The area of each signal, fully relaxed where the kind of method corrects for that."""
        names = [f"{signal.label} in {self.number}" for signal in self.signals]
        values = [signal.area for signal in self.signals]
        areas = draw_areas(draw, self.number, names, values, self.covariance)
        return [
            area if signal.u_relaxation is None else area * draw(self._relaxation(index, signal))
            for index, (signal, area) in enumerate(zip(self.signals, areas, strict=True))
        ]

    def _relaxation(self, index: int, signal: "Area") -> Input:
        # Keyed by the method: an error of T1 is the same in every spectrum.
        name = f"Relaxation of {signal.label}" + ("" if signal.t1_s else " (T1 unknown)")
        key = f"{Method.number_of(self.method_id)}:relaxation:{index}"
        return Input(key, name, signal.relaxation, signal.u_relaxation or 0.0, group="Relaxation")

    def per_nucleus(self, draw: Draw, compound: Compound) -> Number:
        """The compound's signals together: their area over their nuclei."""
        own = [
            (area, signal.nuclei)
            for signal, area in zip(self.signals, self.draw_areas(draw), strict=True)
            if signal.compound_id == compound.pk
        ]
        return sum(area for area, _ in own) / sum(nuclei for _, nuclei in own)


def _recipe_digest(method: Method) -> str:
    return digest(content_of(method))


class Area(SignalFields, Part):
    """A signal as it was asked for, with what was found. In 2D data, `area` is the volume."""

    owner_field = "evaluation"

    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="areas")
    area = models.FloatField()
    u = models.FloatField()
    apex_ppm = models.FloatField(null=True, blank=True)
    width_hz = models.FloatField(null=True, blank=True)
    snr = models.FloatField(null=True, blank=True)
    relaxation = models.FloatField(default=1.0)
    u_relaxation = models.FloatField(null=True, blank=True)

    class Meta(Part.Meta):
        """The order is that of the covariance. Django would take Meta from the first base alone."""

    def __str__(self) -> str:
        return self.label

    def find_relaxation(self, acquisition: Acquisition) -> None:
        repetition_s = repetition_time_s(acquisition)
        if repetition_s is None:
            return
        u_t1_s = DEFAULT_RELATIVE_U_T1 * (self.t1_s or 0) if self.u_t1_s is None else self.u_t1_s
        flip_angle_deg, nucleus = acquisition.conditions.flip_angle_deg, acquisition.axis.nucleus
        correction = relaxation_correction(repetition_s, flip_angle_deg, self.t1_s, u_t1_s, nucleus)
        self.relaxation, self.u_relaxation = correction.factor, correction.u
