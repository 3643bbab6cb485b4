"""What a corrected certificate does to the results that rest on the old one."""

from collections.abc import Iterable
from dataclasses import dataclass

from apps.measurements import conformity
from apps.measurements.calculation import mean_model
from apps.measurements.models import Measurement, Result
from apps.standards.models import Lot
from qlims.analysis.metrology.budget import nominal, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number


@dataclass(frozen=True)
class Effect:
    """A stored result, and the unsaved one that the corrected lot would give."""

    old: Result
    new: Result

    @property
    def changes_verdict(self) -> bool:
        return self.old.verdict != self.new.verdict


def effects(measurements: Iterable[Measurement], old: Lot, new: Lot) -> list[Effect]:
    found = []
    for measurement in Measurement.read_together(measurements):
        for result in measurement.parts("results"):
            estimate = propagate(_with_lot(mean_model(measurement, result.target), old, new))
            again = Result(compound=result.compound, site=result.site, unit=result.unit)
            again.take(estimate)
            again.qualifier = measurement.method.behaviour.qualifier(
                measurement, result.target, estimate
            )
            again.verdict = conformity.judge(measurement, again)
            found.append(Effect(result, again))
    return found


def _with_lot(model: Model, old: Lot, new: Lot) -> Model:
    """The model with the new lot's purity wherever the old one's entered.

    The exchange is made among the inputs, so it also reaches through in-house lots and
    calibrations. A purity is proportional to its certified value, which carries the exchange.
    """
    was = nominal(old.purity_fraction)

    def corrected(draw: Draw) -> Number:
        def exchanging(source: Input) -> Number:
            if source.key == f"{old.number}:purity":
                return source.value * new.purity_fraction(draw) / was
            return source.value if source.key.startswith(f"{old.number}:") else draw(source)

        return model(exchanging)

    return corrected
