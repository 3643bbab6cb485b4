"""Find a broad line, such as an OH, that hides between and under narrow ones."""

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Lines

_NARROWEST = 8.0
_SITES = 6
_WIDTHS = 5
_OFFSETS = np.array([-1.5, -0.7, 0.0, 0.7, 1.5])
_LEAST_GAIN = 30.0
_LEAST_SHARE = 0.4


def hidden_hump(
    lines: Lines,
    blocks: Spans,
    residual: Reals,
    variance: Reals,
    imitation: tuple[Reals, Reals] | None,
    size: int,
) -> tuple[float, float, float] | None:
    """Position, half width and area of the Lorentzian that best explains a fit's residual.

    It must remove a good part of the whole misfit, so that a spectrum which fits nowhere well
    does not fill up with humps. `imitation` is the fit's design and covariance, where its own
    terms will have taken up part of a hump.
    """
    misfit = float(residual**2 @ (1 / variance))
    narrowest = _NARROWEST * lines.usual_half_width
    if misfit < max(_LEAST_GAIN, residual.size) or narrowest > size / 50:
        return None
    sites = blocks.middle[np.argsort(-residual / np.sqrt(variance), kind="stable")[:_SITES]]
    widths = np.geomspace(narrowest, size / 50, _WIDTHS)
    position = (sites[:, None, None] + np.outer(_OFFSETS, widths)).ravel()
    half_width = np.tile(widths, position.size // _WIDTHS)

    shapes = blocks.lorentzian_share(position, half_width)
    weighted = shapes / variance[:, None]
    whole = np.einsum("bc,bc->c", shapes, weighted)
    own = whole
    if imitation is not None:
        design, covariance = imitation
        imitated = design.T @ weighted
        own = whole - np.einsum("pc,pc->c", imitated, covariance @ imitated)
    area = residual @ weighted / np.maximum(own, 1e-6 * whole)
    gain = np.maximum(area, 0.0) * (residual @ weighted)
    # A misfit confined to a block or two is a weak narrow line, not a hump.
    votes = np.maximum(residual[:, None] * weighted, 0.0)
    total = votes.sum(axis=0) ** 2
    gain *= (total > 1.5 * (votes**2).sum(axis=0)) & (
        total > 2 * narrowest / blocks.length @ votes**2
    )
    best = int(np.argmax(gain))
    if gain[best] < max(_LEAST_GAIN, _LEAST_SHARE * misfit):
        return None
    return float(position[best]), float(half_width[best]), float(area[best])
