"""Correcting the bench work beneath an approved result.

An approval fixes it for good, so the revision gets copies, and the corrections are made to those.
"""

from typing import Any, TypeVar

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.models import Record
from apps.core.services import change_record, create_record, lock, lock_open
from apps.measurements.models import Measurement
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from apps.standards.models import Lot, Stock
from qlims.blocks import Section, Text

R = TypeVar("R", bound=Record)

_NOT_COPIED = ("id", "created_at", "created_by", "version", "frozen")
_PORTIONS = (
    *("sample_weighing", "sample_volume", "standard_weighing", "standard_volume"),
    "final_volume",
)


def has_fixed_preparations(measurement: Measurement) -> bool:
    fixed = measurement.replicates.filter(exclusion="", evaluation__preparation__frozen=True)
    return measurement.is_open and fixed.exists()


def explanation(measurement: Measurement) -> list[Section]:
    text = (
        "An approval has fixed this result's preparations. It gets copies of them and of their "
        "weighings and volumes, with the same spectra, and with corrected lots and certificates "
        "in place of the old ones. Edit what is wrong in a copy, then recalculate."
    )
    return [Section("", [Text(text)])]


def reopen_preparations(actor: Actor, measurement: Measurement) -> Measurement:
    """Put an open result on copies of its fixed preparations."""
    with writing(actor):
        lock(measurement.sample)
        measurement = lock_open(measurement)
        rows = [row for row in measurement.rows if not row.exclusion]
        rows = [row for row in rows if row.evaluation.prepared.frozen]
        if not rows:
            raise Refusal(f"The preparations of {measurement.number} can be edited as they are.")
        copies: dict[Preparation, Preparation] = {}
        for row in rows:
            old = row.evaluation.prepared
            if old not in copies:
                copies[old] = _moved_to(row.evaluation) or _copy_preparation(actor, old)
            row.evaluation = _copy_evaluation(actor, row.evaluation, copies[old])
        pairs = ", ".join(f"{new.number} for {old.number}" for old, new in copies.items())
        reason = f"Reopened for correction: {pairs}"[:500]
        return change_record(actor, measurement, reason, replicates=measurement.rows)


def _moved_to(evaluation: Evaluation) -> Preparation | None:
    """The copy that the amendment of another result on this spectrum has made already."""
    now, then = evaluation.dataset and evaluation.dataset.preparation, evaluation.prepared
    return now if now and now != then and now.sample_id == then.sample_id else None


def _copy(actor: Actor, record: R, **changed: Any) -> R:
    fields = (field for field in record._meta.concrete_fields if field.name not in _NOT_COPIED)
    copy = type(record)(**{field.attname: getattr(record, field.attname) for field in fields})
    for name, value in changed.items():
        setattr(copy, name, value)
    with writing(actor, f"A copy of {record.number}, to be corrected"):
        return create_record(actor, copy)


def _copy_preparation(actor: Actor, old: Preparation) -> Preparation:
    portions = {name: _copy(actor, one) for name in _PORTIONS if (one := getattr(old, name))}
    lot, stock = _corrected_lot(old.lot), _corrected_stock(actor, old.stock)
    notes = f"Corrects {old.number}. {old.notes}".strip()
    return _copy(actor, old, lot=lot, stock=stock, notes=notes, **portions)


def _copy_evaluation(actor: Actor, old: Evaluation, preparation: Preparation) -> Evaluation:
    if old.dataset and old.dataset.preparation != preparation:
        dataset = lock(old.dataset)
        if dataset.preparation != old.preparation:
            raise Refusal(f"{dataset} is no longer a spectrum of {old.preparation}. Exclude it.")
        dataset.preparation = preparation
        change_record(actor, dataset, f"{preparation.number} corrects {old.prepared.number}")
    return _copy(actor, old, preparation=preparation)


def _corrected_lot(lot: Lot | None) -> Lot | None:
    while lot and (later := lot.later_revision) and later.frozen:
        lot = later
    return lot


def _corrected_stock(actor: Actor, stock: Stock | None) -> Stock | None:
    """The same solution from the corrected lot. It keeps its weighings, which others share."""
    if stock is None:
        return None
    source = {"lot": _corrected_lot(stock.lot), "parent": _corrected_stock(actor, stock.parent)}
    if source == {"lot": stock.lot, "parent": stock.parent}:
        return stock
    same = {name: getattr(stock, name) for name in ("weighing", "aliquot", "prepared_at")}
    made = Stock.objects.filter(**source, **same).first()
    return made or _copy(actor, stock, notes=f"Corrects {stock.number}.", **source)
