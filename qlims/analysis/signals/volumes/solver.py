"""Least squares of all peaks at once on the measured rows.

The data are a matrix of rows along t1 and columns along the direct spectrum. Every derivative of
the model is the outer product of a vector for each, so the normal matrix is the elementwise
product of two small Gram matrices, and the Jacobian is never formed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.volumes.shapes import Component

_SETTLED = 0.3
_MOST_FAILURES = 4
_CANCELLING = 0.5
# Peaks that coincide would leave the normal matrix singular.
_VOLUME_RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Observed:
    """The rows' values in the fitted columns, and the standard deviation of each column.

    With a `blur`, its columns' mixtures of those columns are fitted instead.
    """

    rows: Reals
    noise: Reals
    blur: Reals | None = None

    def weigh(self, values: Reals) -> Reals:
        return (values if self.blur is None else values @ self.blur) / self.noise

    @cached_property
    def weighted(self) -> Reals:
        return self.weigh(self.rows)


class State:
    """The components, with their residual and derivatives.

    The parameters are each component's volume, direct scores and indirect scores, in that order.
    """

    def __init__(self, observed: Observed, components: Sequence[Component[Any]]) -> None:
        self.observed, self.components = observed, tuple(components)
        self.volumes = np.array([c.volume for c in components])
        self.profiles = observed.weigh(np.array([c.direct.terms[0] for c in components]))
        self.modulations = np.array([c.indirect.terms[0] for c in components])
        self.residual = observed.weighted - (self.modulations.T * self.volumes) @ self.profiles
        scores = [np.concatenate([[0.0], c.direct.scores, c.indirect.scores]) for c in components]
        self.scores = np.concatenate(scores)
        self.starts = np.cumsum([0, *map(len, scores[:-1])])
        self._volume_priors = np.array([c.volume_spread**-2 for c in components])
        self.cost = float(np.vdot(self.residual, self.residual) + self.scores @ self.scores)
        self.cost += float(self._volume_priors @ self.volumes**2)

    @cached_property
    def _factors(self) -> tuple[Reals, np.ndarray, Reals, np.ndarray, Reals]:
        """The vectors along the rows and the columns, with each derivative's choice and scale."""
        in_down: list[int] = []
        in_across: list[int] = []
        d = a = 0
        for component in self.components:
            direct, indirect = len(component.direct.scores), len(component.indirect.scores)
            in_down += [d] * direct + list(range(d, d + 1 + indirect))
            in_across += list(range(a, a + 1 + direct)) + [a] * indirect
            d, a = d + 1 + indirect, a + 1 + direct
        scales = np.repeat(self.volumes, np.diff(self.starts, append=len(self.scores)))
        scales[self.starts] = 1.0
        down = np.vstack([c.indirect.terms for c in self.components])
        across = self.observed.weigh(np.vstack([c.direct.terms for c in self.components]))
        return down, np.array(in_down), across, np.array(in_across), scales

    def _products(self, across: Reals) -> Reals:
        """The inner products of the derivatives, given their vectors along the columns."""
        down, in_down, _, in_across, scales = self._factors
        matrix = (down @ down.T)[in_down][:, in_down] * (across @ across.T)[in_across][:, in_across]
        return np.asarray(matrix * scales * scales[:, None])

    @cached_property
    def _normal(self) -> tuple[Reals, Reals]:
        """The normal matrix with the priors, and the diagonal that they add."""
        matrix = self._products(self._factors[2])
        priors = np.ones(len(matrix))
        priors[self.starts] = _VOLUME_RIDGE * matrix.diagonal()[self.starts] + self._volume_priors
        matrix[np.diag_indices_from(matrix)] += priors
        return matrix, priors

    @cached_property
    def _gradient(self) -> Reals:
        down, in_down, across, in_across, scales = self._factors
        slopes = np.sum((down @ self.residual)[in_down] * across[in_across], axis=1)
        slopes[self.starts] -= self._volume_priors * self.volumes
        return np.asarray(slopes * scales - self.scores)

    @property
    def significance(self) -> Reals:
        """Each volume over the standard deviation that it would have if all else were known."""
        norms = np.linalg.norm(self.profiles, axis=1) * np.linalg.norm(self.modulations, axis=1)
        return np.asarray(np.abs(self.volumes) * norms)

    @property
    def cancelling(self) -> np.ndarray:
        """Which components do little but undo another."""
        products = (self.modulations @ self.modulations.T) * (self.profiles @ self.profiles.T)
        products *= np.outer(self.volumes, self.volumes)
        sizes = np.sqrt(products.diagonal()) + 1e-300
        opposed = products / sizes / sizes[:, None] < -_CANCELLING
        return np.asarray((opposed & (sizes[:, None] > 0.1 * sizes)).any(axis=1))

    def step(self, damping: float) -> tuple[Reals, float]:
        """The Levenberg-Marquardt step, and the fall in cost that it promises."""
        step = _solve(self._normal[0], self._gradient[:, None], damping)[:, 0]
        return step, float(step @ self._gradient)

    def moved(self, step: Reals) -> "State":
        components = []
        for component, part in zip(self.components, np.split(step, self.starts[1:]), strict=True):
            split = 1 + len(component.direct.scores)
            direct = component.direct.moved(part[1:split])
            indirect = component.indirect.moved(part[split:])
            volume = component.volume + part[0]
            components.append(replace(component, volume=volume, direct=direct, indirect=indirect))
        return State(self.observed, components)

    def with_best_volumes(self) -> "State":
        normal = (self.modulations @ self.modulations.T) * (self.profiles @ self.profiles.T)
        gradient = np.sum((self.modulations @ self.residual) * self.profiles, axis=1)
        volumes = self.volumes + _solve(normal, gradient[:, None], 1e-3)[:, 0]
        pairs = zip(self.components, volumes.tolist(), strict=True)
        return State(self.observed, [replace(c, volume=volume) for c, volume in pairs])

    def covariance(self, sums: Reals) -> Reals:
        """The covariance of sums of volumes; `sums` has a row for each, a column per component.

        The noise is taken from the residual, with its correlation between columns. So the window,
        t1 noise and any misfit all count.
        """
        matrix, priors = self._normal
        wanted = np.zeros((len(matrix), len(sums)))
        wanted[self.starts] = sums.T
        gains = _solve(matrix, wanted, 0.0)
        # Each peak in the same columns takes about two of the rows' degrees of freedom.
        unit = self.profiles / np.linalg.norm(self.profiles, axis=1, keepdims=True)
        crowding = float(np.median(np.sum((unit @ unit.T) ** 2, axis=1)))
        dof = max(len(self.residual) - 2 * crowding, len(self.residual) / 2)
        down, in_down, across, in_across, scales = self._factors
        seen = across @ self.residual.T
        pooled = gains.T @ self._products(seen) @ gains / dof
        # t1 noise grows with the signal, so the first rows, which weigh most, have more of it.
        effects = (gains.T * scales) @ (down[in_down] * seen[in_across])
        by_row = np.sum(effects**2, axis=1) * len(self.residual) / dof
        uneven = np.maximum(by_row - pooled.diagonal(), 0.0)
        return np.asarray(pooled + np.diag(uneven) + (gains.T * priors) @ gains)


def settle(state: State, rounds: int, tolerance: float, damping: float) -> State:
    """Step until the cost falls by less than `tolerance` of itself, or by less than noise does."""
    failures = 0
    while rounds and failures < _MOST_FAILURES:
        step, promised = state.step(damping)
        if promised < max(_SETTLED, tolerance * state.cost):
            break
        trial = state.moved(step)
        if trial.cost < state.cost:
            state, damping, rounds = trial, damping / 5, rounds - 1
        else:
            damping, failures = max(damping * 20, 1e-4), failures + 1
    return state


def reweighted(state: State, thermal: Observed, sharing: float, crudeness: float) -> State:
    """Trust columns less where t1 noise or unmodelled signal adds to the thermal noise.

    Without this, the misfit of a strong peak would overrule the priors of its weak neighbours.
    `sharing` is how much `thermal` overstates the noise, since its columns are not independent.
    `crudeness` is a share of the signal that counts as noise too.
    """
    left = np.mean((state.residual * state.observed.noise / thermal.noise) ** 2, axis=0)
    power = left * sharing**2 + crudeness**2 * np.mean(thermal.weighted**2, axis=0)
    bell = np.hanning(11)
    smooth = np.convolve(np.pad(power, 5, mode="edge"), bell / bell.sum(), mode="valid")
    noise = thermal.noise * np.sqrt(np.maximum(smooth - 0.2, 1.0))
    return State(replace(thermal, noise=noise), state.components)


def _solve(matrix: Reals, right: Reals, damping: float) -> Reals:
    scale = 1 / np.sqrt(matrix.diagonal())[:, None]
    scaled = matrix * scale * scale.T
    scaled[np.diag_indices_from(scaled)] += damping + 1e-13
    return np.asarray(scale * np.linalg.solve(scaled, scale * right))
