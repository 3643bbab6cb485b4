"""Results against reference values, or against another method, less what the two sides share.

An `Estimate` without components, as from a table, counts as independent of all others.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import sub, truediv
from statistics import stdev

from qlims.analysis.metrology.budget import Estimate, as_number, coverage_factor, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.analysis.metrology.pooling import replicate_mean
from qlims.analysis.metrology.regression import Fit, Points, least_squares
from qlims.errors import InputError

_Operation = Callable[[Number, Number], Number]


@dataclass(frozen=True)
class Comparison:
    """Found against reference values, pair by pair and on average.

    `bias` is found less reference, and `recovery` their ratio (1 is perfect; None if a reference
    is zero). `line` is found on reference, where there are three pairs on two levels or more.
    `scatter` is the standard deviation of the differences, and `limits_of_agreement` is where
    95 % of further differences will lie; both are None for a single pair.
    """

    differences: tuple[Estimate, ...]
    bias: Estimate
    recovery: Estimate | None
    line: Fit | None
    scatter: float | None
    limits_of_agreement: tuple[float, float] | None

    @property
    def normalised_errors(self) -> tuple[float, ...]:
        return tuple(map(_normalised, self.differences))

    @property
    def biased(self) -> bool:
        """Whether the 95 % interval of the bias leaves out zero."""
        return abs(self.bias.value) > self.bias.U


def _number(estimate: Estimate, draw: Draw, name: str) -> Number:
    if estimate.components:
        return as_number(estimate, draw)
    return draw(Input(f"comparison:{name}", name, estimate.value, estimate.u, dof=estimate.dof))


def _pair(
    combine: _Operation, found: Estimate, reference: Estimate, numbers: tuple[int, int] = (1, 1)
) -> Model:
    return lambda draw: combine(
        _number(found, draw, f"Result {numbers[0]}"),
        _number(reference, draw, f"Reference {numbers[1]}"),
    )


def difference(found: Estimate, reference: Estimate) -> Estimate:
    """Found less reference. A source that both share cancels as far as it acts alike."""
    return propagate(_pair(sub, found, reference))


def recovery(found: Estimate, reference: Estimate) -> Estimate:
    """Found over reference, as a fraction."""
    return propagate(_pair(truediv, found, reference))


def _normalised(gap: Estimate) -> float:
    if not gap.u:
        return math.copysign(math.inf, gap.value) if gap.value else 0.0
    return gap.value / gap.U


def normalised_error(found: Estimate, reference: Estimate) -> float:
    """E_n: the difference over its own 95 % uncertainty. Within ±1 the two agree."""
    return _normalised(difference(found, reference))


def compare(found: Sequence[Estimate], reference: Sequence[Estimate]) -> Comparison:
    """Compare results with their reference values, or with a second method's on the same samples.

    To use one reference value without components for several results, pass the same object.
    """
    if not found or len(found) != len(reference):
        raise InputError("A comparison needs results, and one reference value for each.")
    first_use = {id(value): index for index, value in reversed(list(enumerate(reference, 1)))}

    def mean(combine: _Operation) -> tuple[Estimate, list[Estimate]]:
        pairs = enumerate(zip(found, reference, strict=True), 1)
        models = [[_pair(combine, a, b, (index, first_use[id(b)]))] for index, (a, b) in pairs]
        replicates = replicate_mean(models, "comparison")
        return propagate(replicates), [group[0] for group in replicates.estimates]

    bias, differences = mean(sub)
    x, y, count = [r.value for r in reference], [f.value for f in found], len(found)
    scatter = limits = None
    if count > 1:
        scatter = stdev(gap.value for gap in differences)
        reach = coverage_factor(count - 1) * scatter * math.sqrt(1 + 1 / count)
        limits = bias.value - reach, bias.value + reach
    return Comparison(
        differences=tuple(differences),
        bias=bias,
        recovery=mean(truediv)[0] if all(x) else None,
        line=least_squares(Points(x, y)) if count > 2 and len(set(x)) > 1 else None,
        scatter=scatter,
        limits_of_agreement=limits,
    )
