"""Propagation of distributions (JCGM 101), as a check on the first-order budget."""

import math
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.metrology.budget import Estimate, Sources, propagate
from qlims.analysis.metrology.inputs import HALF_WIDTH_PER_U, Input, Model, Number
from qlims.errors import InputError

MIN_TRIALS = 10_000
MAX_TRIALS = 5_000_000
_BATCH = 50_000
_COVERAGE = 0.95


@dataclass(frozen=True)
class MonteCarlo:
    """The mean, standard deviation and shortest 95 % interval of the trials.

    `distance` is how far the ends of the first-order interval lie, at most, from those of the
    trials, and `tolerance` is half a unit in the first digit of the first-order uncertainty.
    `edges` and `counts` are a histogram of the middle 99.8 %.
    """

    value: float
    u: float
    low: float
    high: float
    trials: int
    first_order: Estimate
    distance: float
    tolerance: float
    edges: tuple[float, ...]
    counts: tuple[int, ...]

    @property
    def first_order_holds(self) -> bool:
        return self.distance <= self.tolerance


def monte_carlo(model: Model, trials: int = 200_000, seed: int = 0) -> MonteCarlo:
    """Run the model on random inputs. The same seed gives the same answer."""
    if not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"Monte Carlo takes {MIN_TRIALS} to {MAX_TRIALS} trials, not {trials}.")
    first_order = propagate(model)
    random = np.random.default_rng(seed)
    sizes = [min(_BATCH, trials - start) for start in range(0, trials, _BATCH)]
    values = np.concatenate([_run(model, size, random) for size in sizes])
    # Student's t with one or two degrees of freedom throws a few trials out of any model's domain.
    values = np.sort(values[np.isfinite(values)])
    if len(values) < 0.995 * trials:
        raise InputError("Monte Carlo failed: the inputs are so uncertain that many give no value.")

    span = round(_COVERAGE * len(values))
    start = int(np.argmin(values[span:] - values[:-span]))
    # The verdict uses the interval with equal tails, whose ends are far steadier between seeds.
    outer_low, low, high, outer_high = np.quantile(values, [0.001, 0.025, 0.975, 0.999])
    centre, half_width = first_order.value, first_order.U
    counts, edges = np.histogram(values, 60, (outer_low, outer_high))
    return MonteCarlo(
        value=float(values.mean()),
        u=float(values.std(ddof=1)),
        low=float(values[start]),
        high=float(values[start + span]),
        trials=trials,
        first_order=first_order,
        distance=float(max(abs(centre - half_width - low), abs(centre + half_width - high))),
        tolerance=_tolerance(first_order),
        edges=tuple(edges.tolist()),
        counts=tuple(counts.tolist()),
    )


def _tolerance(estimate: Estimate) -> float:
    if not estimate.u:
        return 1e-12 * abs(estimate.value)
    return 0.5 * 10.0 ** int(f"{estimate.u:.0e}".partition("e")[2])


def _run(model: Model, size: int, random: np.random.Generator) -> Reals:
    scales: dict[str, Reals] = {}

    def error(source: Input) -> Number:
        if not source.u:
            return 0.0
        if source.distribution != "normal":
            half_width = source.u * HALF_WIDTH_PER_U[source.distribution]
            return half_width * _bounded(source, size, random)
        errors = source.u * random.standard_normal(size)
        if math.isinf(source.dof):
            return errors
        ensemble = source.ensemble or source.key
        if ensemble not in scales:
            scales[ensemble] = np.sqrt(source.dof / random.chisquare(source.dof, size))
        return errors * scales[ensemble]

    with np.errstate(all="ignore"):
        return np.broadcast_to(np.asarray(model(Sources(error)), dtype=float), size)


def _bounded(source: Input, size: int, random: np.random.Generator) -> Reals:
    if source.distribution == "triangular":
        return random.triangular(-1, 0, 1, size)
    even = random.uniform(-1, 1, size)
    return np.sin(np.pi * even) if source.distribution == "arcsine" else even
