"""One reaction: where the feed's carbon went, and what that rests on."""

from collections.abc import Sequence

from django.utils.text import capfirst

from apps.core import display
from apps.measurements.pages.budget import budget_blocks
from apps.measurements.pages.evidence import traceability_section
from apps.reactions.models import Outcome, Quantity, Reaction
from apps.spectra import pages
from qlims.blocks import Answer, Badge, Block, Cell, Checks, Section, Table, Text


def reaction_sections(reaction: Reaction) -> list[Section]:
    outcomes: list[Outcome] = reaction.parts("outcomes")
    departures = [Text(text, "warning") for text in reaction.departures()]
    budgeted = [one for one in outcomes if one.quantity != Quantity.SELECTIVITY and not one.bound]
    sections = [
        Section("Yields", _answer(reaction, outcomes)),
        Section("Reaction", [_facts(reaction)]),
        Section("Checks", [*departures, Checks(reaction.checks())]),
        *map(_budget, budgeted),
        Section("Spectrum", _spectrum(reaction)),
        traceability_section(reaction),
        Section("Calculation", [display.facts(reaction, "software", "algorithm")]),
    ]
    return [section for section in sections if section.blocks]


def _answer(reaction: Reaction, outcomes: Sequence[Outcome]) -> list[Block]:
    if not outcomes:
        return [Text("Upload a spectrum of the mixture, and the yields follow.")]
    found = {(one.quantity, one.compound_id): one for one in outcomes}
    conversion = found.get((Quantity.CONVERSION, reaction.feed_id))
    blocks: list[Block] = [
        Answer(one.label, f"{one.figure} %", capfirst(one.note))
        for one in filter(None, (conversion, found[Quantity.BALANCE, None]))
    ]
    rows: list[list[Cell]] = []
    for product in reaction.parts("products"):
        own = found[Quantity.YIELD, product.compound_id]
        selectivity = found.get((Quantity.SELECTIVITY, product.compound_id))
        note = Badge(capfirst(own.note), "warning") if own.note else ""
        figures = own.figure, selectivity.figure if selectivity else "–"
        rows.append(
            [display.link(product.compound, str(product)), str(product.carbons), *figures, note]
        )
    headings = ["Product", "Carbons from the feed", "Carbon yield ± U (%)", "Selectivity ± U (%)"]
    text = "U is for 95 % coverage. The balance is the products' carbon and the feed that is left."
    if conversion is None:
        text = (
            f"U is for 95 % coverage. The method has no signal of {reaction.feed.name}, so "
            "conversion and selectivity are not known."
        )
    elif all(one.quantity != Quantity.SELECTIVITY for one in outcomes):
        text += " The conversion is too near zero for a selectivity."
    blocks += [Table([*headings, ""], rows, [1, 2, 3]), Text(text)]
    if failed := sum(check.status == "fail" for check in reaction.checks()):
        blocks.append(Text(f"Read the checks before relying on this: {failed} failed.", "bad"))
    return blocks


def _facts(reaction: Reaction) -> Block:
    portion = reaction.standard_weighing or reaction.standard_volume
    return display.facts(
        reaction,
        *("feed", "feed_lot", "feed_purity", ("Mass of feed", reaction.feed_weighing)),
        *("catalyst", "catalyst_mass", "solvent", "temperature", "time", "conditions"),
        *("started_at", "lot", "stock", ("Portion of standard", portion), "stability"),
        *("method", "calibration", "remarks"),
    )


def _budget(outcome: Outcome) -> Section:
    detailed = outcome.quantity == Quantity.BALANCE
    title = f"Budget: {outcome.label[0].lower()}{outcome.label[1:]}"
    return Section(title, budget_blocks(outcome.estimate, "%", detailed))


def _spectrum(reaction: Reaction) -> list[Block]:
    if not reaction.evaluations:
        return []
    first, *others = reaction.evaluations
    more = [Text(f"This is {first}, the first of {len(others) + 1} spectra.")] if others else []
    return [*pages.figure(first), pages.area_table(first), *more]
