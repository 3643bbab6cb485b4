"""Least squares for a model that is linear in all its parameters but one, which is positive."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.metrology.budget import Estimate

_GRID = 40


@dataclass(frozen=True)
class Separable:
    """The uncertainties follow from the scatter. `is_inside` says that the search met no end."""

    linear: tuple[Estimate, ...]
    scale: Estimate
    residuals: Reals
    is_inside: bool


def fit_separable(design: Callable[[float], Reals], y: Reals, low: float, high: float) -> Separable:
    """Fit y = design(scale) @ linear, searching all of `low` to `high` for the scale."""
    from scipy.optimize import minimize_scalar

    def project(log_scale: float) -> tuple[Reals, Reals]:
        columns = design(np.exp(log_scale))
        linear = np.linalg.lstsq(columns, y, rcond=None)[0].astype(float)
        return linear, y - columns @ linear

    def squares(log_scale: float) -> float:
        return float(np.sum(project(log_scale)[1] ** 2))

    grid = np.linspace(np.log(low), np.log(high), _GRID)
    index = int(np.argmin([squares(at) for at in grid]))
    bounds = grid[max(index - 1, 0)], grid[min(index + 1, _GRID - 1)]
    best = minimize_scalar(squares, bounds=bounds, method="bounded", options={"xatol": 1e-9}).x
    scale, (linear, residuals) = float(np.exp(best)), project(best)
    by_scale = (design(scale * (1 + 1e-6)) - design(scale * (1 - 1e-6))) @ linear / (2e-6 * scale)
    jacobian = np.column_stack([design(scale), by_scale])
    dof = y.size - jacobian.shape[1]
    norms = np.linalg.norm(jacobian, axis=0) + 1e-300
    gains = np.linalg.norm(np.linalg.pinv(jacobian / norms), axis=1) / norms
    u = (gains * np.sqrt(squares(best) / dof)).tolist()
    *others, last = (
        Estimate(*pair, dof) for pair in zip([*linear.tolist(), scale], u, strict=True)
    )
    return Separable(tuple(others), last, residuals, 0 < index < _GRID - 1)
