"""Fills a laboratory with copies, made in SQL, of one simulated result that went through review.

Each copy has its own sample, weighings, preparation, data set, evaluation, dependencies, steps of
review and report, and an event on the chain for each of their rows. All share one lot, method,
balance and set of stored files. The signatures are the original's, so those of the copies fail.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction

from apps.accounts.services import create_account
from apps.audit.chain import link_pending
from apps.audit.triggers import is_audited
from apps.core.models import Dependency, Part, Record
from apps.demo import assay, bench
from apps.demo.cases import Staff
from apps.equipment.models import Weighing
from apps.measurements.models import Measurement, Replicate, Result
from apps.reports.models import Letterhead, Report
from apps.reports.services import set_letterhead
from apps.reviews import workflow
from apps.reviews.models import Decision
from apps.samples.models import Preparation, Sample
from apps.spectra.models import Area, Dataset, Evaluation
from benchmarks.scale.homes import PASSWORD

RECORDS = (Sample, Weighing, Preparation, Dataset, Evaluation, Measurement, Report)
COPIED: tuple[Any, ...] = (*RECORDS, Area, Replicate, Result, Decision, Dependency)
AT_ONCE = 5000
OPEN_AT_THE_END = 150

# What varies with `n`, the number of the copy. A project lasts for 200 samples.
_PLAN = f"""
    CREATE TEMPORARY TABLE plan AS SELECT n,
        now() - interval '3650 days' * (1 - n / %(copies)s::float) AS moment,
        (ARRAY['Alanine', 'Caffeine', 'Ibuprofen', 'Vanillin', 'Paracetamol', 'Citric acid',
            'Dimethyl sulfone', 'Glucose', 'Lignin oil', 'Menthol', 'Sucrose'])[1 + n %% 11]
            || ' ' || upper(left(md5(n::text), 6)) AS label,
        CASE WHEN n > %(copies)s - {OPEN_AT_THE_END} OR n %% 100 = 0
            THEN (ARRAY['draft', 'submitted', 'draft'])[1 + n %% 3] ELSE 'approved' END AS standing
    FROM generate_series(1, %(copies)s) n
"""
_APPROVED = "standing = 'approved'"
_VARIED: dict[Any, dict[str, str]] = {
    Sample: {
        "name": "label",
        "customer": "'Customer ' || chr(65 + n * 7 % 26) || chr(65 + n % 5)",
        "project": "'Project ' || n / 200",
        "batch": "'B' || lpad(n::text, 6, '0')",
        "received_on": "moment::date",
        "status": f"CASE WHEN {_APPROVED} THEN 'completed' ELSE 'in-progress' END",
    },
    Preparation: {"prepared_at": "moment"},
    Dataset: {
        "name": "'nmr-' || n",
        "fingerprint": "encode(sha256(n::text::bytea), 'hex')",
        "acquired_at": "moment",
    },
    Measurement: {"state": "standing"},
    Report: {"name": "'Test report: Purity of ' || label"},
    Decision: {"at": "moment"},
}
_ONLY = {
    Report: _APPROVED,
    Decision: f"({_APPROVED} OR standing = t.meaning)",
    Dependency: f"({_APPROVED} OR NOT starts_with(t.record, 'REP-'))",
}
_NUMBERS = {Report: ["subject_number"], Decision: ["record"], Dependency: ["record", "source"]}


def fill(results: int) -> None:
    originals, lot, staff = _original()
    start = time.monotonic()
    with connection.cursor() as cursor:
        cursor.execute(_PLAN, {"copies": results - 1})
        with _in_bulk(cursor):
            for first in range(1, results, AT_ONCE):
                with transaction.atomic():
                    for model in COPIED:
                        cursor.execute(_copying(model, originals, first, staff.analyst))
                _say(f"{min(first + AT_ONCE, results):,} results", start)
        _say("indexes", start)
        workflow.revise(staff.analyst, lot, "A corrected certificate")
        _say(f"{link_pending():,} events linked", start)
        cursor.execute("VACUUM ANALYZE")


def _say(text: str, start: float) -> None:
    print(f"Filling: {text} after {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)


def _original() -> tuple[dict[Any, range], Any, Staff]:
    """The keys of the rows that one approved result adds, its lot, and the people."""
    analyst, qa, administrator = (
        create_account(None, role, role.capitalize(), role, PASSWORD)
        for role in ("analyst", "qa", "administrator")
    )
    set_letterhead(administrator, Letterhead(pk=1, name="Simulated laboratory"))
    staff = Staff(analyst, qa, PASSWORD)
    lot, method = staff.approve(bench.lot(analyst)), staff.approve(assay.method(analyst))
    bench.balance(analyst)
    bench.spectrometer(analyst)
    before = {model: _last_key(model) for model in COPIED}
    staff.approve(assay.measurement(analyst, lot=lot, recipe=method))
    return {model: range(before[model] + 1, _last_key(model) + 1) for model in COPIED}, lot, staff


def _last_key(model: Any) -> int:
    return model.objects.order_by("-pk").values_list("pk", flat=True).first() or 0


@contextmanager
def _in_bulk(cursor: Any) -> Iterator[None]:
    """Without triggers, compression of events, or the indexes that can be built afterwards."""
    tables = [model._meta.db_table for model in COPIED]
    cursor.execute(
        "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = ANY(%s)"
        " AND indexname NOT IN (SELECT conname FROM pg_constraint)",
        [[*tables, "audit_event"]],
    )
    indexes = cursor.fetchall()
    for name, _ in indexes:
        cursor.execute(f'DROP INDEX "{name}"')
    cursor.execute("SET session_replication_role = replica; SET maintenance_work_mem = '512MB'")
    cursor.execute("ALTER TABLE audit_event ALTER after SET STORAGE EXTERNAL")
    yield
    cursor.execute("ALTER TABLE audit_event ALTER after SET STORAGE DEFAULT")
    cursor.execute("RESET session_replication_role")
    for _, definition in indexes:
        cursor.execute(definition)
    for table in tables:
        cursor.execute(
            f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}"
        )


def _number(model: Any, key: str) -> str:
    return f"'{model.prefix}-' || lpad(({key})::text, greatest(4, length(({key})::text)), '0')"


def _values(model: Any, originals: dict[Any, range]) -> dict[str, str]:
    """The SQL for each column of a copy of the row `t`."""
    renumbered = {
        kind.number_of(key): _number(kind, f"{key} + n * {len(originals[kind])}")
        for kind in RECORDS
        for key in originals[kind]
    }
    values = {}
    for field in model._meta.concrete_fields:
        target = model if field.primary_key else field.related_model
        shift = f" + n * {len(originals[target])}" if target in originals else ""
        values[field.column] = f't."{field.column}"{shift}'
    if issubclass(model, Record):
        values |= {"created_at": "moment", "frozen": _APPROVED}
    cases = " ".join(f"WHEN '{old}' THEN {new}" for old, new in renumbered.items())
    values |= {name: f"CASE t.{name} {cases} ELSE t.{name} END" for name in _NUMBERS.get(model, ())}
    if model is Result:
        old = Evaluation.number_of(originals[Evaluation][0])
        values["singles"] = f"replace(t.singles::text, '{old}', {renumbered[old]})::jsonb"
    return values | _VARIED.get(model, {})


def _copying(model: Any, originals: dict[Any, range], first: int, actor: Any) -> str:
    table, keys, values = model._meta.db_table, originals[model], _values(model, originals)
    columns = ", ".join(f'"{name}"' for name in values)
    insert = f"""
        INSERT INTO {table} ({columns}) SELECT {", ".join(values.values())} FROM {table} t, plan
        WHERE t.id BETWEEN {keys[0]} AND {keys[-1]} AND n BETWEEN {first} AND {first + AT_ONCE - 1}
            AND {_ONLY.get(model, "true")} ORDER BY n, t.id
    """
    if not is_audited(model):
        return insert
    if issubclass(model, Part):
        record = _number(model.owner_model(), f"made.{model.owner_field}_id")
    else:
        record = _number(model, "made.id") if issubclass(model, Record) else "made.record"
    return f"""
        WITH made AS ({insert} RETURNING *), logged AS (
            INSERT INTO audit_event (
                at, transaction, actor_id, actor_name, source, reason,
                action, subject, row_key, record, before, after
            ) SELECT moment, n, {actor.pk}, '{actor.name}', 'command', '',
                'insert', '{table}', made.id, {record}, '', to_jsonb(made)::text
            FROM made JOIN plan ON n = (made.id - {keys[0]}) / {len(keys)} RETURNING id
        ) INSERT INTO audit_pending SELECT id FROM logged
    """
