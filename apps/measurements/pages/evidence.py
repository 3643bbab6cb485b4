"""What a result rests on: its spectra, its replicates, and the chain down to the certificates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from apps.core import display
from apps.core.content import digest, digests
from apps.core.fields import AttachmentField
from apps.core.lineage import sources
from apps.core.models import Record
from apps.core.numbers import record_models
from apps.measurements.models import Measurement, Result
from apps.reviews.models import Reviewed
from apps.spectra import pages
from apps.spectra.models import Evaluation
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Block, Cell, Section, Table, Text
from qlims.errors import InputError

MOST_COLUMNS = 4


def spectrum_section(measurement: Measurement) -> Section:
    first, *others = measurement.evaluations
    blocks: list[Block] = [*_figure(first), pages.area_table(first)]
    if others:
        blocks.append(Text(f"This is {first}, the first of {len(others) + 1} replicates."))
    return Section("Spectrum", blocks)


@dataclass(frozen=True)
class _Drawn:
    """An evaluation, equal to any other that gives the same figure."""

    content: str
    evaluation: Evaluation = field(compare=False)


def _figure(evaluation: Evaluation) -> list[Block]:
    """Drawing it integrates the spectrum again, so it is kept from upload to review and report."""
    dataset = evaluation.dataset
    try:
        if dataset and dataset.acquisition:
            content = digest(digests([evaluation, evaluation.method, dataset]))
            return _kept_figure(_Drawn(content, evaluation))
    except InputError:
        pass  # The figure itself says what is wrong with the files.
    return pages.figure(evaluation)


@lru_cache(maxsize=32)
def _kept_figure(drawn: _Drawn) -> list[Block]:
    return pages.figure(drawn.evaluation)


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
