"""What a protocol and a study show, on their pages and in the report: the verdict first."""

from collections.abc import Sequence
from typing import Any

from apps.calibrations.pages.figures import figure
from apps.core import display
from apps.validations import plots
from apps.validations.criteria import criteria
from apps.validations.models import Characteristic, Protocol, Status, Study, StudyOutcome
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Answer, Block, Cell, Checks, Section, Table, Text

_RULE = (
    "Decision rule: the method is validated only if every criterion of the protocol is met, by "
    "simple acceptance. Too few data cannot pass."
)


def protocol_sections(protocol: Protocol) -> list[Section]:
    rows = [[Characteristic(name).label, words] for name, words in criteria(protocol).items()]
    blocks: list[Block] = [
        display.facts(protocol, "method", "second_method", "purpose", "level_percent"),
        Table(["Characteristic", "Criterion"], rows),
        *_not_asked(protocol),
    ]
    if not protocol.frozen:
        blocks.append(Text("A study can begin once QA has approved these criteria."))
    return [Section("Criteria", blocks)]


def _not_asked(protocol: Protocol) -> list[Text]:
    names = [one.label for one in Characteristic if one not in protocol.asked]
    return [Text(f"The protocol does not ask for: {', '.join(names)}.")] if names else []


def study_sections(study: Study) -> list[Section]:
    outcomes, analytes = list(study.outcomes.all()), study.evidence["analytes"]
    departures = [Text(text, "warning") for text in study.departures()]
    sections = [
        _verdict(study, outcomes),
        *(_outcomes(study, outcomes, one["analyte"]) for one in analytes),
        _gravimetry(study, analytes),
        _comparison(study, analytes),
        *(_determinations(one) for one in analytes),
        Section("Checks", [*departures, Checks(study.checks())]),
        _records(study),
    ]
    return [section for section in sections if section.blocks]


def _verdict(study: Study, outcomes: Sequence[StudyOutcome]) -> Section:
    protocol = study.protocol

    def names(status: Status) -> list[str]:
        own = (one.get_characteristic_display() for one in outcomes if one.status == status)
        return list(dict.fromkeys(own))

    failed, lacking = names(Status.FAIL), names(Status.MISSING)
    met = [name for name in names(Status.PASS) if name not in (*failed, *lacking)]
    value = f"{len(met)} of {len(protocol.asked)} criteria met"
    blocks: list[Block] = [Answer(protocol.method.title, value, _RULE, study.verdict_badge)]
    if failed:
        blocks.append(Text(f"Failed: {', '.join(failed)}.", "bad"))
    if lacking:
        blocks.append(Text(f"Still missing data: {', '.join(lacking)}.", "warning"))
    facts = display.facts(
        study, ("Method", protocol.method), "protocol", "calibration", "conclusion"
    )
    return Section("Verdict", [*blocks, facts, *_not_asked(protocol)])


def _outcomes(study: Study, outcomes: Sequence[StudyOutcome], analyte: str) -> Section:
    words = criteria(study.protocol)
    rows: list[list[Cell]] = [
        [one.get_characteristic_display(), one.badge, one.finding, words[one.characteristic]]
        for one in outcomes
        if one.analyte == analyte
    ]
    table = Table(["Characteristic", "Outcome", "Found", "Criterion"], rows)
    return Section(f"Characteristics for {analyte}", [table])


def _gravimetry(study: Study, analytes: Sequence[dict[str, Any]]) -> Section:
    limits = plots.recovery_limits(study.protocol)
    if clouds := plots.gravimetric_clouds(analytes):
        measured = plots.against(clouds, "Gravimetric", "By NMR", analytes[0]["level_unit"])
        blocks = [measured, plots.deviations(clouds, measured.x_label, limits)]
        return Section("Measured against gravimetric", [*blocks, *_levels(analytes)])
    if clouds := plots.calibration_clouds(analytes):
        unit = next(one["calibration"]["unit"] for one in analytes if one["calibration"])
        measured = plots.against(clouds, "Prepared", "By NMR", unit)
        note = Text(
            "No result has a known composition, so these are the calibration's own points, each "
            "read through the curve of the others."
        )
        residuals = plots.deviations(clouds, measured.x_label, limits)
        return Section("Measured against prepared", [note, measured, residuals])
    return Section("", [])


def _levels(analytes: Sequence[dict[str, Any]]) -> list[Table]:
    rows = [
        [
            one["analyte"],
            figure(level["level"], one["level_unit"]),
            str(level["count"]),
            f"{level['recovery_percent']:.2f} %",
            figure(level["rsd_percent"], "%", 2),
        ]
        for one in analytes
        for level in one["levels"]
    ]
    headings = ["Analyte", "Level", "Preparations", "Mean recovery", "RSD"]
    return [Table(headings, rows, range(1, 5))] if rows else []


def _shown(value_and_U: Sequence[float], unit: str) -> str:
    return format_result(value_and_U[0], value_and_U[1], unit)


def _comparison(study: Study, analytes: Sequence[dict[str, Any]]) -> Section:
    protocol, clouds = study.protocol, plots.paired_clouds(analytes)
    if not clouds:
        return Section("", [])
    unit, limit = analytes[0]["unit"], protocol.difference_percent
    measured = plots.against(clouds, "By the second method", "By this method", unit)
    rows = [
        [one["analyte"], pair["sample"]]
        + [_shown(pair[side], unit) for side in ("first", "second")]
        for one in analytes
        for pair in one["pairs"]
    ]
    blocks: list[Block] = [
        display.facts(protocol, "second_method"),
        measured,
        plots.deviations(clouds, measured.x_label, [-limit, limit]),
        Table(["Analyte", "Sample", "This method ± U", "Second method ± U"], rows, [2, 3]),
    ]
    return Section("Comparison of the two methods", blocks)


def _determinations(analyte: dict[str, Any]) -> Section:
    unit = analyte["unit"]
    rows = [
        [
            row["preparation"] + " (calibrates)" * row["calibrates"],
            row["result"],
            row["run"],
            _shown(row["reference"], unit) if row["reference"] else "",
            _shown(row["found"], unit),
            "" if row["en"] is None else f"{row['en']:.2f}",
        ]
        for row in analyte["determinations"]
    ]
    headings = ["Preparation", "Result", "Run", "Gravimetric ± U", "By NMR ± U", "En"]
    blocks = [Table(headings, rows, range(3, 6))] if rows else []
    return Section(f"Determinations of {analyte['analyte']}", blocks)


def _records(study: Study) -> Section:
    rows: list[list[Cell]] = [
        [
            display.link(row.measurement),
            row.measurement.method.number,
            ": ".join(filter(None, [row.get_role_display(), row.condition])),
            f"Excluded: {row.exclusion}" if row.exclusion else "",
        ]
        for row in study.rows
    ]
    table = Table(["Result", "Method", "Role", ""], rows)
    listed = table if rows else Text("No result is attached.")
    return Section("Results attached", [listed, display.facts(study, "software")])
