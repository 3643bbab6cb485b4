"""Refuse an integration that cannot be done, with the reason."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qlims.analysis.acquisition import Acquisition, Complexes, Reals
from qlims.analysis.processing.baseline import MOST_TERMS
from qlims.analysis.signals.values import Processing, Region
from qlims.errors import InputError

MOST_REGIONS = 500
_FEWEST_POINTS = 64
_MOST_POINTS = 2**24
_LIMITS = {
    "line_broadening_hz": ("line broadening in Hz", 0, 10_000),
    "zero_fill": ("zero filling factor", 1, 16),
    "phase0_deg": ("zero-order phase in degrees", -100_000, 100_000),
    "phase1_deg": ("first-order phase in degrees", -100_000, 100_000),
    "baseline_terms": ("number of baseline terms", 0, MOST_TERMS),
    "shift_ppm": ("shift in ppm", -100_000, 100_000),
    "drift_ppm": ("drift in ppm", 0, 1000),
}


def check_settings(processing: Processing) -> None:
    if processing.mode not in ("sum", "fit"):
        raise InputError(f"The mode is 'sum' or 'fit', not {processing.mode!r}.")
    if processing.stored and processing.mode == "fit":
        raise InputError("Stored sums are plain sums: they cannot be combined with a line fit.")
    for field, (name, least, most) in _LIMITS.items():
        value = getattr(processing, field)
        if value is None:
            continue
        if not least <= value <= most:
            raise InputError(f"The {name} must be from {least} to {most}, not {value:g}.")
        if field in ("zero_fill", "baseline_terms") and value != int(value):
            raise InputError(f"The {name} must be a whole number, not {value:g}.")


def check_data(acquisition: Acquisition, processing: Processing) -> None:
    path, fid, stored = acquisition.path, acquisition.fid, acquisition.stored
    data: Complexes | Reals
    if fid is not None and not processing.stored:
        data, points = fid, fid.shape[-1] - max(acquisition.group_delay, 0)
    elif stored is not None:
        data, points = stored.real, stored.real.size / 2
    elif fid is not None:
        raise InputError(f"{path} holds no processed spectrum. Integrate its FID instead.")
    else:
        raise InputError(f"{path} holds neither an FID nor a spectrum.")
    if data.ndim != 1:
        kind = "a 2D spectrum" if acquisition.series is None else "a series of spectra"
        shape = " × ".join(map(str, data.shape))
        raise InputError(f"{path} is {kind} ({shape} points); only 1D data can be integrated.")
    if not points >= _FEWEST_POINTS:
        raise InputError(f"{path} has only {data.size} points, too few to integrate.")
    if data.size * (processing.zero_fill or 1) > _MOST_POINTS:
        raise InputError(f"{path} would give over {_MOST_POINTS} points. Use less zero filling.")
    if not np.isfinite(data).all():
        raise InputError(f"{path} holds values that are not finite numbers.")
    if not data.any():
        raise InputError(f"{path} holds only zeros. Check that the acquisition finished.")


def label(region: Region) -> str:
    low, high = sorted((region.from_ppm, region.to_ppm))
    span = f"{low:g} to {high:g} ppm"
    return f"{region.name} ({span})" if region.name else span


def limits_of(regions: Sequence[Region], ppm: Reals, path: str) -> Reals:
    """The low and the high limits in ppm, as two rows, of regions that can be integrated."""
    if len(regions) > MOST_REGIONS:
        raise InputError(f"{len(regions)} regions are too many: the limit is {MOST_REGIONS}.")
    step = (ppm[-1] - ppm[0]) / (ppm.size - 1)
    for region in regions:
        low, high = sorted((region.from_ppm, region.to_ppm))
        if not (math.isfinite(low) and math.isfinite(high)):
            raise InputError(f"The region {label(region)} needs two finite limits.")
        if low == high:
            raise InputError(f"The region {label(region)} has no width. Give two different limits.")
        if low < ppm[0] - step or high > ppm[-1] + step:
            raise InputError(
                f"The region {label(region)} is outside the spectrum of {path}, "
                f"which runs from {ppm[0]:.2f} to {ppm[-1]:.2f} ppm."
            )
        if high - low < step:
            raise InputError(
                f"The region {label(region)} is narrower than one point of {path} "
                f"({step:.2g} ppm). Widen it."
            )
    ordered = sorted(regions, key=lambda region: min(region.from_ppm, region.to_ppm))
    for first, second in pairwise(ordered):
        if max(first.from_ppm, first.to_ppm) > min(second.from_ppm, second.to_ppm) + 1e-9:
            raise InputError(
                f"The regions {label(first)} and {label(second)} overlap, so a signal would "
                "count twice. Let them meet at one limit."
            )
    return np.sort([[region.from_ppm, region.to_ppm] for region in regions]).reshape(-1, 2).T * 1.0
