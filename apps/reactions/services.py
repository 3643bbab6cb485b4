"""Recording reactions with their weighings and spectra."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError

from apps.compounds.solvents import solvent_named
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import change_record, create_record, lock_open
from apps.equipment.models import Equipment, Volume, Weighing
from apps.equipment.services import Bench, Typed, errors_as
from apps.reactions.models import Product, Reaction, Screening, Spectrum
from apps.reviews.models import RETIRED
from apps.spectra.services import evaluate, refresh, register_dataset
from apps.spectra.uploads import Upload
from apps.standards.services import note_use


def record_reaction(
    actor: Actor,
    reaction: Reaction,
    products: Sequence[Product] = (),
    *,
    feed_mass: Typed | Weighing,
    standard_mass: Typed | Weighing = None,
    standard_volume: Typed | Volume = None,
    balance: Equipment | None = None,
    pipette: Equipment | None = None,
    uploads: Sequence[Upload] = (),
    spectrometer: Equipment | None = None,
) -> Reaction:
    """Save the unsaved reaction with its portions and spectra: all of them, or none.

    A mass or volume is typed, or an existing record. Without `products`, they are those of the
    last reaction of this feed by this method.
    """
    bench = Bench(actor, reaction.started_at, "started_at", balance)
    lot, stock = reaction.lot, reaction.stock
    liquid = solvent_named(stock.solvent) if stock else None
    with writing(actor):
        feed_weighing = bench.weigh("feed_mass", feed_mass, "Feed", reaction.feed)
        if feed_weighing is None:
            raise ValidationError({"feed_mass": "Give the mass of the feed."})
        reaction.feed_weighing = feed_weighing
        reaction.standard_weighing = bench.weigh(
            "standard_mass", standard_mass, "Standard", lot.compound if lot else liquid
        )
        reaction.standard_volume = bench.measure(
            ("standard_volume", "pipette"), standard_volume, pipette, "Standard", liquid
        )
        rows = [
            Product(compound=one.compound, carbons=one.carbons)
            for one in products or _usual_products(reaction)
        ]
        with errors_as({"mass": "standard_mass", "volume": "standard_volume"}):
            reaction.clean_fields()
            reaction.validate()
            spectra = _spectra(actor, reaction, uploads, spectrometer)
            create_record(actor, reaction, products=rows, spectra=spectra)
        used = (
            (lot, standard_mass, reaction.standard_weighing),
            (reaction.feed_lot, feed_mass, feed_weighing),
        )
        for source, given, weighing in used:
            # A weighing that was on record has been taken from its lot already.
            if source and weighing and weighing is not given:
                note_use(actor, source, weighing, reaction)
    return reaction


def _usual_products(reaction: Reaction) -> list[Product]:
    alike = Reaction.objects.filter(feed=reaction.feed, method=reaction.method)
    last = alike.exclude(state__in=RETIRED).order_by("pk").last()
    return last.parts("products") if last else []


def _spectra(
    actor: Actor, reaction: Reaction, uploads: Sequence[Upload], spectrometer: Equipment | None
) -> list[Spectrum]:
    datasets = dict.fromkeys(register_dataset(actor, one, None, spectrometer) for one in uploads)
    return [Spectrum(evaluation=evaluate(actor, one, reaction.method)) for one in datasets]


def add_spectra(
    actor: Actor,
    reaction: Reaction,
    uploads: Sequence[Upload],
    spectrometer: Equipment | None = None,
) -> Reaction:
    """Record and evaluate spectra of the reaction's mixture, and bring its yields up to date."""
    with writing(actor):
        reaction = _opened(actor, reaction)
        held = {row.evaluation.dataset for row in reaction.rows}
        found = _spectra(actor, reaction, uploads, spectrometer)
        rows = [*reaction.rows, *(row for row in found if row.evaluation.dataset not in held)]
        return change_record(actor, reaction, "More spectra", spectra=rows)


def recalculate(actor: Actor, reaction: Reaction) -> Reaction:
    with writing(actor):
        return change_record(actor, _opened(actor, reaction), "Recalculated from its records")


def recalculate_series(actor: Actor, screening: Screening) -> Screening:
    with writing(actor):
        for reaction in screening.stale_reactions():
            if reaction.is_open:
                recalculate(actor, reaction)
    return screening


def _opened(actor: Actor, reaction: Reaction) -> Reaction:
    reaction = lock_open(reaction)
    for row in reaction.rows:
        refresh(actor, row.evaluation)
    return reaction
