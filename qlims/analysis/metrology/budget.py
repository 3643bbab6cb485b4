"""The law of propagation of uncertainty (GUM), with components that are kept by source."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.errors import InputError

FORMAT_VERSION = 1


def coverage_factor(dof: float, probability: float = 0.95) -> float:
    """Student's t for a two-sided interval. `dof` may be fractional or infinite."""
    from scipy.special import ndtri, stdtrit

    upper = (1 + probability) / 2
    return float(ndtri(upper) if dof > 1e9 else stdtrit(dof, upper))


@dataclass(frozen=True)
class Component:
    """One input's part in a result. `sensitivity` is ∂result/∂input."""

    input: Input
    sensitivity: float

    @property
    def contribution(self) -> float:
        """The signed change of the result when the input rises by its standard uncertainty."""
        return self.sensitivity * self.input.u


@dataclass(frozen=True)
class Estimate:
    """A result with its standard uncertainty, and every input's component, the largest first."""

    value: float
    u: float
    dof: float = math.inf
    components: tuple[Component, ...] = ()

    @classmethod
    def from_components(cls, value: float, components: Iterable[Component]) -> "Estimate":
        """Combine the components, with the degrees of freedom of Welch and Satterthwaite."""
        ordered = tuple(sorted(components, key=lambda part: -abs(part.contribution)))
        u = math.hypot(*(part.contribution for part in ordered))
        shares: dict[tuple[str, float], float] = defaultdict(float)
        for part in ordered:
            if part.contribution:
                source = part.input
                shares[source.ensemble or source.key, source.dof] += (part.contribution / u) ** 2
        inverse = sum(share**2 / dof for (_, dof), share in shares.items())
        return cls(value, u, 1 / inverse if inverse else math.inf, ordered)

    @property
    def k(self) -> float:
        """The coverage factor for 95 %."""
        return coverage_factor(self.dof)

    @property
    def U(self) -> float:
        """The expanded uncertainty for 95 %."""
        return self.k * self.u

    def share(self, component: Component) -> float:
        """The component's fraction of the variance, 0 to 1."""
        return (component.contribution / self.u) ** 2 if self.u else 0.0

    @property
    def shares(self) -> tuple[float, ...]:
        """Each component's fraction of the variance, in the order of `components`."""
        return tuple(self.share(part) for part in self.components)

    @property
    def group_shares(self) -> dict[str, float]:
        """The fraction of the variance by kind of source, the largest first."""
        totals: dict[str, float] = defaultdict(float)
        for part in self.components:
            totals[part.input.group or part.input.name] += self.share(part)
        return dict(sorted(totals.items(), key=lambda item: -item[1]))

    def to_json(self) -> dict[str, Any]:
        """The estimate as plain values, in which an infinite `dof` is None."""
        return {
            "version": FORMAT_VERSION,
            "value": self.value,
            "u": self.u,
            "dof": _finite(self.dof),
            "components": [
                asdict(part.input)
                | {"dof": _finite(part.input.dof), "sensitivity": part.sensitivity}
                for part in self.components
            ],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Estimate":
        if stored.get("version") != FORMAT_VERSION:
            raise InputError("This result was stored by a newer qLIMS. Upgrade to read it.")
        components = []
        for row in stored["components"]:
            fields = {**row, "dof": row["dof"] or math.inf}
            sensitivity = fields.pop("sensitivity")
            components.append(Component(Input(**fields), sensitivity))
        return cls(stored["value"], stored["u"], stored["dof"] or math.inf, tuple(components))


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


class Sources:
    """A `Draw` that gives each source one error, however often a model asks for it.

    `error` makes that error, centred on zero. A source that is stated again with another value
    or uncertainty, as in another unit, keeps those and stays fully correlated with the first.
    """

    def __init__(self, error: Callable[[Input], Number]) -> None:
        self._error = error
        self.drawn: dict[tuple[str, bool], tuple[Input, Number]] = {}

    def __call__(self, source: Input) -> Number:
        identity = source.key, source.u > 0
        if identity not in self.drawn:
            if not (math.isfinite(source.value) and 0 <= source.u < math.inf and source.dof > 0):
                raise InputError(
                    f"{source.name}: the value must be a number, its uncertainty zero or more, "
                    "and its degrees of freedom above zero."
                )
            self.drawn[identity] = source, self._error(source)
        first, error = self.drawn[identity]
        return source.value + (error if source.u == first.u else error * (source.u / first.u))


def propagate(model: Model) -> Estimate:
    """The model's value with its first-order budget. No component is dropped."""
    from GTC import reporting, ureal

    # With unit uncertainties GTC also gives the sensitivity to an input that is exact.
    draw = Sources(lambda source: ureal(0.0, 1.0))
    try:
        result = model(draw)
    except (ZeroDivisionError, OverflowError) as error:
        raise InputError(
            "The result cannot be computed: a value that divides is zero, or one is far too large."
        ) from error
    uncertain = _is_uncertain(result)
    estimate = Estimate.from_components(
        value_of(result),
        (
            Component(source, float(reporting.u_component(result, error)) if uncertain else 0.0)
            for source, error in draw.drawn.values()
        ),
    )
    if not math.isfinite(estimate.value + estimate.u):
        raise InputError("The result cannot be computed: a value is far too large or too small.")
    return estimate


def nominal(model: Model) -> float:
    """The model's value with every input at its best estimate."""
    return float(model(lambda source: source.value))


def covariance(a: Estimate, b: Estimate) -> float:
    """The covariance of two results, from the sources that they share."""
    theirs = {part.input.key: part.contribution for part in b.components if part.contribution}
    return math.fsum(part.contribution * theirs.get(part.input.key, 0.0) for part in a.components)


def as_number(estimate: Estimate, draw: Draw) -> Number:
    """A stored result as a number in another model, still correlated through its sources."""
    if estimate.u and not estimate.components:
        raise ValueError("An estimate without components has no sources: draw it as an Input.")
    return estimate.value + sum(
        part.sensitivity * (draw(part.input) - part.input.value) for part in estimate.components
    )


def correlated(draw: Draw, inputs: Sequence[Input], covariance: ArrayLike) -> list[Number]:
    """Numbers for inputs with a covariance matrix, which takes the place of their own `u`.

    Each enters the budget under its own key, with the part of its uncertainty that the inputs
    before it do not explain; so pass the whole set, always in the same order. Inputs with a
    finite `dof` are taken to share one variance estimate.
    """
    remaining = np.array(covariance, dtype=float).reshape(len(inputs), len(inputs))
    variances = remaining.diagonal().copy()
    numbers: list[Number] = [source.value for source in inputs]
    for index, source in enumerate(inputs):
        variance = float(remaining[index, index])
        if not variance >= -1e-6 * variances[index]:
            raise InputError(f"{source.name}: its covariances are not possible together.")
        if variance <= 1e-14 * variances[index]:
            variance = 0.0
        ensemble = source.ensemble or (inputs[0].key if math.isfinite(source.dof) else "")
        error = draw(replace(source, u=math.sqrt(variance), ensemble=ensemble)) - source.value
        numbers[index] = numbers[index] + error
        if variance:
            weights = remaining[:, index] / variance
            remaining -= variance * np.outer(weights, weights)
            for later in range(index + 1, len(inputs)):
                if weights[later]:
                    numbers[later] = numbers[later] + float(weights[later]) * error
    return numbers


def _is_uncertain(number: Number) -> bool:
    return hasattr(number, "df")


def value_of(number: Number) -> float:
    """The best estimate of any kind of number: for Monte Carlo trials, their median."""
    return float(number.x if _is_uncertain(number) else np.median(number))


def _function(name: str, number: Number) -> Number:
    if _is_uncertain(number):
        import GTC

        return getattr(GTC, name)(number)
    return getattr(np if isinstance(number, np.ndarray) else math, name)(number)


def exp(number: Number) -> Number:
    return _function("exp", number)


def log(number: Number) -> Number:
    return _function("log", number)


def sqrt(number: Number) -> Number:
    return _function("sqrt", number)
