"""Fills in the increments that non-uniform sampling left out, for pictures and start values."""

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.planes.recording import Recording
from qlims.analysis.processing.transform import spectrum_size
from qlims.errors import InputError

_ROUNDS = 40
_LOWEST_THRESHOLD = 1e-3
_THRESHOLD_SIGMAS = 2.5
_SIGNAL_SIGMAS = 4.0


def reconstruct(recording: Recording, rows: Reals, noise: float) -> Complexes:
    """The full signal along t1 of each column of `rows`, whose values have the rms `noise`.

    Iterative soft thresholding shrinks weak peaks. What it leaves unexplained is therefore added
    back, scaled up for the missing points, which also gives the picture its true noise.
    """
    grid = recording.on_grid(rows)
    if recording.sampled_fraction == 1:
        return grid
    measured = np.flatnonzero(recording.on_grid(np.ones((len(rows), 1)))[0])
    scaled = (grid / noise).astype(np.complex64)
    size = spectrum_size(grid.shape[1])
    spectral_noise = np.sqrt(len(rows)) * recording.oversampling
    tallest = np.abs(np.fft.fft(scaled, size)).max(axis=1)
    active = tallest > _SIGNAL_SIGMAS * spectral_noise
    model = np.zeros_like(grid)
    if active.any():
        floor = np.maximum(_THRESHOLD_SIGMAS * spectral_noise, _LOWEST_THRESHOLD * tallest[active])
        lines = _sparse_lines(scaled[active][:, measured], measured, size, floor)
        model[active] = noise * lines[:, : grid.shape[1]]
    model[:, measured] += (grid[:, measured] - model[:, measured]) / recording.sampled_fraction
    return model


def _sparse_lines(values: np.ndarray, measured: np.ndarray, size: int, floor: Reals) -> np.ndarray:
    """Soft thresholding with momentum (FISTA), under a threshold that falls to each `floor`."""
    residual: np.ndarray = np.zeros((len(values), size), dtype=np.complex64)
    spectrum = ahead = residual.copy()
    residual[:, measured] = values
    first = 0.5 * np.abs(np.fft.fft(residual, norm="ortho")).max(axis=1)
    for done in range(_ROUNDS):
        progress = min(1.0, done / (0.8 * _ROUNDS))
        level = (first * (floor / np.sqrt(size) / first) ** progress).astype(np.float32)[:, None]
        residual[:, measured] = values - np.fft.ifft(ahead, norm="ortho")[:, measured]
        shrunk = ahead + np.fft.fft(residual, norm="ortho")
        shrunk *= 1 - level / np.maximum(np.abs(shrunk), level)
        ahead = shrunk + min(0.85, done / (done + 3)) * (shrunk - spectrum)
        spectrum = shrunk
    return np.fft.ifft(spectrum, norm="ortho")


def check_schedule(recording: Recording, spectra: Complexes) -> None:
    """Refuse a schedule under which strong signals have no frequency along t1."""
    power = np.sum(np.abs(spectra) ** 2, axis=0)
    strong = np.flatnonzero(power > 4 * np.quantile(power, 0.25))
    if recording.sampled_fraction == 1 and (np.diff(recording.steps) == 1).all():
        return
    if not strong.size:
        return
    parts = (recording.on_grid(part[:, strong]) for part in (spectra.real, spectra.imag))
    size = 4 * recording.increments * recording.oversampling
    lines = np.sum([np.abs(np.fft.fft(part, size)) ** 2 for part in parts], axis=0)
    count = len(recording.steps)
    share = lines.max(axis=1) / (power[strong] * count * recording.oversampling**2)
    by_chance = (np.log(recording.increments * strong.size) + 5) / count
    if share.max() < min(by_chance, 0.6):
        raise InputError(
            "The sampling schedule (nuslist) does not match the data: in its order, even the "
            "strongest signals scatter like noise along the indirect axis. It may have been "
            "sorted, or belong to another experiment."
        )
