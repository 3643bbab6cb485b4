"""Areas as the inputs of an assay: over replicate spectra, and over one compound's signals."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import correlated, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.analysis.metrology.pooling import AREA_GROUP, Replicates, agree, replicate_mean

__all__ = ["AREA_GROUP", "Replicates", "check_signals_agree", "draw_areas", "replicate_mean"]

SIGNAL_TOLERANCE = 0.005


def draw_areas(
    draw: Draw, key: str, names: Sequence[str], areas: Sequence[float], covariance: ArrayLike
) -> list[Number]:
    """All the areas of one spectrum, which `key` identifies, with their covariance."""
    inputs = [
        Input(f"{key}:area:{index}", f"Area of {name}", area, 0.0, group=AREA_GROUP)
        for index, (name, area) in enumerate(zip(names, areas, strict=True))
    ]
    return correlated(draw, inputs, covariance)


def check_signals_agree(
    compound: str, signals: Sequence[tuple[str, Model]], tolerance: float = SIGNAL_TOLERANCE
) -> Check:
    """Whether two or more signals of one compound give the same answer.

    Each is named, with the model of what it gives alone: its area per nucleus, or the result.
    They disagree if their uncertainties cannot explain it and they span more than `tolerance`.
    """
    estimates = [propagate(model) for _, model in signals]
    values = np.array([estimate.value for estimate in estimates])
    spread = float(np.ptp(values) / np.abs(values).mean()) if values.any() else 0.0
    if spread <= tolerance or agree(estimates):
        message = f"The signals of {compound} agree within {100 * spread:.2g} %"
        message += "." if spread <= tolerance else ", which their uncertainties explain."
        return Check("signal-agreement", "pass", message, spread, tolerance)
    message = (
        f"The signals of {compound} disagree: {signals[int(values.argmax())][0]} gives "
        f"{100 * spread:.3g} % more than {signals[int(values.argmin())][0]}. Check their numbers "
        "of nuclei, and look for an overlap under the higher or slow relaxation of the lower."
    )
    return Check("signal-agreement", "warn", message, spread, tolerance)
