"""Making lots and stock solutions, and keeping count of what is left."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import F
from django.utils import timezone

from apps.compounds.models import Compound
from apps.compounds.solvents import solvent_named
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.models import Record
from apps.core.services import create_record, lock
from apps.equipment.models import Equipment, Volume, Weighing
from apps.equipment.services import Bench, Typed, errors_as
from apps.reviews.models import RETIRED, Reviewed, State
from apps.standards.models import Lot, Stock
from qlims.analysis.formats.typed import Quantity
from qlims.analysis.metrology.budget import Estimate

_LAPSED_SHOWN_DAYS = 30


def register_in_house_lot(
    actor: Actor, compound: Compound, basis: Reviewed, estimate: Estimate, **fields: Any
) -> Lot:
    """A lot whose purity is `estimate`, the approved result `basis` as a fraction of 1."""
    if basis.state != State.APPROVED:
        raise Refusal(f"{basis.number} is {basis.state}. Only an approved result qualifies a lot.")
    if not 0 < estimate.value <= 1 + estimate.U:
        raise Refusal(f"A purity of {100 * estimate.value:.5g} % cannot qualify a lot.")
    fields = {"supplier": "In-house", **fields}
    lot = Lot(compound=compound, basis=basis.number, inherited=estimate.to_json(), **fields)
    return create_record(actor, lot)


def note_use(actor: Actor, lot: Lot, weighing: Weighing, user: Record) -> None:
    """Deduct a weighing from what is left of the lot, which is open from that day at the latest."""
    with writing(actor, f"Used in {user.number}"):
        stored = lock(lot)
        opened_on, left = stored.opened_on or weighing.day, stored.amount_left
        if left:
            taken = Decimal(repr(weighing.net.to(left.unit)))
            left = Quantity(max(left.value - taken, Decimal(0)), left.unit)
        if (opened_on, left) != (stored.opened_on, stored.amount_left):
            changed = Lot.objects.filter(pk=lot.pk)
            changed.update(opened_on=opened_on, amount_left=left, version=F("version") + 1)
            lot.refresh_from_db(fields=["opened_on", "amount_left", "version"])


def record_stock(
    actor: Actor,
    *,
    solvent: str,
    lot: Lot | None = None,
    parent: Stock | None = None,
    balance: Equipment | None = None,
    mass: Typed | Weighing = None,
    printout: str = "",
    aliquot: Typed | Volume = None,
    pipette: Equipment | None = None,
    solvent_mass: Typed | Weighing = None,
    solvent_printout: str = "",
    final_volume: Typed | Volume = None,
    flask: Equipment | None = None,
    prepared_at: datetime | None = None,
    air_temperature: Typed = None,
    air_pressure: Typed = None,
    air_humidity: Typed = None,
    **fields: Any,
) -> Stock:
    """A stock solution with its weighings and volumes. Errors are named after the arguments."""
    at, liquid = prepared_at or timezone.now(), solvent_named(solvent)
    bench = Bench(actor, at, "prepared_at", balance, air_temperature, air_pressure, air_humidity)
    what = lot.compound.name if lot else "Stock solution"
    with writing(actor):
        stock = Stock(lot=lot, parent=parent, solvent=solvent, prepared_at=at, **fields)
        weighed = lot.compound if lot else liquid
        stock.weighing = bench.weigh("mass", mass, what, weighed, printout=printout)
        stock.aliquot = bench.measure(("aliquot", "pipette"), aliquot, pipette, what, liquid)
        stock.solvent_weighing = bench.weigh(
            "solvent_mass", solvent_mass, solvent, liquid, printout=solvent_printout
        )
        stock.final_volume = bench.measure(
            ("final_volume", "flask"), final_volume, flask, "Final volume", liquid
        )
        with errors_as({"stock": "parent", "volume": "aliquot"}):
            create_record(actor, stock)
        if lot and stock.weighing:
            note_use(actor, lot, stock.weighing, stock)
    return stock


def is_in_stock(lot: Lot) -> bool:
    return lot.amount_left is None or lot.amount_left.value > 0


def expiring(days: int) -> list[tuple[Lot | Stock, date]]:
    """Lots and stocks on the shelf that end within `days` or did so lately, soonest first."""
    today = timezone.localdate()
    lots = Lot.objects.exclude(state__in=RETIRED).select_related("compound")
    stocks = Stock.objects.filter(discarded_on=None).exclude(expires_on=None, stability=None)
    stocks = stocks.select_related("compound", "stability").prefetch_related("stability__points")
    shelf: list[Lot | Stock] = [*filter(is_in_stock, lots), *stocks]
    first, last = today - timedelta(days=_LAPSED_SHOWN_DAYS), today + timedelta(days=days)
    found = [(each, day) for each in shelf if (day := each.last_day) and first <= day <= last]
    return sorted(found, key=lambda pair: pair[1])
