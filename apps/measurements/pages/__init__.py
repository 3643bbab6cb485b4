"""What a measurement shows, on its page and in its report: the answer first."""

from apps.core import display
from apps.measurements.models import Measurement
from apps.measurements.pages.answer import answer_section, gravimetry_section
from apps.measurements.pages.budget import budget_section
from apps.measurements.pages.evidence import (
    replicate_section,
    spectrum_section,
    traceability_section,
)
from qlims.analysis.checks import worst_status
from qlims.blocks import Checks, Section, Text


def result_sections(measurement: Measurement) -> list[Section]:
    results = list(measurement.results.select_related("compound"))
    departures = [Text(text, "warning") for text in measurement.departures()]
    checks = [Section("Checks", [*departures, Checks(measurement.checks())])]
    # Checks that all passed need not stand between the answer and its budget.
    urgent = departures or worst_status(measurement.checks()) in ("warn", "fail")
    # A signal that was not found is kept as zero, which must not show as if it were measured.
    found = [one for one in results if one.value or not one.qualifier]
    budgeted = [] if measurement.method.behaviour.shows_budgets else found
    sections = [
        answer_section(measurement, results),
        gravimetry_section(measurement, results),
        *measurement.method.behaviour.sections(measurement),
        *(checks if urgent else ()),
        *(budget_section(result, named=len(results) > 1) for result in budgeted),
        spectrum_section(measurement),
        *([replicate_section(measurement, budgeted)] if budgeted else ()),
        traceability_section(measurement),
        *(() if urgent else checks),
        Section("Calculation", [display.facts(measurement, "software", "algorithm")]),
    ]
    return [section for section in sections if section.blocks]
