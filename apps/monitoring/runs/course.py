"""A run's values against time, and what they come to: alarms, a rate, and checks."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from django.db.models import Count
from numpy.typing import NDArray

from apps.monitoring.models.runs import Limit, Run, label_of
from qlims.analysis.acquisition import Reals
from qlims.analysis.assays.kinetics import FirstOrder, first_order
from qlims.analysis.checks import Check
from qlims.analysis.metrology.rounding import format_result
from qlims.errors import InputError

_NO_VALUE = (np.nan, np.nan, np.nan, "")


@dataclass(frozen=True, eq=False)
class Track:
    """One analyte's value in each scan, or NaN. `counted` leaves out those and the excluded."""

    label: str
    compound_id: int
    values: Reals
    u: Reals
    U: Reals
    qualifiers: tuple[str, ...]
    counted: NDArray[np.bool_]
    limit: Limit | None

    @property
    def last(self) -> int | None:
        """The index of the latest value that counts."""
        return int(np.flatnonzero(self.counted)[-1]) if self.counted.any() else None

    @cached_property
    def outside(self) -> NDArray[np.bool_]:
        lower, upper = (self.limit.lower, self.limit.upper) if self.limit else (None, None)
        below = self.values < (-np.inf if lower is None else lower)
        return self.counted & (below | (self.values > (np.inf if upper is None else upper)))

    @property
    def is_in_alarm(self) -> bool:
        return self.last is not None and bool(self.outside[self.last])

    def reported(self, index: int, unit: str = "") -> str:
        return self.qualifiers[index] or format_result(self.values[index], self.U[index], unit)


class Course:
    """The scans in the order of their times."""

    def __init__(self, run: Run) -> None:
        self.run, self.unit = run, run.method.behaviour.unit(run.method)
        rows = list(run.scans.order_by("at", "position").values_list("position", "at", "results"))
        self.positions = np.array([row[0] for row in rows], dtype=int)
        self.times = [row[1] for row in rows]
        self.minutes = np.array([(at - self.times[0]).total_seconds() / 60 for at in self.times])
        self.excluded = np.zeros(len(rows), dtype=bool)
        for one in run.exclusions.all():
            self.excluded |= (one.first <= self.positions) & (
                self.positions <= (one.last or one.first)
            )
        limits = {limit.compound_id: limit for limit in run.limits.all()}
        self.tracks = []
        for target in run.targets:
            label, key = label_of(target), target.compound.pk
            found = [row[2].get(label, _NO_VALUE) for row in rows]
            values, u, U = np.array([one[:3] for one in found], dtype=float).reshape(-1, 3).T
            qualifiers, counted = tuple(one[3] for one in found), ~self.excluded & ~np.isnan(values)
            self.tracks.append(
                Track(label, key, values, u, U, qualifiers, counted, limits.get(key))
            )

    @property
    def domain(self) -> tuple[float, float]:
        """The values that the measurand can take at all."""
        return (0.0, 1.0) if self.run.method.measurand == "mole-fraction" else (-np.inf, np.inf)

    @property
    def rate_track(self) -> Track | None:
        return next((one for one in self.tracks if one.compound_id == self.run.rate_of_id), None)

    @cached_property
    def rate(self) -> FirstOrder | str | None:
        """The fit where one is asked for, or else why there is none."""
        if (track := self.rate_track) is None:
            return None
        try:
            return first_order(self.minutes[track.counted], track.values[track.counted])
        except InputError as error:
            return str(error)

    @property
    def checks(self) -> list[Check]:
        found = [self._check_limit(track) for track in self.tracks if track.limit]
        if rate := self.rate:
            found.append(
                Check("first-order", "warn", rate) if isinstance(rate, str) else rate.check
            )
        return [*found, *self._checks_of_scans()]

    def _check_limit(self, track: Track) -> Check:
        limits, outside = f"its limits ({track.limit} {self.unit})", np.flatnonzero(track.outside)
        if not outside.size:
            return Check("limits", "pass", f"No scan has {track.label} outside {limits}.", 0)
        message = (
            f"{track.label} is outside {limits} in {outside.size:,} of {track.counted.sum():,} "
            f"scans, first in scan {self.positions[outside[0]]}."
        )
        return Check("limits", "fail", message, outside.size)

    def _checks_of_scans(self) -> list[Check]:
        """Each doubt once, in the words of the first scan that raised it."""
        scans, counts = self.run.counted, Counter[str]()
        for flags, count in scans.values_list("flags").annotate(Count("pk")):
            counts.update(dict.fromkeys(flags.split(), count))
        total = int((~self.excluded).sum())
        if not counts:
            message = "Every scan passed the checks of its spectrum."
            return [Check("scans", "pass", message)] if total else []
        examples = scans.order_by("flags", "position").distinct("flags")
        found: dict[str, Check] = {}
        for position, findings in sorted(examples.values_list("position", "findings")):
            for check in (Check(**finding) for finding in findings):
                flag = f"{check.code}:{check.status}"
                where = f"In {counts[flag]:,} of {total:,} scans. Scan {position}"
                found.setdefault(flag, replace(check, message=f"{where}: {check.message}"))
        return list(found.values())
