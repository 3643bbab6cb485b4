"""The pages of lots, stock solutions and stability studies."""

from typing import Any

from apps.core import display
from apps.equipment.pages import answer, budget_section
from apps.standards.models import Lot, StabilityStudy, Stock
from apps.standards.models.stability import duration
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.rounding import format_significant
from qlims.blocks import Answer, Block, Checks, Plot, Section, Series


def purity_percent(lot: Lot) -> Estimate:
    return propagate(lambda draw: 100 * lot.purity_fraction(draw))


def lot_sections(lot: Lot) -> list[Section]:
    purity = purity_percent(lot)
    basis: list[Any] = [("Purity from", each) for each in lot.inputs() if each.number == lot.basis]
    stated = ["purity_uncertainty", "coverage_factor"] if lot.purity_uncertainty else []
    certificate = display.facts(
        lot,
        *("compound", "supplier", "code", *basis, "purity", *stated, "purity_tolerance"),
        *("water", "water_uncertainty", "certificate", "expires_on", "days_after_opening"),
    )
    shelf = display.facts(lot, "opened_on", "amount_left", "location", "notes")
    sections = [
        Section("", [_purity_answer(lot, purity), Checks(lot.checks())]),
        Section("Certificate", [certificate]),
    ]
    if shelf.rows:
        sections.append(Section("On the shelf", [shelf]))
    return [*sections, budget_section(purity)] if len(purity.components) > 1 else sections


def _purity_answer(lot: Lot, purity: Estimate) -> Answer:
    if lot.basis or lot.water:
        return answer("Purity as weighed", purity, "%")
    spread = lot.purity_tolerance or lot.purity_uncertainty
    kind = "Limits" if lot.purity_tolerance else f"Expanded, k = {lot.coverage_factor:g}"
    detail = f"{kind}; the standard uncertainty is {format_significant(purity.u, 2)} %"
    value = lot.purity.value if lot.purity.unit == spread.unit else lot.purity
    return Answer("Certified purity", f"{value} ± {spread}", detail)


def contents(stock: Stock) -> dict[str, Estimate]:
    """What it held when fresh, by the unit in which that is known."""
    found = {"mM": propagate(stock.concentration_mm)} if stock.final_volume else {}
    return found | ({"mmol/g": propagate(stock.mmol_per_g)} if stock.is_by_mass else {})


def stock_sections(stock: Stock) -> list[Section]:
    found = contents(stock)
    label = f"{stock.compound.name}, when made"
    answers: list[Block] = [answer(label, estimate, unit) for unit, estimate in found.items()]
    facts = display.facts(
        stock,
        *("lot", "parent", "weighing", "aliquot", "solvent", "solvent_weighing", "final_volume"),
        *("prepared_at", "expires_on", "stability", "location", "discarded_on", "notes"),
    )
    return [
        Section("", [*answers, Checks(stock.checks())]),
        Section("How it was made", [facts]),
        budget_section(next(iter(found.values()))),
    ]


def study_sections(study: StabilityStudy) -> list[Section]:
    line, use_by_hours = study.trend, study.use_by_hours
    hours, recoveries, end = line.fit.points.x, line.fit.points.y, line.fit.x_range[1]
    detail = f"Until then the change stays within {study.tolerance}, with 95 % confidence."
    if use_by_hours == end:
        detail += " The study goes no further."
    start = line.fit.estimates["intercept"].value
    series = [
        Series("Found", list(hours), list(recoveries), colour=0),
        Series("Trend", [0.0, end], [start, start + end * line.slope.value], "line", colour=0),
    ]
    facts = display.facts(study, "compound", "solvent", "setting", "conditions", "tolerance")
    points = display.table(study.points.all(), "time", "recovery")
    return [
        Section("", [Answer("Use within", duration(use_by_hours), detail), Checks(study.checks())]),
        Section("Recovery", [Plot("Time (h)", "Recovery (%)", series), points]),
        Section("Conditions", [facts]),
    ]
