"""Beginning a study, and attaching results to it."""

from collections.abc import Collection, Sequence

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import change_record, create_record, lock_open
from apps.measurements.models import Measurement
from apps.validations.models import Entry, Role, Study
from qlims.errors import InputError


def begin_study(
    actor: Actor,
    study: Study,
    results: Sequence[Measurement] = (),
    blanks: Sequence[Measurement] = (),
) -> Study:
    """Assess and save the unsaved study. `results` include those of the second method."""
    roles = dict.fromkeys(results, Role.MAIN) | dict.fromkeys(blanks, Role.BLANK)
    entries = [Entry(measurement=one, role=role) for one, role in roles.items()]
    return create_record(actor, study, entries=entries)


def attach_results(
    actor: Actor,
    study: Study,
    results: Sequence[Measurement],
    role: str = Role.MAIN,
    condition: str = "",
) -> Study:
    """Add results. One that is there already takes the new role, and counts again."""
    with writing(actor):
        study = lock_open(study)
        entries = {row.measurement: row for row in study.rows}
        for one in results:
            entries[one] = Entry(measurement=one, role=role, condition=condition)
        reason = f"With {', '.join(one.number for one in results)}"[:500]
        return change_record(actor, study, reason, entries=list(entries.values()))


def exclude_results(
    actor: Actor, study: Study, results: Collection[Measurement], reason: str
) -> Study:
    """Leave results out of the assessment. They stay on record, with the reason."""
    with writing(actor):
        study = lock_open(study)
        if not results or set(results) - {row.measurement for row in study.rows}:
            raise InputError(f"Choose among the results of {study.number}.")
        for row in study.rows:
            if row.measurement in results:
                row.exclusion = reason.strip()
        return change_record(actor, study, reason, entries=study.rows)


def reassess(actor: Actor, study: Study) -> Study:
    with writing(actor):
        return change_record(actor, lock_open(study), "Assessed again from its records")
