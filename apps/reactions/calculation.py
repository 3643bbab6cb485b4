"""From a reaction's records to its conversion, yields, selectivities and carbon balance.

All are models of the same sources, so what two of them share cancels or adds as it should.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

from apps.calibrations.pages.figures import figure
from apps.calibrations.services import choose
from apps.compounds.models import Compound
from apps.core.errors import Refusal
from apps.core.services import replace_parts
from apps.measurements.internal_standard import standard_response
from apps.reactions.findings import gather_checks
from apps.reactions.hsqc import factors
from apps.reactions.hsqc.peaks import Reach
from apps.reactions.models import Outcome, Quantity, Reaction, Spectrum
from apps.reactions.models.reactions import carbons_in
from apps.reviews.models import RETIRED
from apps.spectra.models import Evaluation
from qlims import __version__
from qlims.analysis.metrology.budget import Estimate, as_number, propagate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.metrology.pooling import replicate_mean
from qlims.errors import InputError

EQUATIONS_VERSION = 1


@dataclass(frozen=True)
class _Share:
    """The feed's carbon that is found in one compound, in %."""

    compound: Compound
    estimate: Estimate
    bound: tuple[float, str] | None
    note: str


def algorithm_of(reaction: Reaction) -> str:
    return f"{reaction.method.behaviour.algorithm}, yields {EQUATIONS_VERSION}"


def carbon_yield(mmol: Number, carbons: float, feed_mmol: Number, feed_carbons: float) -> Number:
    """In %. `carbons` counts only those that came from the feed."""
    return 100 * mmol * carbons / (feed_mmol * feed_carbons)


def _molar_ratio(
    reaction: Reaction, evaluation: Evaluation, compound: Compound, draw: Draw
) -> Number:
    if reaction.calibration is None:
        return evaluation.per_nucleus(draw, compound) / standard_response(evaluation, draw)
    x = factors.carbon_ratio(reaction.calibration, evaluation, compound, reaction.number, draw)
    return x / factors.per_mole(evaluation, compound)


def _share(reaction: Reaction, compound: Compound, carbons: float, charge: Estimate) -> _Share:
    """`charge` is the carbon yield of one carbon in as many moles as there are of the standard."""
    evaluations, calibration = reaction.evaluations, reaction.calibration
    models = [partial(_molar_ratio, reaction, one, compound) for one in evaluations]
    ratio = replicate_mean([models], f"{reaction.number}:{compound.number}")
    estimate = propagate(lambda draw: ratio(draw) * carbons * as_number(charge, draw))
    reach, note = None, ""
    if calibration:
        scale = carbons * charge.value / factors.per_mole(evaluations[0], compound)
        reach = factors.reach(calibration, evaluations, compound)
        reach = reach and reach.scaled(scale)
        curve = factors.own_curve(calibration, compound)
        if curve is None:
            note = factors.ESTIMATED
        elif estimate.value - estimate.U > curve.high * scale:
            note = "above the calibrated range"
        elif curve.low and estimate.value + estimate.U < curve.low * scale:
            note = "below the calibrated range"
    if reach is None and estimate.value <= estimate.U:
        most = max(estimate.value, 0.0) + estimate.U
        reach = Reach(most, most, missing=True)
    return _Share(compound, estimate, reach.bound(estimate.value) if reach else None, note)


def _outcome(
    quantity: Quantity,
    compound: Compound | None,
    estimate: Estimate,
    bound: str = "",
    note: str = "",
) -> Outcome:
    return Outcome(
        quantity=quantity,
        compound=compound,
        value=estimate.value,
        u=estimate.u,
        bound=bound,
        note=note,
        budget=estimate.to_json(),
    )


def _of_product(quantity: Quantity, share: _Share, estimate: Estimate, scale: float) -> Outcome:
    if share.bound is None:
        return _outcome(quantity, share.compound, estimate, note=share.note)
    limit, meaning = share.bound
    return _outcome(
        quantity, share.compound, estimate, f"< {figure(limit * scale, '', 2)}", meaning
    )


def _conversion(left: _Share) -> Outcome:
    estimate = propagate(lambda draw: 100 - as_number(left.estimate, draw))
    if left.bound is None:
        return _outcome(Quantity.CONVERSION, left.compound, estimate, note=left.note)
    limit, meaning = left.bound
    least = f"> {math.floor(100 * (100 - limit)) / 100:.2f}"
    return _outcome(Quantity.CONVERSION, left.compound, estimate, least, f"feed {meaning}")


def _selectivity(share: _Share, conversion: Outcome) -> Outcome:
    converted = conversion.estimate
    estimate = propagate(
        lambda draw: 100 * as_number(share.estimate, draw) / as_number(converted, draw)
    )
    found = _of_product(Quantity.SELECTIVITY, share, estimate, 100 / converted.value)
    found.note = found.note or ("" if conversion.bound else conversion.note)
    return found


def calculate(reaction: Reaction) -> list[Outcome]:
    """The outcomes as the records now give them, unsaved."""
    if not reaction.evaluations:
        return []
    feed_carbons = carbons_in(reaction.feed)
    charge = propagate(
        lambda draw: carbon_yield(
            reaction.standard_mmol(draw), 1, reaction.feed_mmol(draw), feed_carbons
        )
    )
    products = [
        _share(reaction, one.compound, one.carbons, charge) for one in reaction.parts("products")
    ]
    outcomes = [_of_product(Quantity.YIELD, one, one.estimate, 1.0) for one in products]
    counted, note = products, "products only"
    if reaction.feed in reaction.method.analytes:
        left = _share(reaction, reaction.feed, feed_carbons, charge)
        conversion = _conversion(left)
        outcomes.insert(0, conversion)
        # Dividing by a conversion that may be near zero gives no selectivity worth the name.
        if conversion.value > 2 * conversion.estimate.U:
            outcomes += [_selectivity(one, conversion) for one in products]
        counted, note = [left, *products], ""
    notes = dict.fromkeys([note, *(one.note for one in counted if not one.bound)])
    total = propagate(lambda draw: sum(as_number(one.estimate, draw) for one in counted))
    note = "; ".join(filter(None, notes))
    return [*outcomes, _outcome(Quantity.BALANCE, None, total, note=note)]


def calculate_and_store(reaction: Reaction) -> None:
    if problem := next(_problems(reaction), None):
        raise InputError(problem)
    _require_own_spectra(reaction)
    _settle_calibration(reaction)
    outcomes = calculate(reaction)
    replace_parts(reaction, "outcomes", outcomes)
    reaction.findings = [asdict(check) for check in gather_checks(reaction, outcomes)]
    reaction.software, reaction.algorithm = f"qLIMS {__version__}", algorithm_of(reaction)
    reaction.input_digest = reaction.digest_of_inputs()
    reaction.save()


def _problems(reaction: Reaction) -> Iterator[str]:
    method, products = reaction.method, [one.compound for one in reaction.parts("products")]
    if not products:
        yield "List the products, each with the number of its carbons that come from the feed."
    analytes = method.analytes
    for place, compound in enumerate(products):
        if compound == reaction.feed:
            yield f"{compound.name} is the feed, so it is no product. What is left of it counts."
        elif compound not in analytes:
            yield f"{method} has no signal of {compound.name}."
        elif compound in products[:place]:
            yield f"{compound.name} is listed twice."
    data = [one.dataset or one for one in reaction.evaluations]
    for place, evaluation in enumerate(reaction.evaluations):
        if evaluation.method_id != method.pk:
            yield f"{evaluation} follows {evaluation.method}, not {method}."
        elif not evaluation.is_current:
            yield f"{method} was edited after {evaluation}. Recalculate."
        elif data[place] in data[:place]:
            yield f"{data[place]} is listed twice, and a copy is no replicate."


def _require_own_spectra(reaction: Reaction) -> None:
    datasets = [one.dataset_id for one in reaction.evaluations if one.dataset_id]
    elsewhere = (
        Spectrum.objects.filter(evaluation__dataset__in=datasets, exclusion="")
        .exclude(reaction__state__in=RETIRED)
        .exclude(reaction__in=[pk for pk in (reaction.pk, reaction.supersedes_id) if pk])
    )
    if taken := elsewhere.first():
        raise Refusal(
            f"{taken.evaluation.dataset} is a spectrum of {taken.reaction}. If that is wrong, "
            "exclude it there and say why."
        )


def _settle_calibration(reaction: Reaction) -> None:
    if not (reaction.method.behaviour.calibrated and reaction.evaluations):
        return
    if reaction.calibration is None:
        reaction.calibration = choose(reaction.method, reaction.evaluations)
        reaction.save(update_fields=["calibration"])
    elif refusal := next(filter(None, map(reaction.calibration.refusal, reaction.evaluations)), ""):
        raise Refusal(refusal)
