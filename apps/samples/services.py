"""Recording preparations and reference mixtures, each with its weighings and volumes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db.models import F
from django.utils import timezone

from apps.compounds.models import Compound
from apps.compounds.solvents import solvent_named
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import create_record
from apps.equipment.models import Equipment, Volume, Weighing
from apps.equipment.services import Bench, Typed, errors_as
from apps.samples.models import Component, Preparation, Sample, Status
from apps.standards.models import Lot, Stock
from apps.standards.services import note_use


def record_preparation(
    actor: Actor,
    sample: Sample,
    *,
    balance: Equipment | None = None,
    sample_mass: Typed | Weighing = None,
    lot: Lot | None = None,
    standard_mass: Typed | Weighing = None,
    solvent: str = "",
    prepared_at: datetime | None = None,
    stock: Stock | None = None,
    sample_volume: Typed | Volume = None,
    sample_pipette: Equipment | None = None,
    standard_volume: Typed | Volume = None,
    standard_pipette: Equipment | None = None,
    final_volume: Typed | Volume = None,
    flask: Equipment | None = None,
    sample_tare: Typed = None,
    standard_tare: Typed = None,
    sample_density: Typed = None,
    sample_printout: str = "",
    standard_printout: str = "",
    air_temperature: Typed = None,
    air_pressure: Typed = None,
    air_humidity: Typed = None,
    notes: str = "",
) -> Preparation:
    """A preparation with its weighings and volumes: all of them, or none.

    A mass or volume is typed ("10.2 mg") or an existing record. With a tare, the mass is that of
    the vessel with its content. A ValidationError names the argument at fault.
    """
    at, solvent = prepared_at or timezone.now(), solvent or (stock.solvent if stock else "")
    liquid = solvent_named(solvent)
    bench = Bench(actor, at, "prepared_at", balance, air_temperature, air_pressure, air_humidity)
    made = Preparation(
        sample=sample, prepared_at=at, solvent=solvent, lot=lot, stock=stock, notes=notes
    )
    # A solution's density is near its solvent's, and far from its solute's.
    sample_is_solution = sample.solvent_weighing_id or sample.total_volume_id
    stock_liquid = solvent_named(stock.solvent) if stock else None
    with writing(actor):
        made.sample_weighing = bench.weigh(
            "sample_mass",
            sample_mass,
            "Sample",
            None if sample_is_solution else sample.compound,
            second_reading=sample_tare,
            density=sample_density,
            printout=sample_printout,
        )
        made.standard_weighing = bench.weigh(
            "standard_mass",
            standard_mass,
            "Standard",
            lot.compound if lot else stock_liquid,
            second_reading=standard_tare,
            printout=standard_printout,
        )
        made.sample_volume = bench.measure(
            ("sample_volume", "sample_pipette"), sample_volume, sample_pipette, "Sample", liquid
        )
        made.standard_volume = bench.measure(
            ("standard_volume", "standard_pipette"),
            standard_volume,
            standard_pipette,
            "Standard",
            stock_liquid,
        )
        made.final_volume = bench.measure(
            ("final_volume", "flask"), final_volume, flask, "Final volume", liquid
        )
        with errors_as({"mass": "standard_mass", "volume": "standard_volume"}):
            create_record(actor, made)
        if lot and made.standard_weighing:
            note_use(actor, lot, made.standard_weighing, made)
        _start_work(actor, sample, made)
    return made


def _start_work(actor: Actor, sample: Sample, preparation: Preparation) -> None:
    waiting = Sample.objects.filter(pk=sample.pk, status=Status.RECEIVED)
    with writing(actor, f"Prepared as {preparation.number}"):
        if waiting.update(status=Status.IN_PROGRESS, version=F("version") + 1):
            sample.refresh_from_db(fields=["status", "version"])


@dataclass(frozen=True)
class Ingredient:
    """A `lot` with a mass, a `stock` with a mass or volume, or a `compound` as `stated`."""

    lot: Lot | None = None
    stock: Stock | None = None
    mass: Typed | Weighing = None
    volume: Typed | Volume = None
    compound: Compound | None = None
    stated: Typed = None
    stated_u: Typed = None


def record_mixture(
    actor: Actor,
    sample: Sample,
    ingredients: Sequence[Ingredient],
    *,
    balance: Equipment | None = None,
    pipette: Equipment | None = None,
    solvent: str = "",
    solvent_mass: Typed | Weighing = None,
    total_volume: Typed | Volume = None,
    flask: Equipment | None = None,
    mixed_at: datetime | None = None,
    printout: str = "",
) -> Sample:
    """Register the unsaved `sample` as a reference mixture of the ingredients."""
    if not ingredients:
        raise ValidationError("A reference mixture needs at least one component.")
    bench = Bench(actor, mixed_at or timezone.now(), "mixed_at", balance)
    liquid = solvent_named(solvent)
    with writing(actor):
        components = [_component(bench, each, pipette, printout) for each in ingredients]
        sample.solvent_weighing = bench.weigh(
            "solvent_mass", solvent_mass, solvent or "Solvent", liquid, printout=printout
        )
        sample.total_volume = bench.measure(
            ("total_volume", "flask"), total_volume, flask, "Total volume", liquid
        )
        create_record(actor, sample, components=components)
        for part in components:
            if part.lot and part.weighing:
                note_use(actor, part.lot, part.weighing, sample)
    return sample


def _component(bench: Bench, given: Ingredient, pipette: Equipment | None, file: str) -> Component:
    source = given.lot or given.stock
    name = source.compound.name if source else "Component"
    liquid = solvent_named(given.stock.solvent) if given.stock else None
    weighed = given.lot.compound if given.lot else liquid
    part = Component(
        lot=given.lot,
        stock=given.stock,
        weighing=bench.weigh("mass", given.mass, name, weighed, printout=file),
        aliquot=bench.measure(("volume", "pipette"), given.volume, pipette, name, liquid),
        stated=given.stated,
        stated_u=given.stated_u,
    )
    if given.compound:
        part.compound = given.compound
    return part
