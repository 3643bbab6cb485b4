"""The noise of single points and of sums, measured on the spectrum itself."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.spectrum import Spectrum

_BLOCKS = 768
_STRETCHES = 24
# Keeps noise-free data from being fitted to the last bit.
_FLOOR = 1e-7


@dataclass(frozen=True)
class Noise:
    """`rms` belongs to one real point. A sum of n real points has the variance n · `density`.

    The two differ because broadening and zero filling correlate neighbours. Noise recorded
    before time zero adds up to `lead_in_share` of that variance again, to sums much longer
    than `lead_in_length` points.
    """

    rms: float
    density: float
    lead_in_share: float = 0.0
    lead_in_length: float = 1.0

    def excess(self, length: Reals) -> Reals:
        """The factor by which the lead-in raises the variance of a sum of this length."""
        return 1 + self.lead_in_share * length / np.hypot(length, self.lead_in_length)


def measure_noise(spectrum: Spectrum) -> Noise:
    values, size = spectrum.values, spectrum.size
    floor = _FLOOR * max(float(np.abs(values.view(np.float64)).max()), 1e-100)
    length = max(size // _BLOCKS, 1)
    broadening = spectrum.broadening_hz / spectrum.step_hz
    apart = max(min(max(length, int(8 * broadening)), size // 128), 1)
    rms = max(_quiet_rms(values, apart), floor)
    blocks = values[: size - size % length].reshape(-1, length).sum(axis=1)
    density = max(_quiet_rms(blocks) / _damping(broadening / length), floor) ** 2 / length
    lead_in = spectrum.lead_in
    if lead_in.size < 16:
        return Noise(rms, density)
    # The filter rings at the highest frequency, which this smoothing removes.
    kernel = np.array([1, 4, 6, 4, 1]) / np.sqrt(70)
    early = np.convolve(lead_in[: lead_in.size * 2 // 3], kernel, mode="valid")
    share = float(np.mean(np.abs(early) ** 2)) / (density * size)
    lead_in_length = size / (2 * lead_in.size)
    noise = Noise(rms, density, min(1.5 * share, 1.0), lead_in_length)
    already_counted = float(noise.excess(np.array(length / 8)))
    return Noise(rms, density / already_counted, noise.lead_in_share, lead_in_length)


def _damping(broadening: float) -> float:
    """How much a broadening, in block lengths, lowers the third differences of blocks."""
    time = np.linspace(0.025, 5.975, 120)
    weight = np.sinc(time) ** 2 * np.sin(np.pi * time) ** 6
    return float(np.sqrt(weight @ np.exp(-2 * np.pi * min(broadening, 2) * time) / weight.sum()))


def _quiet_rms(values: Complexes, apart: int = 1) -> float:
    """The rms of one channel, from third differences over the stretches that hold no signal."""
    rows = values[: values.size - values.size % apart].reshape(-1, apart)[:, :: -(-apart // 4)]
    power = (np.abs(np.diff(rows, 3, axis=0)) ** 2).mean(axis=1) / 40
    count = max(min(_STRETCHES, power.size // 16), 1)
    stretches = power[: power.size - power.size % count].reshape(count, -1).mean(axis=1)
    # The filter may silence both ends, and signals only ever add.
    stretches = np.sort(stretches[count // 10 : count - count // 10])
    quiet = stretches[stretches <= 2.5 * stretches[stretches.size // 4]]
    return float(np.sqrt(quiet.mean()))
