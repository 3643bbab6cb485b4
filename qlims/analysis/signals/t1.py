"""T1 from an inversion or a saturation recovery."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Complexes, Reals
from qlims.analysis.checks import Check, Status
from qlims.analysis.processing.transform import default_line_broadening_hz, ppm_axis, transform
from qlims.analysis.signals.peaks import width_in_points
from qlims.analysis.signals.values import Region
from qlims.errors import InputError

_FEWEST_DELAYS = 4
_LONGEST_DELAY_T1 = 2.0
_PRECISION_PERCENT = 10.0
_MISFIT_PERCENT = 2.0
_LEAST_INVERSION = 0.7


@dataclass(frozen=True)
class Recovery:
    """The fit of A(τ) = amplitude · (1 − 2·inversion·exp(−τ/T1)) to one signal.

    `inversion` is 1 for a perfect inversion and ½ for a saturation. `t1_s` and its standard
    uncertainty `u` are None where the signal shows no recovery. `misfit` is the rms residual
    beyond the noise, as a fraction of the whole change.
    """

    t1_s: float | None
    u: float | None
    dof: int
    amplitude: float
    inversion: float
    misfit: float
    delays_s: tuple[float, ...]
    intensities: tuple[float, ...]

    def curve(self, delays_s: Reals) -> Reals:
        decay = np.exp(-delays_s / self.t1_s) if self.t1_s else np.zeros_like(delays_s)
        return self.amplitude * (1 - 2 * self.inversion * decay)


@dataclass(frozen=True)
class T1Measurement:
    """A recovery for each region, in the order given. Intensities are 1 at the longest delay."""

    regions: tuple[Region, ...]
    recoveries: tuple[Recovery, ...]
    checks: tuple[Check, ...]


def measure_t1(
    acquisition: Acquisition,
    regions: Sequence[Region],
    delays_s: Sequence[float] | None = None,
    shift_ppm: float = 0.0,
) -> T1Measurement:
    """Fit each region's recovery. `delays_s` replaces the data set's own, one for each row."""
    fid, axis, series = acquisition.fid, acquisition.axis, acquisition.series
    delays = _delays(acquisition, delays_s)
    if fid is None or not axis.width_hz or not regions:
        raise InputError("T1 needs the FIDs, their spectral width and at least one region.")
    broadening_hz = default_line_broadening_hz(axis.nucleus)
    spectra = transform(
        fid, axis.width_hz, group_delay=acquisition.group_delay, line_broadening_hz=broadening_hz
    )
    ppm = ppm_axis(axis, spectra.shape[-1]) + shift_ppm
    recoveries = tuple(
        fit_recovery(delays, *_intensities(spectra, _points(ppm, region), int(delays.argmax())))
        for region in regions
    )
    inverted = series is not None and series.kind == "inversion-recovery"
    checks = [
        check
        for region, recovery in zip(regions, recoveries, strict=True)
        for check in _checks(region, recovery, inverted)
    ]
    return T1Measurement(tuple(regions), recoveries, tuple(checks))


def _delays(acquisition: Acquisition, given_s: Sequence[float] | None) -> Reals:
    fid, series = acquisition.fid, acquisition.series
    if fid is None or fid.ndim != 2 or acquisition.indirect is not None:
        raise InputError("This is not a recovery experiment: T1 needs an FID for each delay.")
    if given_s is None and series is not None and series.kind != "time":
        given_s = series.values_s
    if given_s is None:
        raise InputError("The data set states no recovery delays. Give one for each row.")
    if len(given_s) != len(fid):
        raise InputError(f"There are {len(given_s)} delays for {len(fid)} rows.")
    return np.array(given_s, dtype=np.float64)


def _points(ppm: Reals, region: Region) -> slice:
    low, high = sorted((region.from_ppm, region.to_ppm))
    if not ppm[0] <= low <= high <= ppm[-1]:
        raise InputError(
            f"The region {low:g} to {high:g} ppm is outside the spectrum, "
            f"which runs from {ppm[0]:.2f} to {ppm[-1]:.2f} ppm."
        )
    first, last = ppm.searchsorted([low, high])
    if last - first < 5:
        raise InputError(f"The region {low:g} to {high:g} ppm holds under five points. Widen it.")
    return slice(first, last)


def _intensities(spectra: Complexes, points: slice, relaxed: int) -> tuple[Reals, float]:
    """How much of the signal each row holds, and the noise of that.

    The rows are projected on the shape that they share, which needs no phasing. That shape is
    blurred, so that a small drift does no harm, and is blind to a sloping baseline.
    """
    rows = spectra[:, points]
    size = rows.shape[1]
    straight = np.linalg.qr(np.vander(np.linspace(-1, 1, size), 2))[0]
    rows = rows - rows @ straight @ straight.T
    shape = np.linalg.eigh(rows @ rows.conj().T)[1][:, -1].conj() @ rows
    power = np.abs(shape) ** 2
    blur = min(2 * width_in_points(power, int(power.argmax())), size / 8)
    gentle = np.exp(-3.56 * (blur * np.fft.fftfreq(2 * size)) ** 2)
    template = np.fft.ifft(np.fft.fft(shape, 2 * size) * gentle)[:size]
    template = (template - template @ straight @ straight.T).conj()
    projections = rows @ template
    scale = projections[relaxed]
    if scale == 0:
        return np.zeros(len(rows)), 0.0
    # The same template finds only noise in most other stretches of the spectrum.
    others = spectra[:, : spectra.shape[1] // size * size].reshape(-1, size) @ template
    enough = others.size >= 8 * len(rows)
    noise = np.quantile(np.abs(others), 0.25) / np.sqrt(-2 * np.log(0.75)) if enough else 0.0
    return (projections / scale).real, float(noise / abs(scale))


def fit_recovery(delays_s: Reals, intensities: Reals, noise: float = 0.0) -> Recovery:
    """Fit three parameters. u comes from the scatter, or from `noise` if that is larger."""
    if not (np.isfinite(delays_s).all() and np.isfinite(intensities).all()) or delays_s.min() < 0:
        raise InputError("Delays must be zero or more seconds, and intensities must be numbers.")
    if (distinct := np.unique(delays_s)).size < _FEWEST_DELAYS:
        raise InputError(f"T1 needs {_FEWEST_DELAYS} different delays, not {distinct.size}.")
    bounds = np.log([distinct[1] / 5, 30 * distinct[-1]])
    low, high = bounds
    # Only T1 is non-linear, so ever finer scans find the global minimum with no first guess.
    for _ in range(5):
        trials = np.linspace(low, high, 81)
        decays = np.exp(-delays_s / np.exp(trials)[:, None])
        centred = decays - decays.mean(axis=1, keepdims=True)
        slopes = centred @ intensities / np.sum(centred**2, axis=1)
        residuals = intensities - intensities.mean() - slopes[:, None] * centred
        best = int(np.sum(residuals**2, axis=1).argmin())
        low, high = trials[max(best - 1, 0)], trials[min(best + 1, 80)]
    t1_s, slope, decay = float(np.exp(trials[best])), slopes[best], decays[best]
    amplitude = float(intensities.mean() - slope * decay.mean())
    dof = delays_s.size - 3
    scatter = float(np.sqrt(residuals[best] @ residuals[best] / dof))
    sigma, change = max(scatter, noise), abs(slope) * np.ptp(decay)
    jacobian = np.array([np.ones_like(decay), decay, slope * decay * delays_s / t1_s**2])
    found = change > 5 * sigma and np.abs(bounds - trials[best]).min() > 1e-3
    u = sigma * float(np.linalg.norm(np.linalg.pinv(jacobian)[:, 2])) if found else None
    return Recovery(
        t1_s if found else None,
        u,
        dof,
        amplitude,
        float(-slope / (2 * amplitude)) if amplitude else 0.0,
        float(np.sqrt(max(scatter**2 - 3 * noise**2, 0.0)) / change) if found else 0.0,
        tuple(delays_s.tolist()),
        tuple(intensities.tolist()),
    )


def _checks(region: Region, recovery: Recovery, inverted: bool) -> list[Check]:
    name = region.name or "{:g} to {:g} ppm".format(*sorted((region.from_ppm, region.to_ppm)))

    def check(code: str, good: bool, finding: str, advice: str, *figures: float) -> Check:
        status: Status = "pass" if good else "warn"
        return Check(
            code, status, f"{name}: {finding}." + ("" if good else f" {advice}."), *figures
        )

    t1_s, u = recovery.t1_s, recovery.u
    if t1_s is None or u is None:
        message = f"{name}: no recovery shows. Check the region, and that the delays span T1."
        return [Check("t1-precision", "fail", message)]
    first, last = min(recovery.delays_s) / t1_s, max(recovery.delays_s) / t1_s
    percent, misfit = 100 * u / t1_s, 100 * recovery.misfit
    checks = [
        check(
            "t1-delays",
            first < 1 and last >= _LONGEST_DELAY_T1,
            f"the delays run from {first:.2g} to {last:.2g} times T1",
            f"Repeat with delays from 5 ms to {5 * t1_s:.3g} s",
            last,
            _LONGEST_DELAY_T1,
        ),
        check(
            "t1-precision",
            percent <= _PRECISION_PERCENT,
            f"T1 is known to {percent:.2g} %",
            "Take more scans or more delays",
            percent,
            _PRECISION_PERCENT,
        ),
        check(
            "t1-residual",
            misfit <= _MISFIT_PERCENT,
            f"one exponential misses the recovery by {misfit:.1f} % beyond the noise",
            "Look for overlapping signals, radiation damping or drift",
            misfit,
            _MISFIT_PERCENT,
        ),
    ]
    if inverted:
        checks.append(
            check(
                "t1-inversion",
                _LEAST_INVERSION <= recovery.inversion <= 1.1,
                f"the inversion is {100 * recovery.inversion:.0f} % complete",
                f"Calibrate the 180° pulse, and wait {5 * t1_s:.3g} s between scans",
                recovery.inversion,
                _LEAST_INVERSION,
            )
        )
    return checks
