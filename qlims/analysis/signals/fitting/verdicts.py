"""What the fit itself knows to be doubtful."""

from collections.abc import Sequence

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check, Status
from qlims.analysis.signals.fitting.growth import MOST_LINES
from qlims.analysis.signals.fitting.model import Fit
from qlims.analysis.signals.requests import label
from qlims.analysis.signals.values import Area, Integration

_RESIDUAL_PERCENT, _FAILING_RESIDUAL_PERCENT = 1.0, 10.0
_SHAPE_PERCENT = 0.3
_AGREEMENT_PERCENT = 1.0
_LORENTZIAN = 1e-3
_WITH_BASELINE_NOISE = 1.5


def misfit_uncertainty(fit: Fit, influence: Reals) -> float:
    """The uncertainty of an area from the part of the residual that noise does not explain."""
    weights, spectrum = influence**2, fit.window.spectrum
    if not weights.any():
        return 0.0
    points = 1 / np.sum((weights / weights.sum()) ** 2)
    of_noise = spectrum.noise_power.mean() * weights.sum() * (1 + 2 * np.sqrt(2 / points))
    # A wrong shape errs alike over a line's whole width, so those points do not average out.
    alike = max(fit.window.width_hz / spectrum.step_hz, 1)
    return float(np.sqrt(max(weights @ fit.residual**2 - of_noise, 0.0) * alike))


def check_residual(areas: Sequence[Area], fits: Sequence[Fit], spans_hz: Reals) -> Check:
    """The rms residual beyond the noise over the rms signal. `fits` has each region's window."""
    percents = []
    for fit, (low_hz, high_hz) in zip(fits, spans_hz, strict=True):
        hz, spectrum = fit.window.hz, fit.window.spectrum
        inside = (hz > low_hz - spectrum.step_hz) & (hz < high_hz + spectrum.step_hz)
        power = spectrum.noise_power
        independent = inside.sum() * power.mean() ** 2 / np.mean(power**2)
        noise = power.mean() * (1.1 + 4 * np.sqrt(2 / independent))
        excess = max(np.mean(fit.residual[inside] ** 2) - noise, 0.0)
        percents.append(100 * np.sqrt(excess / (np.mean(fit.signal[inside] ** 2) + noise)))
    percent, limit = float(max(percents)), _RESIDUAL_PERCENT
    if percent == 0:
        return Check("fit-residual", "pass", "The fit leaves only noise.", 0.0, limit)
    name = label(areas[int(np.argmax(percents))].region)
    message = f"Beyond the noise, the fit misses {percent:.2g} % of the signal at {name}."
    if percent <= limit:
        return Check("fit-residual", "pass", message, percent, limit)
    status: Status = "fail" if percent > _FAILING_RESIDUAL_PERCENT else "warn"
    message += " Look at the residual, and compare with sums."
    return Check("fit-residual", status, message, percent, limit)


def check_shape(areas: Sequence[Area], sharp: Reals, noise: Reals, broadening_hz: float) -> Check:
    """With the right line shape, areas are the same with and without line broadening.

    `sharp` has the areas without it, and `noise` the uncertainty that noise gives to each area.
    """
    if not broadening_hz:
        message = "The line shape is tested by its answer to line broadening, and none was applied."
        return Check("fit-shape", "unknown", message)
    found = np.array([area.area for area in areas])
    if found.size > 1:
        sharp = sharp * np.abs(found).sum() / (np.abs(sharp).sum() or 1.0)
    changes = np.abs(sharp - found)
    percents = 100 * changes / np.maximum(np.abs(found), np.finfo(float).eps * changes + 1e-300)
    percents *= changes > 3 * noise
    percent, limit = float(percents.max()), _SHAPE_PERCENT
    if percent == 0:
        message = "Line broadening moves no area by more than its noise."
        return Check("fit-shape", "pass", message, 0.0, limit)
    name = label(areas[int(percents.argmax())].region)
    message = f"Without line broadening, the area at {name} differs by {percent:.2g} %."
    if percent <= limit:
        return Check("fit-shape", "pass", message, percent, limit)
    message += (
        " Its shape is not quite the model's, and the area may be off by as much. Compare only "
        "spectra that were processed alike, or broaden more."
    )
    return Check("fit-shape", "warn", message, percent, limit)


def compare_with_sums(
    start: Integration,
    fitted: Reals,
    covariance: Reals,
    groups: Sequence[list[int]],
    fits: Sequence[Fit],
) -> tuple[Reals, Check]:
    """Overlap moves area between a window's regions, but their total should be that of the sums.

    Returns the covariance to add where it is not, and the verdict.
    """
    summed = np.array([area.area for area in start.areas])
    doubts, percent, worst = np.zeros_like(covariance), 0.0, 0
    for group, fit in zip(groups, fits, strict=True):
        block, size = np.ix_(group, group), np.abs(fitted[group]).sum()
        difference = abs(fitted[group].sum() - summed[group].sum())
        if not size:
            continue
        of_fit, of_sums = covariance[block].sum(), start.covariance[block].sum()
        differ = difference**2 > 4 * (of_fit + of_sums)
        excused = of_sums if differ else 4 * of_sums
        if start.u_noise is not None and not fit.is_cut:
            # A baseline or a neighbour that puts a clear signal's sum in doubt may mislead the
            # fit as well, so only noise excuses a difference: the region's, and the baseline's.
            excused = min(excused, 4 * _WITH_BASELINE_NOISE * np.sum(start.u_noise[group] ** 2))
        # Either may be the one that is wrong, so the fit takes half of the unexplained square.
        parts = np.abs(fitted[group]) / size
        doubts[block] = np.diag(parts) * max(difference**2 - of_fit - excused, 0.0) / 2
        if differ and 100 * difference / size > percent:
            percent, worst = float(100 * difference / size), group[int(parts.argmax())]
    limit = _AGREEMENT_PERCENT
    if percent == 0:
        message = "Fit and sums agree within their uncertainties."
        return doubts, Check("fit-sums", "pass", message, 0.0, limit)
    message = f"Around {label(start.areas[worst].region)}, fit and sums differ by {percent:.2g} %."
    if percent <= limit:
        return doubts, Check("fit-sums", "pass", message, percent, limit)
    message += " Trust the fit where a limit cuts through a signal, and otherwise the sum."
    return doubts, Check("fit-sums", "warn", message, percent, limit)


def check_lines(areas: Sequence[Area], fits: Sequence[Fit], counts: Sequence[int]) -> Check:
    """`counts` has the number of lines that went to each region."""
    total = sum(counts)
    if 0 in counts:
        name = label(areas[counts.index(0)].region)
        message = f"No line has its centre in {name}, so that area is a sum. Check the limits."
        return Check("fit-lines", "warn", message, total)
    if max(fit.areas.size for fit in fits) >= MOST_LINES:
        message = (
            f"Adjoining regions hold more than {MOST_LINES} lines, so faint ones are "
            "missing from the fit. Narrow the regions, or use sums."
        )
        return Check("fit-lines", "warn", message, total)
    lorentzian = not any(
        fit.shim.terms.size or np.abs(fit.lines.shape[1:]).max() > _LORENTZIAN for fit in fits
    )
    if all(fit.is_cut for fit in fits) and not lorentzian:
        message = (
            "Every signal overlaps another, and none shows the shape of a lone line, so the split "
            "may be several per cent off. Add a region round a sharp signal that stands clear."
        )
        return Check("fit-lines", "warn", message, total)
    lines = "one fitted line" if total == 1 else f"{total} fitted lines"
    return Check("fit-lines", "pass", f"The areas come from {lines}.", total)
