"""Areas, checks and suggestions for whatever is marked just now. Nothing is written."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import numpy as np

from apps.methods.models import Method
from apps.spectra.models import Dataset
from apps.spectra.viewer.known import guesses
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.solvents import known_lines
from qlims.analysis.signals.suggestions import suggest_regions
from qlims.analysis.signals.suitability import Limits, judge
from qlims.analysis.signals.values import Integration, Processing, Region

Mark = dict[str, Any]


def region_of(mark: Mark) -> Region:
    middle = f"{(mark['from_ppm'] + mark['to_ppm']) / 2:.2f} ppm"
    name = f"{mark['compound'].name if mark['compound'] else ''} {mark['name'] or middle}"
    satellites, t1_s = mark.get("satellites", True), mark.get("t1_s")
    return Region(mark["from_ppm"], mark["to_ppm"], name.strip(), satellites, t1_s)


def shown_data(dataset: Dataset) -> Acquisition:
    """The 1D data that the page draws: of a recovery series, the most relaxed row."""
    return _relaxed_row(dataset.acquisition) if dataset.is_recovery else dataset.acquisition


@lru_cache(maxsize=2)
def _relaxed_row(series: Acquisition) -> Acquisition:
    assert series.fid is not None and series.series
    delays_s = series.series.values_s or ()
    row = int(np.argmax(delays_s)) if len(delays_s) == len(series.fid) else -1
    return replace(series, fid=series.fid[row], series=None, stored=None)


def integration_of(
    dataset: Dataset, settings: dict[str, Any], marks: Sequence[Mark] = ()
) -> Integration:
    regions = tuple(map(region_of, marks))
    return _integrated(shown_data(dataset), regions, Processing(**settings))


# The page asks for the curves and the figures of one state in separate requests.
_integrated = lru_cache(maxsize=3)(integrate)


def read_marks(
    dataset: Dataset, signals: Sequence[Mark], settings: dict[str, Any], method: Method | None
) -> dict[str, Any]:
    """Each mark's area, also relative to the standard's (or the first's) per nucleus."""
    found = integration_of(dataset, settings, signals)
    owner = method or dataset.preparation
    standard = owner.standard if owner else None
    own = [index for index, mark in enumerate(signals) if standard and mark["compound"] == standard]
    limits = method.suitability_limits if method else Limits()
    judged = judge(shown_data(dataset), found, limits, own[0] if own else None)
    anchors = own or range(len(signals[:1]))
    nuclei = sum(signals[index]["nuclei"] or 1 for index in anchors) or 1
    unit = abs(sum(found.areas[index].area for index in anchors)) / nuclei or 1.0
    rows = []
    for mark, area, known in zip(signals, found.areas, guesses(dataset, signals), strict=True):
        relative = area.area / unit
        shown = {
            "value": format_result(relative, area.u / unit),
            "detail": format_significant(relative / mark["nuclei"], 5) if mark["nuclei"] else "",
            "snr": format_significant(area.snr, 3),
        }
        figures = {name: getattr(area, name) for name in ("area", "u", "apex_ppm", "width_hz")}
        limits_ppm = {"from_ppm": area.region.from_ppm, "to_ppm": area.region.to_ppm}
        rows.append(
            limits_ppm
            | figures
            | {"snr": area.snr, "relative": relative, "shown": shown, "known": known}
        )
    return {
        "signals": rows,
        "checks": [asdict(check) for check in (*found.checks, *judged)],
        "processing": asdict(found.processing),
    }


def suggest(dataset: Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    """Regions with their multiplets, and where the solvent's lines belong."""
    data = shown_data(dataset)
    suggestions = [
        {name: getattr(one.region, name) for name in ("from_ppm", "to_ppm", "satellites")}
        | {name: value for name, value in vars(one).items() if name != "region"}
        for one in suggest_regions(data, integration_of(dataset, settings))
    ]
    lines = [{"label": line.label, "shift_ppm": line.shift_ppm} for line in known_lines(data)]
    return {"suggestions": suggestions, "solvent_lines": lines}
