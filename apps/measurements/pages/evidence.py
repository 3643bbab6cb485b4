"""What a result rests on: its spectra, its replicates, and the chain down to the certificates."""

from collections.abc import Sequence

from apps.core import display
from apps.core.fields import AttachmentField
from apps.core.lineage import sources
from apps.core.models import Record
from apps.core.numbers import record_models
from apps.measurements.models import Measurement, Result
from apps.reviews.models import Reviewed
from apps.spectra import pages
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Block, Cell, Section, Table, Text

MOST_COLUMNS = 4


def spectrum_section(measurement: Measurement) -> Section:
    first, *others = measurement.evaluations
    blocks: list[Block] = [*pages.figure(first), pages.area_table(first)]
    if others:
        blocks.append(Text(f"This is {first}, the first of {len(others) + 1} replicates."))
    return Section("Spectrum", blocks)


def replicate_section(measurement: Measurement, results: Sequence[Result]) -> Section:
    shown = results[:MOST_COLUMNS]
    singles = [{one["evaluation"]: one for one in result.singles} for result in shown]
    rows: list[list[Cell]] = []
    for row in measurement.rows:
        evaluation = row.evaluation
        alone = [found.get(evaluation.number) for found in singles]
        rows.append(
            [
                display.link(evaluation),
                display.cell(evaluation.preparation),
                *(format_result(one["value"], one["u"]) if one else "excluded" for one in alone),
            ]
        )
    headings = ["Evaluation", "Preparation", *(f"{one.label} ± u ({one.unit})" for one in shown)]
    return Section("Replicates", [Table(headings, rows, range(2, len(headings)))])


def traceability_section(record: Record) -> Section:
    """Every record beneath it, from the nearest to the certificates, with their files."""
    order = list(record_models().values())
    found = sorted(sources(record), key=lambda source: (-order.index(type(source)), source.pk))
    rows: list[list[Cell]] = [
        [
            str(source._meta.verbose_name).capitalize(),
            display.link(source),
            source.state_badge if isinstance(source, Reviewed) else "",
            _evidence(source),
        ]
        for source in found
    ]
    return Section("Traceability", [Table(["Kind", "Record", "State", "Evidence"], rows)])


def _evidence(record: Record) -> Cell:
    fields = (field for field in record._meta.fields if isinstance(field, AttachmentField))
    return next(filter(None, (display.field_cell(record, field.name) for field in fields)), "")
