"""What a study knows about one analyte, in the terms that the characteristics need."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, stdev
from typing import TypeVar

from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.comparison import Comparison, compare, normalised_error
from qlims.analysis.metrology.limits import DetectionLimits
from qlims.analysis.metrology.regression import Fit

T = TypeVar("T")


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


@dataclass(frozen=True)
class Determination:
    """The result of one preparation; further spectra of it are no replicates.

    `scale` turns a value into a level: for a purity, the mg weighed over 100. `run` names the
    day, analyst and instrument. One that `calibrates` was read through its own spectrum.
    """

    result: str
    preparation: str
    sample: str
    found: Estimate
    reference: Estimate | None = None
    scale: float = 1.0
    run: str = ""
    condition: str = ""
    calibrates: bool = False
    overlaps: tuple[str, ...] = ()

    @property
    def is_known(self) -> bool:
        return bool(self.reference and self.reference.value > 0)

    @property
    def level(self) -> float:
        return self.scale * (self.reference or self.found).value

    @property
    def relative(self) -> float:
        """The recovery as a fraction, or without a reference the value itself."""
        reference = self.reference.value if self.reference and self.is_known else 1.0
        return self.found.value / reference

    @property
    def normalised_error(self) -> float | None:
        return normalised_error(self.found, self.reference) if self.reference else None


@dataclass(frozen=True)
class Level:
    """Determinations of about one known amount."""

    members: Sequence[Determination]

    @property
    def value(self) -> float:
        return fmean(one.level for one in self.members)

    @property
    def recovery_percent(self) -> float:
        return 100 * fmean(one.relative for one in self.members)

    @property
    def rsd_percent(self) -> float | None:
        if len(self.members) < 2 or not self.recovery_percent:
            return None
        return 1e4 * stdev(one.relative for one in self.members) / abs(self.recovery_percent)


def cluster(items: Iterable[T], level: Callable[[T], float], percent: float) -> list[list[T]]:
    """Groups in rising order, none spanning more than `percent` of its lowest level."""
    groups: list[list[T]] = []
    for item in sorted(items, key=level):
        if groups and level(item) <= level(groups[-1][0]) * (1 + percent / 100):
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups


@dataclass(frozen=True)
class Pair:
    """One sample by the method and by the second one."""

    sample: str
    first: Estimate
    second: Estimate


@dataclass(frozen=True)
class Line:
    """The regression of the study's calibration. Its x is in `unit`."""

    calibration: str
    fit: Fit
    unit: str


@dataclass(frozen=True)
class Evidence:
    """`unit` is that of results; levels and `limits` are in `level_unit`."""

    analyte: str
    unit: str
    level_unit: str
    level_percent: float
    determinations: Sequence[Determination] = ()
    blanks: Sequence[Determination] = ()
    varied: Sequence[Determination] = ()
    pairs: Sequence[Pair] = ()
    line: Line | None = None
    limits: DetectionLimits | None = None

    @cached_property
    def independent(self) -> list[Determination]:
        return [one for one in self.determinations if not one.calibrates]

    @cached_property
    def known(self) -> list[Determination]:
        """Those that can test the method against a gravimetric value."""
        return [one for one in self.independent if one.is_known]

    @cached_property
    def levels(self) -> list[Level]:
        return [Level(one) for one in cluster(self.known, lambda d: d.level, self.level_percent)]

    @cached_property
    def replicates(self) -> list[Sequence[Determination]]:
        """Sets that should give one `relative` value: known levels, and other samples."""
        others = grouped((d for d in self.independent if not d.is_known), lambda d: d.sample)
        sound = [group for group in others if min(one.found.value for one in group) > 0]
        return [*(level.members for level in self.levels), *sound]

    @cached_property
    def against_gravimetry(self) -> Comparison | None:
        references = [one.reference for one in self.known if one.reference]
        return compare([one.found for one in self.known], references) if references else None

    @property
    def lowest_level(self) -> float | None:
        levels = [one.level for one in self.determinations]
        if not levels and self.line and self.line.unit == self.level_unit:
            levels = list(self.line.fit.points.x)
        return min((level for level in levels if level > 0), default=None)
