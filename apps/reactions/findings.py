"""The checks that are stored with a reaction."""

from collections.abc import Iterator, Sequence

from apps.calibrations import scope
from apps.calibrations.models import Calibration
from apps.calibrations.pages.figures import with_u
from apps.compounds.solvents import same_solvent
from apps.reactions.hsqc import factors
from apps.reactions.models import Outcome, Quantity, Reaction
from qlims.analysis.checks import Check, worst_of_each
from qlims.analysis.metrology.budget import propagate


def gather_checks(reaction: Reaction, outcomes: Sequence[Outcome]) -> list[Check]:
    calibration = reaction.calibration if outcomes else None
    checks = [
        *(check for outcome in outcomes for check in _check_outcome(outcome)),
        *_check_stability(reaction),
        *(_check_calibration(reaction, calibration, outcomes) if calibration else ()),
        *worst_of_each([(one.title, one.checks()) for one in reaction.evaluations]),
        *reaction.bench_checks(),
    ]
    return list(dict.fromkeys(checks))


def _check_outcome(outcome: Outcome) -> Iterator[Check]:
    value, U = outcome.value, outcome.estimate.U
    if outcome.quantity == Quantity.CONVERSION and value + U < 0:
        message = "More feed is found than went in. Check the masses, and the standard's recovery."
        yield Check("conversion", "fail", message, value, 0.0)
    if outcome.quantity != Quantity.BALANCE:
        return
    if value - U > 100:
        message = (
            f"The carbon balance is {outcome}, which is more than went in. Check the masses, the "
            "standard's recovery, and that only the feed's carbons are counted."
        )
        yield Check("carbon-balance", "fail", message, value, 100.0)
    else:
        yield Check("carbon-balance", "pass", f"The carbon balance is {outcome}.", value, 100.0)


def _check_stability(reaction: Reaction) -> Iterator[Check]:
    study, standard = reaction.stability, reaction.standard
    assert standard
    if study is None:
        message = (
            f"No approved study shows that {standard.name} survives a reaction in "
            f"{reaction.solvent}. Any loss of it raises every yield, and is in no budget."
        )
        yield Check("standard-recovery", "warn", message)
        return
    left = propagate(lambda draw: study.recovery(draw, reaction.time.to("h")))
    message = (
        f"By {study.number} ({study.conditions}), {with_u(left, '%', 100)} of the standard is left "
        f"after {reaction.time}. The yields allow for that."
    )
    yield Check("standard-recovery", "pass", message, 100 * left.value)
    if not same_solvent(study.solvent, reaction.solvent):
        message = f"{study.number} was made in {study.solvent}, not in {reaction.solvent}."
        yield Check("stability-solvent", "warn", message)
    yield from (one for one in study.checks() if one.code != "stability-trend")


def _check_calibration(
    reaction: Reaction, calibration: Calibration, outcomes: Sequence[Outcome]
) -> Iterator[Check]:
    direct = [one for one in outcomes if one.quantity in (Quantity.CONVERSION, Quantity.YIELD)]
    yield from factors.estimate_checks(calibration, [o.compound for o in direct if o.compound])
    for outcome in direct:
        if outcome.note.endswith("calibrated range"):
            yield Check("calibration-range", "warn", f"{outcome.label} is {outcome.note}.")
    unknown = {
        label.lower(): 0
        for evaluation in reaction.evaluations
        for label in scope.unconfirmed(calibration, evaluation)
    }
    if unknown or not calibration.conditions:
        message = (
            f"The data cannot be held against {calibration.number} in "
            f"{', '.join(unknown) or 'any condition'}. Check by hand that it holds for them."
        )
        yield Check("calibration-scope", "warn", message)
    else:
        message = f"The data were taken within the scope of {calibration.number}."
        yield Check("calibration-scope", "pass", message)
