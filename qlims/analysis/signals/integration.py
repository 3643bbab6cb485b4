"""From a data set to the areas of its regions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.processing.transform import (
    default_line_broadening_hz,
    ppm_axis,
    transform,
    turn,
)
from qlims.analysis.signals.values import Area, Integration, Processing, Region, Trace
from qlims.errors import InputError

ALGORITHM_VERSION = 1


def preview(acquisition: Acquisition, processing: Processing = Processing()) -> Integration:
    """The phased spectrum and its baseline, with no regions."""
    return integrate(acquisition, (), replace(processing, mode="sum"))


def integrate(
    acquisition: Acquisition, regions: Sequence[Region], processing: Processing = Processing()
) -> Integration:
    """The area of each region, in the order given."""
    axis, fid, stored = acquisition.axis, acquisition.fid, acquisition.stored
    if stored is not None and (processing.stored or fid is None):
        ppm, values = stored.ppm, stored.real.astype(np.complex128)
    elif fid is not None and fid.ndim == 1 and axis.width_hz:
        broadening = processing.line_broadening_hz
        if broadening is None:
            broadening = default_line_broadening_hz(axis.nucleus)
        values = transform(
            fid, axis.width_hz, group_delay=acquisition.group_delay, line_broadening_hz=broadening
        )
        ppm = ppm_axis(axis, values.size)
        phase0 = processing.phase0_deg
        if phase0 is None:
            phase0 = -float(np.degrees(np.angle(np.sum(values * np.abs(values) ** 2))))
        phase1 = processing.phase1_deg or 0.0
        values = turn(values, phase0, phase1)
        processing = replace(
            processing,
            line_broadening_hz=broadening,
            zero_fill=2,
            phase0_deg=phase0,
            phase1_deg=phase1,
        )
    else:
        raise InputError(f"{acquisition.path} is not a 1D data set.")
    step = (ppm[1] - ppm[0]) * (axis.frequency_mhz or 1.0)
    real = values.real
    baseline = np.full(real.size, np.median(real))
    noise = float(np.median(np.abs(real[16:] - real[:-16])) * 1.05) or 1e-12
    areas = []
    for region in regions:
        low, high = sorted((region.from_ppm, region.to_ppm))
        if not ppm[0] <= low < high <= ppm[-1]:
            raise InputError(f"The region {low:g} to {high:g} ppm is outside the spectrum.")
        inside = (ppm >= low) & (ppm <= high)
        part = (real - baseline)[inside]
        area = float(part.sum() * step)
        u = float(np.hypot(noise * step * np.sqrt(2 * part.size), 0.01 * area))
        apex = float(ppm[inside][part.argmax()])
        areas.append(Area(region, area, u, apex, None, float(part.max() / (2 * noise))))
    covariance = np.diag([area.u**2 for area in areas])
    trace = Trace(ppm, real, values.imag, baseline)
    result = Integration(tuple(areas), covariance, (), processing, trace, noise)
    if processing.mode == "fit":
        from qlims.analysis.signals.fitting import fit_regions

        return fit_regions(result, acquisition)
    return result
