"""Where a sample comes from: linear discriminant analysis against profiles of known origin."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.acquisition import Reals
from qlims.errors import InputError

SIGNIFICANCE = 0.01
CERTAIN = 0.95
FEWEST_PER_ORIGIN = 4
_SMALLEST_EIGENVALUE = 1e-10


@dataclass(frozen=True)
class Resemblance:
    """A sample against one origin.

    `distance` is Mahalanobis's. `p` is the chance that a true member lies at least that far out.
    `probability` is that of this origin, given that the sample is of one in the library.
    """

    origin: str
    distance: float
    p: float
    probability: float


@dataclass(frozen=True)
class Verdict:
    """The origins, the nearest first."""

    resemblances: tuple[Resemblance, ...]

    @property
    def matches(self) -> list[str]:
        """No origin if it is atypical of all; several if the profile cannot decide between them."""
        typical = [one for one in self.resemblances if one.p >= SIGNIFICANCE]
        if typical and typical[0].probability >= CERTAIN:
            return [typical[0].origin]
        # An origin that is nearly as likely stays in question, even if just beyond the limit.
        likely = [one for one in self.resemblances if one.probability > 1 - CERTAIN]
        return [one.origin for one in dict.fromkeys(typical + likely)] if typical else []


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Origins with their own means and one pooled covariance, each equally likely beforehand."""

    origins: tuple[str, ...]
    counts: Reals
    means: Reals
    covariance: Reals

    @classmethod
    def of(cls, profiles: ArrayLike, origins: Sequence[str]) -> "Discriminant":
        """`profiles` has a row of site values for each entry of `origins`."""
        rows, names = np.asarray(profiles, dtype=float), tuple(dict.fromkeys(origins))
        member = np.array([names.index(origin) for origin in origins])
        means = np.array([rows[member == index].mean(axis=0) for index in range(len(names))])
        within = rows - means[member]
        covariance = within.T @ within / (len(rows) - len(names))
        eigenvalues = np.linalg.eigvalsh(covariance)
        if not eigenvalues[0] > _SMALLEST_EIGENVALUE * eigenvalues[-1]:
            raise InputError(
                "Within the origins, some site does not vary or follows from the others. "
                "Look for copied rows or columns."
            )
        return cls(names, np.bincount(member).astype(float), means, covariance)

    def judge(self, profile: ArrayLike) -> Verdict:
        """Hotelling's test for a new member, which allows for the size of the library."""
        from scipy.special import fdtrc, softmax

        gaps = np.asarray(profile, dtype=float) - self.means
        squares = np.sum(gaps * np.linalg.solve(self.covariance, gaps.T).T, axis=1)
        sites, dof = gaps.shape[1], self.counts.sum() - len(self.origins)
        shrink = self.counts / (self.counts + 1)
        t_squares = squares * shrink
        ps = fdtrc(sites, dof - sites + 1, t_squares * (dof - sites + 1) / (dof * sites))
        # The predictive density is a multivariate t, which a small library makes less sure.
        odds = softmax(sites / 2 * np.log(shrink) - (dof + 1) / 2 * np.log1p(t_squares / dof))
        found = [
            Resemblance(origin, float(np.sqrt(square)), float(p), float(probability))
            for origin, square, p, probability in zip(self.origins, squares, ps, odds, strict=True)
        ]
        return Verdict(tuple(sorted(found, key=lambda one: -one.probability)))


@dataclass(frozen=True)
class CrossValidation:
    """Each profile judged by all the others. `confusion` counts (true origin, nearest origin).

    `unmatched` counts the profiles that were said to match no origin.
    """

    confusion: dict[tuple[str, str], int]
    unmatched: int

    @property
    def total(self) -> int:
        return sum(self.confusion.values())

    @property
    def errors(self) -> int:
        return sum(count for (true, found), count in self.confusion.items() if true != found)

    @property
    def highest_error_rate(self) -> float:
        """The upper 95 % confidence limit (Clopper and Pearson)."""
        from scipy.special import betaincinv

        right = self.total - self.errors
        return float(betaincinv(self.errors + 1, right, 0.95)) if right else 1.0


def require_enough(origins: Sequence[str], sites: int) -> None:
    """Refuse a library that is too small to be cross-validated."""
    counts = Counter(origins)
    if len(counts) < 2:
        raise InputError("Telling origins apart needs profiles of at least two origins.")
    origin, fewest = counts.most_common()[-1]
    if fewest < FEWEST_PER_ORIGIN:
        raise InputError(
            f"Each origin needs at least {FEWEST_PER_ORIGIN} profiles; “{origin}” has {fewest}."
        )
    needed = sites + len(counts) + 3
    if len(origins) < needed:
        raise InputError(
            f"{sites} sites and {len(counts)} origins need at least {needed} profiles, "
            f"not {len(origins)}."
        )


def cross_validate(profiles: ArrayLike, origins: Sequence[str]) -> CrossValidation:
    rows = np.asarray(profiles, dtype=float)
    require_enough(origins, rows.shape[1])
    confusion: Counter[tuple[str, str]] = Counter()
    unmatched = 0
    for index, origin in enumerate(origins):
        others = [*origins[:index], *origins[index + 1 :]]
        verdict = Discriminant.of(np.delete(rows, index, axis=0), others).judge(rows[index])
        confusion[origin, verdict.resemblances[0].origin] += 1
        unmatched += not verdict.matches
    return CrossValidation(dict(confusion), unmatched)
