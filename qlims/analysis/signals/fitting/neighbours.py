"""The tails of the lines beyond a window. They curve, which its baseline may not be free to do."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.peaks import distinct_peaks, width_in_points

_MOST_PEAKS = 300
_REACH_POINTS = 2000
_SWEEPS = 30


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The spectrum's peaks as rough Lorentzians, in Hz."""

    centres_hz: Reals
    half_widths_hz: Reals
    heights: Reals

    @classmethod
    def of(cls, heights: Reals, step_hz: float, noise: float, broadening_hz: float) -> "Neighbours":
        """The peaks of a broadened spectrum, as they would be with no broadening."""
        level = max(20 * noise, 1e-3 * heights.max())
        peaks = distinct_peaks(heights, level, level / 2)
        peaks = peaks[np.argsort(-heights[peaks])[:_MOST_PEAKS]]
        halves = np.array([_half_width(heights, peak) for peak in peaks.tolist()])
        # Peaks stand on each other's flanks, so each one's own height is less than it shows.
        overlap = 1 / (1 + ((peaks[:, None] - peaks) / halves) ** 2)
        own = heights[peaks]
        for _ in range(_SWEEPS):
            own = own * heights[peaks] / (overlap @ own)
        natural = np.maximum(halves - broadening_hz / 2 / step_hz, halves / 10)
        return cls(peaks.astype(np.float64) * step_hz, natural * step_hz, own * halves / natural)

    def tails(self, hz: Reals, broadening_hz: float) -> Reals:
        """The sum over the peaks that lie well outside these frequencies."""
        halves_hz = self.half_widths_hz + broadening_hz / 2
        outside = np.maximum(hz[0] - self.centres_hz, self.centres_hz - hz[-1]) > 2 * halves_hz
        strengths = (self.heights * self.half_widths_hz * halves_hz)[outside]
        squares = (hz[:, None] - self.centres_hz[outside]) ** 2 + halves_hz[outside] ** 2
        return np.asarray((1 / squares) @ strengths)


def _half_width(heights: Reals, peak: int) -> float:
    """From the curvature at the top, which a multiplet's other lines hardly change."""
    first = max(peak - _REACH_POINTS, 0)
    widest = width_in_points(heights[first : peak + _REACH_POINTS], peak - first) / 2
    reach = max(int(widest / 6), 1)
    sides = (heights[max(peak - reach, 0)] + heights[min(peak + reach, heights.size - 1)]) / 2
    if not 0 < sides < heights[peak]:
        return widest
    return float(np.clip(reach / np.sqrt(heights[peak] / sides - 1), widest / 6, widest))
