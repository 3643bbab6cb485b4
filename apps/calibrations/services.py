"""Making calibrations, and changing their points."""

from collections.abc import Collection, Sequence
from itertools import cycle, islice

from apps.calibrations import scope
from apps.calibrations.models import Calibration, Point
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record, lock, lock_open
from apps.methods.models import Method
from apps.reviews.models import State
from apps.reviews.rules import state_refusal
from apps.spectra.models import Evaluation
from apps.spectra.services import refresh
from qlims.errors import InputError

CANDIDATES = 20


def points_of(
    calibration: Calibration,
    evaluations: Sequence[Evaluation],
    references: Sequence[Evaluation] = (),
) -> list[Point]:
    """A point on each curve for each evaluation, paired with the references of its sample."""
    return [
        Point(compound=target.compound, site=target.site, evaluation=one, reference=reference)
        for one, reference in _pairs(evaluations, references)
        for target in calibration.behaviour.targets(calibration, one.method)
    ]


def _pairs(
    evaluations: Sequence[Evaluation], references: Sequence[Evaluation]
) -> list[tuple[Evaluation, Evaluation | None]]:
    if not references:
        return [(one, None) for one in evaluations]
    pairs: list[tuple[Evaluation, Evaluation | None]] = []
    for tube in dict.fromkeys(one.prepared for one in evaluations):
        own = [one for one in evaluations if one.prepared == tube]
        of_sample = [one for one in references if one.prepared.sample_id == tube.sample_id]
        partners = [one for one in of_sample if one.prepared == tube] or of_sample
        if not partners:
            raise InputError(f"No reference spectrum is of {tube.sample}, as {own[0].title} is.")
        pairs += islice(zip(cycle(own), cycle(partners)), max(len(own), len(partners)))
    if unused := [one for one in references if all(one != paired for _, paired in pairs)]:
        raise InputError(f"The reference {unused[0].title} has no spectrum to be paired with.")
    return pairs


def calibrate(
    actor: Actor,
    calibration: Calibration,
    evaluations: Sequence[Evaluation] = (),
    references: Sequence[Evaluation] = (),
    points: Sequence[Point] = (),
    replaces: Calibration | None = None,
) -> Calibration:
    """Fit and save the unsaved calibration. Its approval will supersede the one it `replaces`."""
    with writing(actor):
        if replaces:
            _succeed(calibration, lock(replaces))
        rows = [*points_of(calibration, evaluations, references), *points]
        return create_record(actor, calibration, points=rows)


def _succeed(calibration: Calibration, old: Calibration) -> None:
    if refusal := state_refusal(old, "revise"):
        raise Refusal(refusal)
    if later := old.later_revision:
        raise Refusal(f"{later.number} already replaces {old.number}. Go on from there.")
    if old.method not in scope.revisions_of(calibration.method):
        raise Refusal(f"{old} is for another method, {old.method}, so this cannot replace it.")
    calibration.supersedes, calibration.revision = old, old.revision + 1


def add_points(actor: Actor, calibration: Calibration, points: Sequence[Point]) -> Calibration:
    if not points:
        raise InputError("There is nothing to add: upload spectra, choose some, or give a table.")
    with writing(actor):
        calibration = _opened(actor, calibration)
        return change_record(actor, calibration, "More points", points=[*calibration.rows, *points])


def exclude_points(
    actor: Actor, calibration: Calibration, points: Collection[int], reason: str
) -> Calibration:
    """Leave the points with these keys out of the fit. They stay on record, with the reason."""
    return _mark(actor, calibration, points, reason, exclusion=reason.strip())


def restore_points(
    actor: Actor, calibration: Calibration, points: Collection[int], reason: str
) -> Calibration:
    return _mark(actor, calibration, points, reason, exclusion="")


def _mark(
    actor: Actor, calibration: Calibration, keys: Collection[int], reason: str, exclusion: str
) -> Calibration:
    with writing(actor):
        calibration = _opened(actor, calibration)
        if not keys or set(keys) - {row.pk for row in calibration.rows}:
            raise InputError(f"Choose among the points of {calibration.number}.")
        for row in calibration.rows:
            if row.pk in keys:
                row.exclusion = exclusion
        return change_record(actor, calibration, reason, points=calibration.rows)


def refit(actor: Actor, calibration: Calibration) -> Calibration:
    """Fit an open calibration again, to its records as they now stand."""
    with writing(actor):
        return change_record(actor, _opened(actor, calibration), "Fitted again to its records")


def _opened(actor: Actor, calibration: Calibration) -> Calibration:
    calibration = lock_open(calibration)
    used = (one for row in calibration.rows for one in (row.evaluation, row.reference) if one)
    for evaluation in dict.fromkeys(used):
        refresh(actor, evaluation)
    return calibration


def choose(method: Method, evaluations: Sequence[Evaluation]) -> Calibration:
    """The newest approved calibration that holds for all the evaluations."""
    approved = Calibration.objects.filter(
        method__in=scope.revisions_of(method), state=State.APPROVED
    )
    refusals = []
    for calibration in approved.order_by("-pk")[:CANDIDATES]:
        refusal = next(filter(None, map(calibration.refusal, evaluations)), None)
        if refusal is None:
            return calibration
        refusals.append(refusal)
    if refusals:
        raise Refusal(f"No approved calibration holds for these data. {' '.join(refusals[:3])}")
    raise Refusal(f"{method} has no approved calibration yet. Make one, and have QA approve it.")
