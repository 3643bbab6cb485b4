"""Principal components of profiles, and the ellipses of their groups."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.acquisition import Reals

_ELLIPSE_POINTS = 73


@dataclass(frozen=True, eq=False)
class Components:
    """`loadings` has a row for each component, and `shares` its fraction of the variance."""

    centre: Reals
    loadings: Reals
    shares: Reals

    @classmethod
    def of(cls, profiles: ArrayLike) -> "Components":
        """Sites share one unit, so they are centred but not scaled."""
        rows = np.asarray(profiles, dtype=float)
        centre = rows.mean(axis=0)
        _, singular, loadings = np.linalg.svd(rows - centre, full_matrices=False)
        # The sign is arbitrary; fixing it keeps a plot from flipping as the library grows.
        largest = loadings[np.arange(len(loadings)), np.abs(loadings).argmax(axis=1)]
        return cls(centre, loadings * np.sign(largest)[:, None], singular**2 / np.sum(singular**2))

    def scores(self, profiles: ArrayLike) -> Reals:
        """The first two components of each profile."""
        return np.asarray((np.asarray(profiles, dtype=float) - self.centre) @ self.loadings[:2].T)


def ellipse(points: ArrayLike, probability: float = 0.95) -> Reals:
    """The outline within which one more member of a group of three or more will fall."""
    from scipy.special import fdtri

    rows = np.asarray(points, dtype=float)
    n = len(rows)
    radius = np.sqrt(2 * (n**2 - 1) / (n * (n - 2)) * fdtri(2, n - 2, probability))
    variances, axes = np.linalg.eigh(np.cov(rows.T))
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(rows.mean(axis=0) + radius * (circle * np.sqrt(variances.clip(0))) @ axes.T)
