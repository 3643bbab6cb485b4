"""The pages of samples and preparations."""

from functools import partial

from apps.compounds.models import Compound
from apps.core import display
from apps.equipment.pages import answer, budget_section
from apps.samples.models import Component, Preparation, Sample
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Badge, Block, Cell, Checks, Section, Table, Text

_HEADINGS = {
    "purity": "Mass fraction (%)",
    "concentration": "Concentration (mM)",
    "mass-concentration": "Concentration (mg/mL)",
    "amount": "Amount (mmol)",
    "mole-fraction": "Mole fraction",
}


def composition(sample: Sample) -> dict[Compound, dict[str, Estimate]]:
    """For each compound of a reference mixture, every true value that follows, by measurand."""
    compounds = list(dict.fromkeys(part.compound for part in sample.parts("components")))
    measurands = [each for each in _HEADINGS if each != "mole-fraction" or len(compounds) > 1]
    return {
        compound: {
            measurand: propagate(partial(sample.reference, compound, measurand))
            for measurand in measurands
            if sample.reference(compound, measurand, lambda source: source.value) is not None
        }
        for compound in compounds
    }


def sample_sections(sample: Sample) -> list[Section]:
    facts = display.facts(
        sample,
        *("compound", "customer", "project", "batch", "received_on", "storage"),
        *("specification", "notes"),
    )
    details = Section("Details", [facts])
    known = composition(sample)
    if not known:
        return [details]
    measurands = [each for each in _HEADINGS if any(each in row for row in known.values())]
    rows: list[list[Cell]] = [
        [
            display.link(compound, compound.name),
            *(format_result(row[m].value, row[m].U) if m in row else "" for m in measurands),
        ]
        for compound, row in known.items()
    ]
    headings = ["Compound", *(_HEADINGS[each] for each in measurands)]
    truth = Table(headings, rows, range(1, len(headings)))
    parts = Table(
        ["Compound", "From", "Portion"], list(map(_component, sample.parts("components")))
    )
    made_up = display.facts(sample, "solvent_weighing", "total_volume")
    note = Text("Each with its expanded uncertainty for 95 %.")
    return [
        Section("Known composition", [truth, note, Checks(sample.checks())]),
        Section("Components", [parts, made_up] if made_up.rows else [parts]),
        details,
    ]


def _component(part: Component) -> list[Cell]:
    if part.stated:
        stated = f"{part.stated}, u = {part.stated_u}"
        return [part.compound.name, Badge("Stated, not weighed", "warning"), stated]
    source, portion = part.lot or part.stock, part.weighing or part.aliquot
    return [part.compound.name, display.cell(source), display.cell(portion)]


def preparation_sections(preparation: Preparation) -> list[Section]:
    facts = display.facts(
        preparation,
        *("sample", "sample_weighing", "sample_volume", "lot", "stock", "standard_weighing"),
        *("standard_volume", "solvent", "final_volume", "prepared_at", "stability", "notes"),
    )
    made = Section("How it was made", [facts])
    checks: list[Block] = [Checks(found)] if (found := preparation.checks()) else []
    if preparation.standard is None:
        return [Section("", [Text("It holds no internal standard."), *checks]), made]
    amount = propagate(lambda draw: 1000 * preparation.standard_mmol(draw))
    label = f"{preparation.standard.name} as the standard"
    return [Section("", [answer(label, amount, "µmol"), *checks]), made, budget_section(amount)]
