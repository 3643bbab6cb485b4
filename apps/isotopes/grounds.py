"""The records beside its spectra that an isotope profile rests on, and what they make of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

from apps.core.models import Record
from apps.isotopes import recipe
from apps.isotopes.models.materials import BulkValue, IsotopicReference, OnScale, Purification
from apps.isotopes.models.sites import SiteMap
from apps.measurements.internal_standard import InternalStandard
from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.reviews.models import RETIRED, State
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from apps.standards.models import Lot
from qlims.analysis.assays.isotopes.basis import Basis, PulseSequence, Scale, kind_of_value
from qlims.analysis.assays.isotopes.comparison import Values
from qlims.errors import InputError

R = TypeVar("R", bound=Record)


def gather(measurement: Measurement) -> Iterator[Record]:
    """The newest records that a profile can be calculated with."""
    method, sample = measurement.method, measurement.sample
    site_map = recipe.check_recipe(method)
    yield site_map
    yield from sample.purifications.order_by("-pk")[:1]
    if method.standard:
        for preparation in dict.fromkeys(one.prepared for one in measurement.evaluations):
            yield _reference(preparation, method, site_map.nucleus)
            yield from _proton_spectra(preparation, method)
    elif method.measurand != recipe.RELATIVE.slug:
        bulk = sample.bulk_values.filter(nucleus=site_map.nucleus).order_by("pk").last()
        if bulk is None:
            raise InputError(
                f"{sample} has no bulk δ{site_map.nucleus}. Enter it on the sample's page, or use "
                "a method that gives f/F − 1."
            )
        yield bulk


def _lot_in(preparation: Preparation) -> Lot | None:
    return preparation.stock.lot if preparation.stock else preparation.lot


def _reference(preparation: Preparation, method: Method, nucleus: str) -> IsotopicReference:
    assert method.standard
    lot = _lot_in(preparation)
    if lot is None or lot.compound_id != method.standard_id:
        raise InputError(f"{preparation} holds no {method.standard.name}, which the method needs.")
    usable = lot.isotopic_references.filter(nucleus=nucleus).order_by("pk")
    usable = usable.exclude(state__in=RETIRED)
    if found := usable.filter(state=State.APPROVED).last() or usable.last():
        return found
    raise InputError(f"{lot} has no certified {nucleus} content. Enter it on the lot's page.")


def _proton_spectra(preparation: Preparation, method: Method) -> list[Evaluation]:
    """The latest evaluation of each 1H spectrum that shows both analyte and reference."""
    found = preparation.evaluations.filter(
        method__kind=InternalStandard.slug,
        method__nucleus="1H",
        method__standard=method.standard_id,
        areas__compound=method.analytes[0],
    ).order_by("pk")
    latest = {one.dataset or one: one for one in found}.values()
    return [one for one in latest if not one.replicates.exclude(exclusion="").exists()]


@dataclass(frozen=True)
class Grounds:
    """Reads only what the measurement has pinned, so a replay finds the same."""

    measurement: Measurement

    def all(self, model: type[R]) -> list[R]:
        return [one for one in self.measurement.further_records if isinstance(one, model)]

    @property
    def site_map(self) -> SiteMap:
        return self.all(SiteMap)[0]

    @property
    def bulk(self) -> BulkValue | None:
        return next(iter(self.all(BulkValue)), None)

    @property
    def purification(self) -> Purification | None:
        return next(iter(self.all(Purification)), None)

    def reference(self, preparation: Preparation) -> IsotopicReference:
        lot = _lot_in(preparation)
        for reference in self.all(IsotopicReference):
            if lot and reference.lot_id == lot.pk:
                return reference
        raise InputError(f"The lot in {preparation} has changed. Recalculate the result.")

    def proton_spectra(self, preparation: Preparation) -> list[Evaluation]:
        return [one for one in self.all(Evaluation) if one.preparation_id == preparation.pk]

    @property
    def scale(self) -> Scale | None:
        stated: list[OnScale] = [*self.all(BulkValue), *self.all(IsotopicReference)]
        scales = list(dict.fromkeys(one.scale for one in stated))
        if scales[1:]:
            raise InputError(
                f"The references are on {scales[0]} and {scales[1]}. Scales cannot be mixed."
            )
        return scales[0] if scales else None

    @property
    def sequence(self) -> PulseSequence:
        method = self.measurement.method
        return recipe.sequence_of(method, method.parts("signals"))

    @property
    def basis(self) -> Basis:
        method = self.measurement.method
        sites = tuple(signal.name for signal in recipe.site_signals(method))
        sequence: PulseSequence = (
            "single-pulse" if self.measurement.calibration_id else self.sequence
        )
        kind = kind_of_value(
            even_response=sequence == "single-pulse",
            complete=len(sites) == len(self.site_map.by_name),
            referenced=method.standard_id is not None,
        )
        quantity = recipe.QUANTITIES[method.measurand]
        return Basis(self.site_map.nucleus, quantity, kind, sequence, self.scale, sites)


def profile_of(measurement: Measurement) -> Values:
    """A stored profile, with what its values are."""
    if measurement.method.kind not in recipe.PROFILE_KINDS:
        raise InputError(f"{measurement} is not an isotope profile.")
    if measurement.is_stale:
        raise InputError(
            f"Something that {measurement.number} rests on has changed. Recalculate it."
        )
    sites = {result.site: result.estimate for result in measurement.results.all()}
    return Values(measurement.number, Grounds(measurement).basis, sites)
