"""A reaction: what went in, and under which conditions."""

from functools import cached_property
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.calibrations.models import Calibration
from apps.compounds.models import Compound
from apps.compounds.solvents import same_solvent
from apps.core.fields import QuantityField
from apps.core.lineage import Lineage
from apps.equipment.models import Volume, Weighing
from apps.equipment.models.instruments import day_of, refuse_future
from apps.methods.models import Method
from apps.reviews.computed import Computed
from apps.reviews.models import State
from apps.spectra.models import Evaluation
from apps.standards.models import Lot, StabilityStudy, Stock
from apps.standards.models.stability import Setting
from apps.standards.models.stocks import check_portion
from qlims.analysis.checks import Check
from qlims.analysis.metrology.formula import atom_counts
from qlims.analysis.metrology.inputs import HALF_WIDTH_PER_U, Draw, Input, Number

if TYPE_CHECKING:
    from apps.reactions.models.parts import Spectrum

# Kinds of method that give moles of a compound per mole of the standard in the same tube.
METHOD_KINDS = ("hsqc", "internal-standard")


def carbons_in(compound: Compound) -> float:
    atoms = atom_counts(compound.formula)
    return atoms.get("C", 0) + atoms.get("13C", 0)


class Reaction(Computed):
    """One vessel at one time. Its standard went in before the reaction, so no volume matters."""

    prefix = "RXN"
    unlisted_fields = ("input_digest", "findings")

    name = models.CharField(max_length=200, blank=True, help_text="If left empty, its conditions.")
    started_at = models.DateTimeField("started", default=timezone.now)
    feed = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    feed_lot = models.ForeignKey(
        Lot, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="lot of the feed"
    )
    feed_purity = QuantityField(
        "least purity of the feed",
        unit="%",
        maximum=100,
        null=True,
        blank=True,
        help_text="As on the label, where it has no lot on record.",
    )
    feed_weighing = models.ForeignKey(Weighing, models.PROTECT, related_name="+")
    catalyst = models.CharField(max_length=100, blank=True)
    catalyst_mass = QuantityField(unit="mg", minimum=0, null=True, blank=True)
    solvent = models.CharField(max_length=40)
    temperature = QuantityField(unit="°C", minimum=-200, maximum=1500)
    time = QuantityField(unit="h", minimum=0, maximum=100_000)
    conditions = models.CharField(
        "further conditions", max_length=300, blank=True, help_text="Vessel, pressure, stirring."
    )
    lot = models.ForeignKey(
        Lot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="lot of the standard",
    )
    stock = models.ForeignKey(
        Stock,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="stock solution",
    )
    standard_weighing = models.ForeignKey(
        Weighing, models.PROTECT, null=True, blank=True, related_name="+"
    )
    standard_volume = models.ForeignKey(
        Volume, models.PROTECT, null=True, blank=True, related_name="+"
    )
    stability = models.ForeignKey(
        StabilityStudy,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="stability study",
        limit_choices_to={"setting": Setting.REACTION},
        help_text="If left empty, the newest approved one of the standard in this solvent.",
    )
    method = models.ForeignKey(
        Method, models.PROTECT, related_name="+", limit_choices_to={"kind__in": METHOD_KINDS}
    )
    calibration = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="If left empty, the newest approved one that holds for the data.",
    )
    remarks = models.TextField(blank=True, help_text="Printed on the report.")
    software = models.CharField(max_length=40, blank=True, editable=False)
    algorithm = models.CharField(max_length=100, blank=True, editable=False)

    @property
    def title(self) -> str:
        return self.name or f"{self.catalyst or 'No catalyst'}, {self.temperature}, {self.time}"

    @property
    def standard(self) -> Compound | None:
        source = self.lot or self.stock
        return source.compound if source else None

    @cached_property
    def rows(self) -> list["Spectrum"]:
        """Its spectra, excluded ones too, with what their equations need."""
        return Lineage(self).record.parts("spectra")

    @property
    def evaluations(self) -> list[Evaluation]:
        return [row.evaluation for row in self.rows if not row.exclusion]

    def feed_mmol(self, draw: Draw) -> Number:
        mass_mg = self.feed_weighing.mass_mg(draw)
        if self.feed_lot:
            return self.feed_lot.mmol_in(draw, mass_mg)
        least = self.feed_purity.to("%")
        purity = Input(
            # Reactions that state the same purity are taken to be from the same bottle.
            f"{self.feed.number}:label-purity:{least:g}",
            f"Purity of {self.feed.name}, by its label",
            (least + 100) / 2,
            (100 - least) / 2 / HALF_WIDTH_PER_U["rectangular"],
            "%",
            distribution="rectangular",
            group="Purity of the feed",
        )
        return mass_mg * draw(purity) / 100 / self.feed.molar_mass(draw)

    def standard_mmol(self, draw: Draw) -> Number:
        """What the reaction left of the standard."""
        if self.stock:
            portion = self.standard_weighing or self.standard_volume
            mmol = self.stock.mmol_in(draw, portion, self.started_at)
        else:
            assert self.lot and self.standard_weighing
            mmol = self.lot.mmol_in(draw, self.standard_weighing.mass_mg(draw))
        return mmol * self.stability.recovery(draw, self.time.to("h")) if self.stability else mmol

    def validate(self) -> None:
        refuse_future("started_at", self.started_at)
        self._validate_feed()
        if self.standard is None:
            raise ValidationError({"lot": "Choose the lot or the stock solution of the standard."})
        portion = self.standard_weighing, self.standard_volume
        check_portion(self.lot, self.stock, *portion, self.started_at)
        if self.method.standard != self.standard:
            message = f"{self.method} does not measure against {self.standard.name}."
            raise ValidationError({"method": message})
        if self.feed == self.standard:
            raise ValidationError({"feed": "The feed cannot be the standard."})
        if self.calibration and not self.method.behaviour.calibrated:
            raise ValidationError({"calibration": f"{self.method} uses no calibration."})
        self.stability = self.stability or self._usual_study()
        if self.stability and self.stability.compound != self.standard:
            raise ValidationError({"stability": f"This is no study of {self.standard.name}."})
        self.standard_mmol(lambda source: source.value)

    def _validate_feed(self) -> None:
        lot, weighed = self.feed_lot, self.feed_weighing.compound
        if not carbons_in(self.feed):
            raise ValidationError({"feed": "A carbon yield needs a feed that holds carbon."})
        if (lot is None) == (self.feed_purity is None):
            raise ValidationError({"feed_purity": "Give the feed's lot or its purity: just one."})
        if lot and lot.compound != self.feed:
            raise ValidationError({"feed_lot": f"This is no lot of {self.feed.name}."})
        if lot and (refusal := lot.refusal_on(day_of(self.started_at))):
            raise ValidationError({"feed_lot": refusal})
        if weighed not in (None, self.feed) or self.feed_weighing == self.standard_weighing:
            raise ValidationError(f"{self.feed_weighing.number} is no weighing of the feed.")

    def _usual_study(self) -> StabilityStudy | None:
        studies = StabilityStudy.objects.filter(
            state=State.APPROVED, setting=Setting.REACTION, compound=self.standard
        )
        alike = (one for one in studies.order_by("-pk") if same_solvent(one.solvent, self.solvent))
        return next(alike, None)

    def derive(self) -> None:
        from apps.reactions.calculation import calculate_and_store

        self.__dict__.pop("rows", None)
        calculate_and_store(self)

    def bench_checks(self) -> list[Check]:
        """Those of its portions and materials, as the records now stand."""
        portions = (self.feed_weighing, self.standard_weighing, self.standard_volume)
        found = [check for portion in portions if portion for check in portion.checks()]
        for lot in filter(None, (self.feed_lot, self.lot)):
            found += lot.checks_on(day_of(self.started_at))
        return [*found, *(self.stock.checks_at(self.started_at) if self.stock else ())]

    def obstacles(self) -> list[str]:
        if not self.evaluations:
            return ["Upload its spectra first."]
        # A certificate can be voided, which changes no content but fails a check.
        failing = {check for check in self.bench_checks() if check.status == "fail"}
        if self.is_stale or failing - set(self.checks()):
            return [f"Something that {self.number} rests on has changed. Recalculate it."]
        return []

    def departures(self) -> list[str]:
        by_hand = [text for evaluation in self.evaluations for text in evaluation.departures()]
        left_out = [f"{r.evaluation} is excluded: {r.exclusion}" for r in self.rows if r.exclusion]
        return [*by_hand, *left_out]
