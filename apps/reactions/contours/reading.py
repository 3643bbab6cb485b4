"""What the contour page draws and lists. Nothing here writes."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from apps.compounds.models import Compound
from apps.reactions.contours.forms import HALF_WIDTH_PPM
from apps.reactions.hsqc.peaks import checks_of, plane_of
from apps.spectra.models import Dataset
from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.analysis.signals.volumes import Peak, PeakVolume, Plane, measure_volumes, pick_peaks
from qlims.errors import InputError
from qlims.figures.contours import contour_lines, lowest_level

Mark: TypeAlias = Mapping[str, Any]
_LOST = {"missing": "Missing", "unresolved": "Not resolved"}
_MOST_SUGGESTED = 60


def is_plane(dataset: Dataset) -> bool:
    """Whether it has two frequency axes."""
    if len(dataset.shape) != 2:
        return False
    data = dataset.acquisition
    return data.indirect is not None or (data.fid is None and data.stored is not None)


def _data(dataset: Dataset) -> Acquisition:
    if not is_plane(dataset):
        raise InputError(f"{dataset} is no 2D spectrum.")
    return dataset.acquisition


def peak_of_mark(mark: Mark) -> Peak:
    name = f"{mark['compound'].name if mark['compound'] else ''} {mark['name']}".strip()
    return Peak(mark["h_ppm"], mark["c_ppm"], name, mark["half_width_ppm"] or HALF_WIDTH_PPM)


def _picked(plane: Plane) -> list[Peak]:
    return pick_peaks(plane, least_fraction=0.003, most=_MOST_SUGGESTED)


def _span(ppm: Reals, first: float | None, last: float | None) -> slice:
    limits = sorted((ppm[0] if first is None else first, ppm[-1] if last is None else last))
    start, stop = np.searchsorted(ppm, limits).tolist()
    start = min(max(start - 1, 0), len(ppm) - 2)
    return slice(start, max(stop + 1, start + 2))


def _listed(values: Reals) -> list[float | None]:
    return [None if np.isnan(one) else one for one in np.round(values, 5).ravel().tolist()]


def _skyline(ppm: Reals, values: Reals, axis: int) -> dict[str, Any]:
    """The value furthest from zero, with its sign, at each shift."""
    high, low = values.max(axis=axis), values.min(axis=axis)
    heights = np.where(high >= -low, high, low) / (np.abs(values).max() or 1.0)
    return {"from_ppm": float(ppm[0]), "to_ppm": float(ppm[-1]), "heights": _listed(heights)}


def draw_view(
    dataset: Dataset,
    peaks: Sequence[Mark],
    level: float | None,
    h_from_ppm: float | None,
    h_to_ppm: float | None,
    c_from_ppm: float | None,
    c_to_ppm: float | None,
) -> dict[str, Any]:
    """Contour lines as 1H, 13C, 1H, 13C, ... with a pair of nulls after each, and projections."""
    plane = plane_of(_data(dataset), [peak_of_mark(mark) for mark in peaks])
    columns, rows = (
        _span(plane.h_ppm, h_from_ppm, h_to_ppm),
        _span(plane.c_ppm, c_from_ppm, c_to_ppm),
    )
    h_ppm, c_ppm, values = plane.h_ppm[columns], plane.c_ppm[rows], plane.values[rows, columns]
    lowest = level * plane.noise if level else lowest_level(plane, _picked(plane))
    positive, negative = contour_lines(h_ppm, c_ppm, values, lowest)
    return {
        "positive": _listed(positive),
        "negative": _listed(negative),
        "level": lowest / plane.noise,
        "top": _skyline(h_ppm, values, 0),
        "side": _skyline(c_ppm, values, 1),
        "nuclei": [plane.direct.nucleus, plane.indirect.nucleus],
        "h_range_ppm": plane.h_ppm[[0, -1]].tolist(),
        "c_range_ppm": plane.c_ppm[[0, -1]].tolist(),
        "c_centre_ppm": plane.indirect.centre_ppm,
        "c_width_ppm": plane.indirect.width_hz / plane.indirect.frequency_mhz,
        "reflects": plane.reflects,
        "sampled_fraction": plane.sampled_fraction,
    }


def suggest(dataset: Dataset) -> dict[str, Any]:
    """The peaks where they appear, the tallest first."""
    found = _picked(plane_of(_data(dataset)))
    return {"peaks": [{"h_ppm": one.h_ppm, "c_ppm": one.c_ppm} for one in found]}


def read_marks(
    dataset: Dataset, peaks: Sequence[Mark], standard: Compound | None
) -> dict[str, Any]:
    """Each mark's volume; `shown` has it over the standard's, or else over the first one's."""
    found = measure_volumes(_data(dataset), [peak_of_mark(mark) for mark in peaks])
    pairs = zip(peaks, found.peaks, strict=True)
    standards = [one for mark, one in pairs if standard and mark["compound"] == standard]
    unit = next((abs(one.volume) for one in (*standards, *found.peaks) if one.volume), 1.0)
    return {
        "peaks": [_described(one, unit) for one in found.peaks],
        "checks": [asdict(check) for check in checks_of(found)],
    }


def _described(one: PeakVolume, unit: float) -> dict[str, Any]:
    names = ("volume", "u", "h_ppm", "c_ppm", "state", "folds")
    shown = {"volume": _LOST.get(one.state, ""), "snr": ""}
    if one.volume is not None:
        volume = format_result(one.volume / unit, one.u / unit)
        shown = {"volume": volume, "snr": format_significant(one.snr)}
    return {name: getattr(one, name) for name in names} | {"shown": shown}
