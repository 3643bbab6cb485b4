"""What a calibration shows, on its page and in its certificate: the answer first."""

from apps.calibrations.models import Calibration
from apps.calibrations.pages.curves import curve_section
from apps.calibrations.pages.summary import (
    answer_section,
    predecessor_section,
    scope_section,
    traceability_section,
)
from qlims.blocks import Checks, Section, Text


def calibration_sections(calibration: Calibration) -> list[Section]:
    departures = [Text(text, "warning") for text in calibration.departures()]
    sections = [
        answer_section(calibration),
        predecessor_section(calibration),
        *(curve_section(curve) for curve in calibration.fitted),
        *calibration.behaviour.sections(calibration),
        scope_section(calibration),
        Section("Checks", [*departures, Checks(calibration.checks())]),
        traceability_section(calibration),
    ]
    return [section for section in sections if section.blocks]
