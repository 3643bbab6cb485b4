"""The checks that are stored with a measurement."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from apps.measurements.models import Measurement, Result
from apps.spectra.models import Evaluation
from qlims.analysis.assays.replicates import Replicates, check_signals_agree
from qlims.analysis.checks import Check, worst_of_each
from qlims.analysis.metrology.comparison import normalised_error
from qlims.analysis.metrology.inputs import Draw, Number


def gather_checks(
    measurement: Measurement, found: Sequence[tuple[Result, Replicates]]
) -> list[Check]:
    evaluations, method = measurement.evaluations, measurement.method
    results = [result for result, _ in found]
    compounds = [*method.analytes, *filter(None, [method.standard])]
    spectra = [(one.title, [*one.checks(), *_signals_agree(one)]) for one in evaluations]
    checks = [
        *(check for result in results for check in _check_value(measurement, result)),
        *_check_specification(measurement, results),
        _check_replicates(measurement),
        *(
            replace(check, message=f"{result.label}: {check.message}") if found[1:] else check
            for result, mean in found
            for check in mean.checks
        ),
        *method.behaviour.checks(measurement),
        *worst_of_each(spectra),
        *measurement.preparation_checks(),
        *(check for compound in compounds for check in compound.checks()),
    ]
    return list(dict.fromkeys(checks))


def _check_value(measurement: Measurement, result: Result) -> Iterator[Check]:
    if measurement.method.measurand in ("purity", "yield") and result.value - result.U > 100:
        message = (
            f"{result.label} is above 100 % by more than its uncertainty. Check the masses, the "
            "nuclei, the standard's purity, and overlaps under the analyte."
        )
        yield Check("result", "fail", message, result.value, 100.0)
    elif not result.site and result.value <= result.U:
        message = f"{result.label} cannot be told from zero. Check its signals."
        yield Check("result", "warn", message, result.value, result.U)
    if result.reference_estimate:
        error = normalised_error(result.estimate, result.reference_estimate)
        agrees = abs(error) <= 1
        message = (
            f"{result.label} {'agrees with' if agrees else 'differs from'} its gravimetric value: "
            f"En is {error:.2f}, where ±1 is the limit."
        )
        yield Check("gravimetry", "pass" if agrees else "warn", message, error, 1.0)


def _check_specification(measurement: Measurement, results: Sequence[Result]) -> Iterator[Check]:
    limits = measurement.sample.specification
    if limits and not any(result.verdict for result in results):
        message = (
            f"The sample's specification ({limits}) was not applied: it is for another compound "
            "or in another kind of unit."
        )
        yield Check("specification", "warn", message)


def _check_replicates(measurement: Measurement) -> Check:
    method = measurement.method
    counts = Counter(evaluation.preparation_id for evaluation in measurement.evaluations)
    complete = sum(count >= method.acquisitions for count in counts.values())
    message = (
        f"Preparations: {len(counts)}; spectra: {counts.total()}. "
        f"The method asks for {method.preparations}, with {method.acquisitions} of each."
    )
    if complete >= method.preparations:
        return Check("replicates", "pass", message, complete, method.preparations)
    return Check("replicates", "fail", f"{message} Upload the rest.", complete, method.preparations)


def _signals_agree(evaluation: Evaluation) -> Iterator[Check]:
    if not evaluation.method.behaviour.equal_response:
        return

    def per_nucleus(index: int, draw: Draw) -> Number:
        return evaluation.draw_areas(draw)[index] / evaluation.signals[index].nuclei

    for compound in dict.fromkeys(signal.compound for signal in evaluation.signals):
        own = [
            (signal.label, partial(per_nucleus, index))
            for index, signal in enumerate(evaluation.signals)
            if signal.compound == compound
        ]
        if len(own) > 1:
            yield check_signals_agree(compound.name, own)
