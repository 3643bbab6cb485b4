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
    ("Weighing", "Purity of the standard") under which it is summed up.
    """

    key: str
    name: str
    value: float
    u: float
    unit: str = ""
    dof: float = math.inf
    distribution: Distribution = "normal"
    group: str = ""


Number: TypeAlias = Any
"""A float, a GTC uncertain number or an array of Monte Carlo trials: all do arithmetic."""

Draw: TypeAlias = Callable[[Input], Number]
"""Gives a model the number that stands for an input; the same number for the same key."""

Model: TypeAlias = Callable[[Draw], Number]
"""A measurement equation, written once for its value, its budget and its Monte Carlo run."""
