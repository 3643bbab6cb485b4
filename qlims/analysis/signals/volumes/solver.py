"""Least squares of all peaks at once on the measured rows.

The data are a matrix of rows along t1 and columns along the direct spectrum. Every derivative of
the model is the outer product of a vector for each, so the normal matrix is the elementwise
product of two small Gram matrices, and the Jacobian is never formed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.planes.baseline import RowBaseline
from qlims.analysis.processing.transform import transform
from qlims.analysis.signals.volumes.shapes import Component

_SETTLED = 0.3
# Peaks that coincide would leave the normal matrix singular.
_VOLUME_RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Observed:
    """The fitted columns of the rows, and how a decay along each axis shows in them.

    `weights` are one over each column's noise. `turns` hold each row's quadrature phase, and
    `window`, `width_hz`, `size` and `baseline` repeat the processing of the direct axis.
    """

    rows: Reals
    columns: np.ndarray
    weights: Reals
    turns: Complexes
    window: Reals
    width_hz: float
    baseline: RowBaseline

    def along_columns(self, decays: Complexes) -> Reals:
        spectra = transform(decays * self.window, self.width_hz).real
        return self.baseline.removed(spectra)[:, self.columns] * self.weights

    def along_rows(self, decays: Complexes) -> Reals:
        return np.ascontiguousarray((decays * self.turns).real)

    @cached_property
    def weighted(self) -> Reals:
        return self.rows[:, self.columns] * self.weights


class State:
    """The components, with their residual and derivatives.

    The parameters are each component's volume, direct decay and indirect decay, in that order.
    """

    def __init__(self, observed: Observed, components: Sequence[Component]) -> None:
        self.observed, self.components = observed, tuple(components)
        self._across = observed.along_columns(np.vstack([c.direct.terms() for c in components]))
        self._down = observed.along_rows(np.vstack([c.indirect.terms() for c in components]))
        self._direct_counts = np.array([len(c.direct.values) for c in components])
        self._indirect_counts = np.array([len(c.indirect.values) for c in components])
        self._across_starts = _starts(1 + self._direct_counts)
        self._down_starts = _starts(1 + self._indirect_counts)
        self.starts = _starts(1 + self._direct_counts + self._indirect_counts)
        self.volumes = np.array([c.volume for c in components])
        self.profiles = self._across[self._across_starts]
        self.modulations = self._down[self._down_starts]
        self.residual = observed.weighted - (self.modulations.T * self.volumes) @ self.profiles
        self.surprise = np.concatenate(
            [part for c in components for part in ([0.0], c.direct.surprise, c.indirect.surprise)]
        )
        self.cost = float(np.vdot(self.residual, self.residual) + self.surprise @ self.surprise)

    @cached_property
    def factors(self) -> tuple[Reals, Reals]:
        """Each derivative's vector along the rows, and along the columns."""
        down, across = [], []
        counts = zip(self._direct_counts, self._indirect_counts, strict=True)
        for (direct, indirect), d, a in zip(
            counts, self._down_starts, self._across_starts, strict=True
        ):
            down += [d] * (1 + direct) + list(range(d + 1, d + 1 + indirect))
            across += list(range(a, a + 1 + direct)) + [a] * indirect
        scales = np.repeat(self.volumes, 1 + self._direct_counts + self._indirect_counts)
        scales[self.starts] = 1.0
        return self._down[down] * scales[:, None], self._across[across]

    @cached_property
    def normal(self) -> tuple[Reals, Reals]:
        """The normal matrix with the priors, and the diagonal that they add."""
        down, across = self.factors
        matrix = (down @ down.T) * (across @ across.T)
        priors = np.ones(len(matrix))
        priors[self.starts] = _VOLUME_RIDGE * matrix.diagonal()[self.starts] + 1e-300
        matrix[np.diag_indices_from(matrix)] += priors
        return matrix, priors

    @property
    def significance(self) -> Reals:
        """Each volume over the standard deviation that it would have if all else were known."""
        norms = np.linalg.norm(self.profiles, axis=1) * np.linalg.norm(self.modulations, axis=1)
        return np.asarray(np.abs(self.volumes) * norms)

    def step(self, damping: float) -> tuple[Reals, float]:
        """The Levenberg-Marquardt step, and the fall in cost that it promises."""
        down, across = self.factors
        gradient = np.sum((down @ self.residual) * across, axis=1) - self.surprise
        step = _solve(self.normal[0], gradient[:, None], damping)[:, 0]
        return step, float(step @ gradient)

    def moved(self, step: Reals) -> "State":
        components = []
        for component, part in zip(self.components, np.split(step, self.starts[1:]), strict=True):
            split = 1 + len(component.direct.values)
            direct, indirect = (
                component.direct.moved(part[1:split]),
                component.indirect.moved(part[split:]),
            )
            components.append(
                Component(component.volume + part[0], direct, indirect, component.owner)
            )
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
        matrix, priors = self.normal
        wanted = np.zeros((len(matrix), len(sums)))
        wanted[self.starts] = sums.T
        gains = _solve(matrix, wanted, 0.0)
        down, across = self.factors
        seen = across @ self.residual.T
        # Each peak in the same columns takes two of the rows' degrees of freedom.
        unit = self.profiles / np.linalg.norm(self.profiles, axis=1, keepdims=True)
        used = min(
            2 * float(np.median(np.sum((unit @ unit.T) ** 2, axis=1))), len(self.residual) / 2
        )
        noise = (down @ down.T) * (seen @ seen.T) / (len(self.residual) - used)
        return np.asarray(gains.T @ (noise + np.diag(priors)) @ gains)


def settle(state: State, rounds: int, tolerance: float = 0.0) -> State:
    """Step until the cost falls by less than `tolerance` of itself, or by less than noise does."""
    damping = 1e-4
    for _ in range(rounds):
        step, promised = state.step(damping)
        enough = max(_SETTLED, tolerance * state.cost)
        if promised < enough and damping <= 1e-4:
            break
        trial = state.moved(step)
        gain = state.cost - trial.cost
        if not gain > 0:
            damping = max(damping * 30, 1e-5)
            continue
        state, damping = trial, damping / 20
        if gain < enough and damping <= 1e-6:
            break
    return state


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.asarray(np.cumsum(counts) - counts)


def _solve(matrix: Reals, right: Reals, damping: float) -> Reals:
    scale = 1 / np.sqrt(matrix.diagonal())[:, None]
    scaled = matrix * scale * scale.T
    scaled[np.diag_indices_from(scaled)] += damping + 1e-13
    return np.asarray(scale * np.linalg.solve(scaled, scale * right))
