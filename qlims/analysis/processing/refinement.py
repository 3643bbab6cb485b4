"""Give the lines the areas, signs and phases that the spectrum's own sums show.

Where lines overlap, each one's measured phase and area are unreliable, but the sum over a whole
cluster is not. Sums are taken above the chord between the cluster's ends, which removes the
baseline.
"""

from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Lines
from qlims.analysis.processing.noise import Noise
from qlims.analysis.processing.phase import Guess, rough_phase, usual_first_order
from qlims.analysis.processing.spectrum import Spectrum, Sums
from qlims.analysis.processing.transform import turn

# A cluster's own phase counts for the multiplets that make up this much of it.
_LEADING_SHARE = 0.2
_AGREEMENT = np.radians(20)
_MOST_RESTORED = 128
_CLEAR_SUM = 10.0


def refined(lines: Lines, clusters: Spans, spectrum: Spectrum, noise: Noise) -> tuple[Lines, Guess]:
    """The lines, and the phase correction that they suggest."""
    size, narrow, hump = spectrum.size, ~lines.hump, lines.hump
    if not narrow.any():
        return lines, Guess()
    chords = _Chords(lines, clusters, Sums(spectrum.values, spectrum.decay.size), noise)
    area, position = lines.area[narrow], lines.position[narrow]
    total = chords.total(area)
    own_phase = np.exp(1j * np.angle(chords.total(lines.amplitude[narrow])))
    amplitude = total * own_phase * chords.factor(area * own_phase[chords.cluster])
    strength = np.sqrt(chords.total(lines.strength[narrow] ** 2).real)
    centre = chords.total(area * position).real / total.real
    guess = rough_phase(
        np.append(centre, lines.position[hump]) / size - 0.5,
        np.append(amplitude, lines.amplitude[hump]),
        np.append(strength, lines.strength[hump] / 3),
        usual_first_order(size * spectrum.step_hz),
    )

    upright = np.exp(-1j * guess.phase.at(position, size))
    heights = np.zeros(narrow.size)
    heights[narrow] = (chords.heights / upright).real * area
    signed = area * upright * np.where(lines.by_group(heights) < 0, -1, 1)[lines.group[narrow]]
    factor = chords.factor(signed)
    leads = (
        lines.by_group(lines.area)[lines.group[narrow]]
        > _LEADING_SHARE * total.real[chords.cluster]
    )
    # A chord that ends on a broad line gives a false phase, which the lines then contradict.
    agreed = (amplitude / own_phase).real > np.cos(_AGREEMENT) * np.abs(amplitude)
    leads &= (chords.clear & agreed)[chords.cluster]
    scale = np.clip(np.abs(factor), 0.1, 10)[chords.cluster]
    amplitudes = lines.amplitude.copy()
    amplitudes[narrow] = signed * scale * np.exp(1j * np.angle(factor)[chords.cluster] * leads)
    return replace(lines, amplitude=amplitudes), guess


def with_first_points(spectrum: Spectrum, lines: Lines) -> Spectrum:
    """Put back, as the lines predict them, the points that a late receiver did not record.

    Their absence rolls the baseline by more than it could follow under a crowd of signals.
    """
    size, start = spectrum.size, spectrum.decay_start
    if start < 1:
        return spectrum
    ticks = start % 1 + np.arange(min(int(start), _MOST_RESTORED))
    rates = 2 * np.pi / size * (1j * (lines.position - size // 2) - lines.half_width)
    points = np.exp(np.outer(ticks, rates)) @ lines.amplitude * (2 / size)
    points[0] *= 0.5 + ticks[0]
    missing = turn(np.fft.fftshift(np.fft.fft(points, size)), 0.0, -360 * float(ticks[0]))
    return replace(spectrum, values=spectrum.values + missing)


class _Chords:
    """Each cluster's sum above its chord, as measured and as its narrow lines would give it."""

    def __init__(self, lines: Lines, clusters: Spans, sums: Sums, noise: Noise) -> None:
        position, half_width = lines.position[~lines.hump], lines.half_width[~lines.hump]
        self.cluster = cluster = np.maximum(np.searchsorted(clusters.low, position) - 1, 0)
        end = np.full(clusters.low.size, np.inf)
        np.minimum.at(end, cluster, 3 * half_width + 1)
        end = np.minimum(end, clusters.length / 4)
        limits = np.array([clusters.low, clusters.low + end, clusters.high - end, clusters.high])
        chord = 1 - clusters.length / (2 * end)
        weights = np.array([chord, np.ones_like(chord), chord])

        parts = sums.between(limits[:-1], limits[1:])
        self._seen = (weights * parts).sum(axis=0)
        shares = np.diff(np.log(half_width + 1j * (limits[:, cluster] - position)), axis=0)
        self._response = (weights[:, cluster] * shares).sum(axis=0) / (1j * np.pi)
        rise = parts[2] - parts[0]
        noise_variance = noise.density * clusters.length**2 / (2 * end)
        self._doubt = 8 * noise_variance + np.abs(0.05 * rise * chord) ** 2
        self.clear = np.abs(self._seen) ** 2 > _CLEAR_SUM * self._doubt

        along = (position - clusters.low[cluster]) / clusters.length[cluster]
        floor = (parts[0][cluster] + along * rise[cluster]) / end[cluster]
        reach = half_width + 0.5
        self.heights = sums.between(position - reach, position + reach) / (2 * reach) - floor

    def total(self, values: Reals | Complexes) -> Complexes:
        total = np.zeros(self._seen.size, dtype=np.complex128)
        np.add.at(total, self.cluster, values)
        return total

    def factor(self, amplitude: Complexes) -> Complexes:
        """What each cluster's amplitudes must be multiplied by; 1 where the sum is too noisy."""
        expected = self.total(amplitude * self._response)
        return (self._seen * np.conj(expected) + self._doubt) / (
            np.abs(expected) ** 2 + self._doubt
        )
