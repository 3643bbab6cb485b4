"""The mean of replicates, with a budget that counts nothing twice.

Every stated source reaches the mean through its key: a spectrum's noise averages out over the
spectra, a weighing over the preparations, and a lot or stock solution not at all. The scatter
of the replicates already holds the first two, so only what it shows beyond them is added.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, covariance, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.errors import InputError

SCATTER_GROUP = "Repeatability"
SIGNIFICANCE = 0.01
SIGNAL_TOLERANCE = 0.005


@dataclass(frozen=True)
class Replicates:
    """Replicates grouped by preparation. Called with a `draw`, it is the model of their mean.

    `estimates` holds each replicate's own result, and `scatter` the unexplained scatter as it
    enters the mean. Each preparation weighs the same, however often it was measured.
    """

    models: tuple[tuple[Model, ...], ...]
    estimates: tuple[tuple[Estimate, ...], ...]
    scatter: tuple[Input, ...]
    checks: tuple[Check, ...]

    def __call__(self, draw: Draw) -> Number:
        means = [sum(model(draw) for model in group) / len(group) for group in self.models]
        return sum(means) / len(means) + sum(draw(source) for source in self.scatter)


@dataclass(frozen=True)
class _Scatter:
    """A variance as found, and as the known sources predict it."""

    found: float
    expected: float
    dof: int

    @classmethod
    def of(cls, deviations: Reals, values: Reals, stated: Reals, dof: int) -> "_Scatter":
        """`deviations` is the matrix that takes values to their deviations from a mean."""
        found = np.sum((deviations @ (values - values[0])) ** 2)
        expected = max(np.trace(deviations @ stated @ deviations.T), 0.0)
        return cls(float(found / max(dof, 1)), float(expected / max(dof, 1)), dof)

    @property
    def excess(self) -> float:
        return max(self.found - self.expected, 0.0)

    @property
    def limit(self) -> float:
        """The largest variance that chance explains."""
        from scipy.special import chdtri

        return self.expected * float(chdtri(self.dof, SIGNIFICANCE)) / self.dof


def replicate_mean(preparations: Sequence[Sequence[Model]], key: str, unit: str = "") -> Replicates:
    """The model of the mean, from each replicate's model, grouped by preparation.

    `key` must be unique to this result, since it keys the scatter found in it.
    """
    models = tuple(tuple(group) for group in preparations if group)
    if not models:
        raise InputError("There is no replicate to take the mean of.")
    estimates = tuple(tuple(propagate(model) for model in group) for group in models)
    flat = [estimate for group in estimates for estimate in group]
    values = np.array([estimate.value for estimate in flat])
    stated = _covariances(flat)

    count = len(models)
    member = np.repeat(np.eye(count), [len(group) for group in models], axis=1)
    to_means = member / member.sum(axis=1, keepdims=True)
    weights = to_means.mean(axis=0)
    identity = np.eye(len(flat))
    within = _Scatter.of(identity - member.T @ to_means, values, stated, len(flat) - count)
    between = _Scatter.of(to_means - weights, values, stated + within.excess * identity, count - 1)

    scatter, checks = [], []
    for level, found, shrinking in (
        ("spectra", within, float(weights @ weights)),
        ("preparations", between, 1 / count),
    ):
        if found.dof:
            name, u = f"Further scatter between {level}", math.sqrt(found.excess * shrinking)
            scatter.append(
                Input(f"{key}:scatter:{level}", name, 0.0, u, unit, found.dof, group=SCATTER_GROUP)
            )
            checks.append(_check_scatter(level, found, unit))
    return Replicates(models, estimates, tuple(scatter), tuple(checks))


def _covariances(estimates: Sequence[Estimate]) -> Reals:
    return np.array([[covariance(a, b) for b in estimates] for a in estimates])


def _check_scatter(level: str, scatter: _Scatter, unit: str) -> Check:
    found, limit = math.sqrt(scatter.found), math.sqrt(scatter.limit)
    message = (
        f"The {level} scatter by {f'{found:.2g} {unit}'.rstrip()}, where their uncertainties "
        f"predict {f'{math.sqrt(scatter.expected):.2g} {unit}'.rstrip()}."
    )
    if found <= limit:
        return Check(f"scatter-{level}", "pass", message, found, limit)
    cause = "shim or phase" if level == "spectra" else "weighing, dissolution or homogeneity"
    message += f" The budget includes the excess. Check the {cause}, or add replicates."
    return Check(f"scatter-{level}", "warn", message, found, limit)


def check_signals_agree(
    compound: str, signals: Sequence[tuple[str, Model]], tolerance: float = SIGNAL_TOLERANCE
) -> Check:
    """Whether two or more signals of one compound give the same answer.

    Each is named, with the model of what it gives alone: its area per nucleus, or the result.
    They disagree if their uncertainties cannot explain it and they span more than `tolerance`.
    """
    estimates = [propagate(model) for _, model in signals]
    values = np.array([estimate.value for estimate in estimates])
    centring = np.eye(len(values)) - 1 / len(values)
    scatter = _Scatter.of(centring, values, _covariances(estimates), len(values) - 1)
    spread = float(np.ptp(values) / np.abs(values).mean()) if values.any() else 0.0
    if spread <= tolerance or scatter.found <= scatter.limit:
        message = f"The signals of {compound} agree within {100 * spread:.2g} %"
        message += "." if spread <= tolerance else ", which their uncertainties explain."
        return Check("signal-agreement", "pass", message, spread, tolerance)
    message = (
        f"The signals of {compound} disagree: {signals[int(values.argmax())][0]} gives "
        f"{100 * spread:.3g} % more than {signals[int(values.argmin())][0]}. Check their numbers "
        "of nuclei, and look for an overlap under the higher or slow relaxation of the lower."
    )
    return Check("signal-agreement", "warn", message, spread, tolerance)
