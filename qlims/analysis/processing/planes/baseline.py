"""The baseline and noise of the rows' spectra."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals

_EDGE = 0.04
# Data without noise still need a scale for what is negligible.
_DYNAMIC_RANGE = 1e5


@dataclass(frozen=True, eq=False)
class RowBaseline:
    """A parabola through the columns without signal.

    The first points of a FID are never quite right, which lays a ridge through every peak along
    the direct axis. The correction is linear, so a model can be put through it as the data were.
    """

    curves: Reals
    weights: Reals

    @classmethod
    def of(cls, rows: Reals) -> "RowBaseline":
        size = rows.shape[1]
        places = np.linspace(-1, 1, size)
        centred = rows - np.median(rows[:, :: max(1, size // 256)], axis=1, keepdims=True)
        power = np.convolve(np.mean(centred**2, axis=0), np.ones(15), mode="same")
        inner = np.abs(places) < 1 - 2 * _EDGE
        quiet = inner & (power <= np.median(power[inner]))
        curves: Reals = np.polynomial.legendre.legvander(places, 2).astype(np.float64)
        used = curves * quiet[:, None]
        # The damping keeps the parabola from swinging where the quiet columns are on one side.
        normal = used.T @ used + 0.002 * quiet.sum() * np.diag([0.0, 1.0, 1.0])
        return cls(curves.T, used @ np.linalg.inv(normal))

    def removed(self, rows: Reals) -> Reals:
        return rows - (rows @ self.weights) @ self.curves


def thermal_noise(rows: Reals) -> float:
    """The rms of the columns that hold no signal."""
    rms = np.sqrt(np.mean(rows**2, axis=0))
    quiet = rms[rms <= 1.3 * np.quantile(rms, 0.2)]
    return max(float(np.median(quiet)), float(rms.max()) / _DYNAMIC_RANGE)


def robust_rms(values: Reals, axis: int | None = None) -> Reals:
    """The rms of noise about zero, unmoved by a minority of peaks."""
    return np.asarray(1.4826 * np.median(np.abs(values), axis=axis))
