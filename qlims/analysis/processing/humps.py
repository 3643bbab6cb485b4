"""Find a broad line, such as an OH, that hides between and under narrow ones."""

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Lines

_NARROWEST = 8.0
_FEWEST_BLOCKS = 4.0
_SITES = 6
_WIDTHS = 5
_OFFSETS = np.array([-1.5, -0.7, 0.0, 0.7, 1.5])
_LEAST_GAIN = 30.0


def hidden_hump(
    lines: Lines,
    blocks: Spans,
    design: Reals,
    covariance: Reals,
    residual: Reals,
    variance: Reals,
    size: int,
) -> tuple[float, float, float] | None:
    """Position, half width and area of the Lorentzian that best explains a fit's residual.

    It counts only with what the fit's own terms cannot imitate, and must remove a good part of
    the whole misfit, so that a spectrum which fits nowhere well does not fill up with humps.
    """
    misfit = float(residual**2 @ (1 / variance))
    narrowest = _NARROWEST * lines.usual_half_width
    if misfit < _LEAST_GAIN or narrowest > size / 50:
        return None
    sites = blocks.middle[np.argsort(-residual / np.sqrt(variance), kind="stable")[:_SITES]]
    widths = np.geomspace(narrowest, size / 50, _WIDTHS)
    position = (sites[:, None, None] + np.outer(_OFFSETS, widths)).ravel()
    half_width = np.tile(widths, position.size // _WIDTHS)

    shapes = blocks.lorentzian_share(position, half_width)
    weighted = shapes / variance[:, None]
    imitated = design.T @ weighted
    whole = np.einsum("bc,bc->c", shapes, weighted)
    own = whole - np.einsum("pc,pc->c", imitated, covariance @ imitated)
    area = residual @ weighted / np.maximum(own, 1e-6 * whole)
    gain = np.maximum(area, 0.0) * (residual @ weighted)
    votes = np.maximum(residual[:, None] * weighted, 0.0)
    # One or two stray blocks hold a weak narrow line, not a hump.
    gain *= votes.sum(axis=0) ** 2 > _FEWEST_BLOCKS * (votes**2).sum(axis=0)
    best = int(np.argmax(gain))
    if gain[best] < max(_LEAST_GAIN, 0.15 * misfit):
        return None
    return float(position[best]), float(half_width[best]), float(area[best])
