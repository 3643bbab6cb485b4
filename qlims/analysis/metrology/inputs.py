"""Uncertain inputs, and the form that a measurement model takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]


@dataclass(frozen=True)
class Input:
    """One independent source of uncertainty, with its standard uncertainty `u`.

    `key` identifies the source: inputs with equal keys are one and the same, within a model
    and between results. `name` is what a budget calls it, and `group` the kind of source
    ("Weighing", "Purity of the standard") under which it is summed up. Inputs that name the
    same `ensemble` take their uncertainty from one variance estimate, as the parameters of a
    fit do, and so have its `dof` together and not each.
    """

    key: str
    name: str
    value: float
    u: float
    unit: str = ""
    dof: float = math.inf
    distribution: Distribution = "normal"
    group: str = ""
    ensemble: str = ""


HALF_WIDTH_PER_U: dict[Distribution, float] = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}
"""What to divide a tolerance by to get a standard uncertainty."""


Number: TypeAlias = Any
"""A float, a GTC uncertain number or an array of Monte Carlo trials: all do arithmetic."""

Draw: TypeAlias = Callable[[Input], Number]
"""Gives a model the number that stands for an input; the same number for the same key."""

Model: TypeAlias = Callable[[Draw], Number]
"""A measurement equation, written once for its value, its budget and its Monte Carlo run."""
