"""The mean of replicates, with a budget that counts nothing twice.

Every stated source reaches the mean through its key: a spectrum's noise averages out over the
spectra, a weighing over the preparations, and a lot or stock solution not at all. The scatter
of the replicates already holds the first two, so only what it shows beyond them is added.
An area's uncertainty also covers errors that repeat in every spectrum, such as a baseline that
the signals bend. So it averages out only as far as the replicates really scatter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.errors import InputError

AREA_GROUP = "Areas"
SCATTER_GROUP = "Repeatability"
SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Replicates:
    """Replicates grouped by preparation. Called with a `draw`, it is the model of their mean.

    `estimates` holds each replicate's own result, and `scatter` what the replicates add to the
    mean's budget. Each preparation weighs the same, however often it was measured.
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

    `key` must be unique to this result, since it keys the scatter found in it. Areas must be
    inputs of the group `AREA_GROUP`.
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
    from_own_mean, from_mean = identity - member.T @ to_means, to_means - weights
    within = _Scatter.of(from_own_mean, values, stated, len(flat) - count)
    between = _Scatter.of(from_mean, values, stated + within.excess * identity, count - 1)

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
    if len(flat) > 1:
        seen, deviations = (within, from_own_mean) if within.dof else (between, from_mean)
        areas = _covariances([_only_areas(estimate) for estimate in flat])
        from_areas = _Scatter.of(deviations, values, areas, seen.dof).expected
        # Few spectra often agree by chance, so their variance gets its standard error added.
        # Between preparations that would also enlarge the weighings' part, and hide area errors.
        random = seen.found * (1 + math.sqrt(2 / within.dof) if within.dof else 1)
        unseen = min(max(seen.expected - random, 0.0), from_areas)
        name, u = "Area error common to the spectra", math.sqrt(unseen * (1 - weights @ weights))
        scatter.append(Input(f"{key}:common-area", name, 0.0, u, unit, group=AREA_GROUP))
    return Replicates(models, estimates, tuple(scatter), tuple(checks))


def agree(estimates: Sequence[Estimate]) -> bool:
    """Whether two or more results scatter no more than their uncertainties explain."""
    values = np.array([estimate.value for estimate in estimates])
    centring = np.eye(len(values)) - 1 / len(values)
    scatter = _Scatter.of(centring, values, _covariances(estimates), len(values) - 1)
    return scatter.found <= scatter.limit


def _only_areas(estimate: Estimate) -> Estimate:
    areas = tuple(part for part in estimate.components if part.input.group == AREA_GROUP)
    return replace(estimate, components=areas)


def _covariances(estimates: Sequence[Estimate]) -> Reals:
    """The covariance matrix of the results' differences from the first."""
    columns: dict[str, int] = {}
    for estimate in estimates:
        for part in estimate.components:
            columns.setdefault(part.input.key, len(columns))
    contributions = np.zeros((len(estimates), len(columns)))
    for row, estimate in zip(contributions, estimates, strict=True):
        for part in estimate.components:
            row[columns[part.input.key]] += part.contribution
    # What all have in common drops out of any scatter, and would only leave rounding errors.
    contributions -= contributions[0].copy()
    return contributions @ contributions.T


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
