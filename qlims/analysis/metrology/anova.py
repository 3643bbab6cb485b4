"""One-way analysis of variance: repeatability within groups, intermediate precision across them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.errors import InputError


@dataclass(frozen=True)
class Anova:
    """Sums of squares between and within groups. `group_size` is the effective one, n₀."""

    mean: float
    ss_between: float
    ss_within: float
    dof_between: int
    dof_within: int
    group_size: float

    @property
    def ms_between(self) -> float:
        return self.ss_between / self.dof_between

    @property
    def ms_within(self) -> float:
        return self.ss_within / self.dof_within

    @property
    def f(self) -> float:
        return self.ms_between / self.ms_within

    @property
    def p(self) -> float:
        """The chance of so large an F if the groups do not differ."""
        from scipy.special import fdtrc

        return float(fdtrc(self.dof_between, self.dof_within, self.f))

    @property
    def repeatability(self) -> float:
        """The standard deviation within a group."""
        return math.sqrt(self.ms_within)

    @property
    def between_groups(self) -> float:
        """The standard deviation of the groups' true means; zero if repeatability explains all."""
        return math.sqrt(max(self.ms_between - self.ms_within, 0) / self.group_size)

    @property
    def intermediate_precision(self) -> float:
        """The standard deviation of one value from any group."""
        return math.hypot(self.repeatability, self.between_groups)


def one_way(groups: Sequence[Sequence[float]]) -> Anova:
    """Analyse values grouped by day, operator or preparation. Sizes may differ."""
    arrays = [np.array(group, dtype=float) for group in groups if len(group)]
    sizes = np.array([len(array) for array in arrays])
    if len(arrays) < 2 or sizes.max() < 2:
        raise InputError("Precision needs at least two groups, and replicates in one of them.")
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("A value is missing from one of the groups.")
    if not any(np.ptp(array) for array in arrays):
        raise InputError(
            "The replicates are identical, so they show no precision. Keep more digits."
        )
    # Leading digits that all values share would otherwise cost precision.
    origin = arrays[0][0]
    arrays = [array - origin for array in arrays]
    means = np.array([array.mean() for array in arrays])
    total = int(sizes.sum())
    mean = sizes @ means / total
    return Anova(
        mean=float(origin + mean),
        ss_between=float(sizes @ (means - mean) ** 2),
        ss_within=float(sum(np.sum((array - array.mean()) ** 2) for array in arrays)),
        dof_between=len(arrays) - 1,
        dof_within=total - len(arrays),
        group_size=float((total - sizes @ sizes / total) / (len(arrays) - 1)),
    )
