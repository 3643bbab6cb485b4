"""Find the lines of a spectrum without knowing its phase or baseline.

The FID is transformed under windows u²(1 − u)⁶ that halve in length. Their slow start removes
the baseline and makes tails fall as the cube of the distance, so each peak of the magnitude is
a line, and the slope of the phase across it tells how fast the line decays.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.noise import Noise
from qlims.analysis.processing.spectrum import Spectrum
from qlims.analysis.processing.transform import spectrum_size

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_THRESHOLD = 4.5
_SHORTEST_WINDOW = 96
_FAINT = 20.0
_FASTEST_RATE = 35.0
_MOST_LINES = 600
_MULTIPLET_REACH_HZ = 18.0
_BROAD = 8.0
_VERY_BROAD = 80.0
_MOST_HUMPS = 8


@dataclass(frozen=True, eq=False)
class Lines:
    """Rough Lorentzians in ascending position, in points of the spectrum.

    `amplitude` is the area with its phase, and `strength` the height over the noise. Lines of
    one multiplet share a `group`. A `hump` is so much broader than the rest that other signals
    may stand on it. `resolution` is the least half width that the FID's length can show,
    and `broadening` what the processing has added to each.
    """

    position: Reals
    half_width: Reals
    amplitude: Complexes
    strength: Reals
    group: Indices
    hump: Flags
    usual_half_width: float
    resolution: float
    broadening: float

    @cached_property
    def area(self) -> Reals:
        return np.abs(self.amplitude)

    def by_group(self, values: Reals) -> Reals:
        return np.asarray(np.bincount(self.group, values), dtype=np.float64)

    def with_hump(self, position: float, half_width: float, amplitude: complex) -> "Lines":
        at = int(np.searchsorted(self.position, position))
        return replace(
            self,
            position=np.insert(self.position, at, position),
            half_width=np.insert(self.half_width, at, half_width),
            amplitude=np.insert(self.amplitude, at, amplitude),
            strength=np.insert(self.strength, at, _THRESHOLD),
            group=np.insert(self.group, at, self.group.max(initial=-1) + 1),
            hump=np.insert(self.hump, at, True),
        )

    def any_in_group(self, flags: Flags) -> Flags:
        return np.bincount(self.group, flags) > 0

    def group_amplitude(self) -> Complexes:
        return self.by_group(self.amplitude.real) + 1j * self.by_group(self.amplitude.imag)

    def group_position(self) -> Reals:
        return self.by_group(self.area * self.position) / self.by_group(self.area)


def _usual(half_width: Reals, strength: Reals) -> float:
    """The half width of the lines that stand out most."""
    if not half_width.size:
        return np.inf
    order = np.argsort(half_width, kind="stable")
    votes = np.cumsum(strength[order])
    return float(half_width[order[np.searchsorted(votes, 0.6 * votes[-1])]])


def _window(u: Reals) -> Reals:
    rest = np.maximum(1 - u, 0.0) ** 2
    return u * u * rest * rest * rest


# A line that decays at each rate, per window length: its response and its mean time.
_RATES = np.concatenate([[0.0], np.geomspace(0.3, 120, 40)])
_TIMES = (np.arange(200) + 0.5) / 200
_DAMPED = _window(_TIMES) * np.exp(-np.outer(_RATES, _TIMES))
_RESPONSES = _DAMPED.mean(axis=1)
_MEAN_TIMES = _DAMPED @ _TIMES / _DAMPED.sum(axis=1)


@dataclass(frozen=True, eq=False)
class _Peaks:
    position: Reals
    half_width: Reals
    amplitude: Complexes
    strength: Reals

    def pick(self, chosen: Flags | Indices) -> "_Peaks":
        return _Peaks(*(field[chosen] for field in vars(self).values()))

    def join(self, other: "_Peaks") -> "_Peaks":
        return _Peaks(*map(np.append, vars(self).values(), vars(other).values()))


def find_lines(spectrum: Spectrum, noise: Noise) -> Lines:
    length = spectrum.decay.size
    found = _lines_at_scale(spectrum, noise, length)
    while (length := length // 2) >= _SHORTEST_WINDOW:
        # The window is close to t²·exp(−9t/length), which adds this to every half width.
        blur = 9 * spectrum.size / (2 * np.pi * length)
        found = _combined(found, _lines_at_scale(spectrum, noise, length), blur)
    found = found.pick(np.argsort(-np.abs(found.amplitude), kind="stable")[:_MOST_LINES])
    found = found.pick(np.argsort(found.position, kind="stable"))
    broadening = spectrum.broadening_hz / (2 * spectrum.step_hz)
    found = replace(found, half_width=found.half_width + broadening)
    resolution = spectrum.size / spectrum.decay.size / 2
    usual = max(_usual(found.half_width, found.strength), resolution)
    found = _without_envelopes(found, usual)
    area = np.abs(found.amplitude)
    hump = (found.half_width > _BROAD * usual) & (found.strength > 3 * _THRESHOLD)
    # Taken for a narrow line, a faint roll would hide the baseline under all the lines on it.
    hump |= found.half_width > _VERY_BROAD * usual
    hump &= area >= np.sort(area * hump)[-_MOST_HUMPS:].min(initial=np.inf)
    group = _groups(found, hump, _MULTIPLET_REACH_HZ / spectrum.step_hz)
    half_width = _evened_widths(found, group)
    amplitude = found.amplitude * half_width / found.half_width
    return Lines(
        found.position,
        half_width,
        amplitude,
        found.strength,
        group,
        hump,
        usual,
        resolution,
        broadening,
    )


def _without_envelopes(peaks: _Peaks, usual: float) -> _Peaks:
    """Drop broad peaks that may be only the outline of the narrow lines on them."""
    broad, area = peaks.half_width > _BROAD * usual, np.abs(peaks.amplitude)
    under = np.abs(peaks.position[broad, None] - peaks.position) < 2 * peaks.half_width[broad, None]
    keep = ~broad
    keep[broad] = under @ (area * ~broad) < 0.3 * area[broad]
    return peaks.pick(keep)


def _combined(fine: _Peaks, coarse: _Peaks, blur: float) -> _Peaks:
    """Add the coarse peaks that the finer lines do not explain, or show less well."""
    offset = np.abs(coarse.position[:, None] - fine.position)
    distance = offset**2 + (fine.half_width + blur) ** 2
    explained = np.abs(fine.amplitude) / (distance * np.sqrt(distance))
    total = explained.sum(axis=1)
    new = np.abs(coarse.amplitude) / (coarse.half_width + blur) ** 3 > 2.5 * total

    gain = coarse.strength[:, None] / fine.strength
    alone = (explained > 0.8 * total[:, None]) & (gain > 1.2)
    faint = (fine.strength < _FAINT) & (gain > 2)
    replaced = (alone | faint) & (offset < coarse.half_width[:, None] + blur / 2)
    replaced &= coarse.half_width[:, None] < 6 * fine.half_width
    better = (explained * replaced).sum(axis=1) > 0.7 * total
    return fine.pick(~replaced[better].any(axis=0)).join(coarse.pick(new | better))


def _lines_at_scale(spectrum: Spectrum, noise: Noise, length: int) -> _Peaks:
    window = _window(np.arange(length) / length)
    bins = spectrum_size(length, 1)
    response = np.fft.fftshift(np.fft.fft(spectrum.decay[:length] * window, bins))
    magnitude = np.abs(response)
    # Signals crowd the short windows; a stored spectrum's own broadening quietens the long ones.
    sample = magnitude[bins // 10 : -bins // 10 : max(bins // 1024, 1)]
    seen = np.partition(sample, sample.size // 3)[sample.size // 3] / 0.9
    expected = np.sqrt(noise.density * spectrum.size / 2 * (window @ window))
    rms = float(max(min(seen, 1.3 * expected), 1e-6 * magnitude.max(), 0.01 * expected))
    peak = _peaks(magnitude, rms)

    left, top, right = (np.log(magnitude[peak + step] + 1e-3 * rms) for step in (-1, 0, 1))
    offset = 0.5 * (left - right) / (left - 2 * top + right)
    height = np.exp(top - 0.25 * (left - right) * offset)
    side = np.where(offset < 0, -1, 1)
    slope = side * np.angle(response[peak + side] * np.conj(response[peak]))
    slope = np.where(slope > 1.5, slope - 2 * np.pi, slope)
    mean_time = -slope * bins / (2 * np.pi * length)
    # Noise or a neighbour can feign a fast decay; a true one shows better under the next window.
    fastest = np.minimum(8 + height / rms / 4, _FASTEST_RATE)
    rate = np.clip(np.interp(-mean_time, -_MEAN_TIMES, _RATES), 0.5, fastest)
    cycles = (peak + offset - bins // 2) / bins
    phase = np.angle(response[peak]) + slope * offset - 2 * np.pi * cycles * spectrum.decay_start
    area = height / (length * np.interp(rate, _RATES, _RESPONSES))
    position = cycles * spectrum.size + spectrum.size // 2
    half_width = rate * spectrum.size / (2 * np.pi * length)
    return _Peaks(position, half_width, area * np.exp(1j * phase), height / rms)


def _peaks(magnitude: Reals, rms: float) -> Indices:
    """Maxima that stand clear of the noise, and of whatever slope they sit on."""
    index = np.flatnonzero(magnitude[3:-3] > _THRESHOLD * rms) + 3
    height = magnitude[index]
    index = index[(height > magnitude[index - 1]) & (height >= magnitude[index + 1])]
    around = magnitude[index[:, None] + np.arange(-3, 4)]
    height = around[:, 3]
    rise = height - np.maximum(around[:, :3].min(axis=1), around[:, 4:].min(axis=1))
    index = index[(rise > 2.5 * rms) & (rise > 0.15 * height)]
    return index[np.argsort(-magnitude[index], kind="stable")[:_MOST_LINES]]


def _groups(peaks: _Peaks, hump: Flags, reach: float) -> Indices:
    """Join each narrow line to the largest near it, and that to the largest near itself."""
    if not hump.size:
        return np.zeros(0, dtype=np.intp)
    limit = np.maximum(reach, 5 * np.minimum(peaks.half_width[:, None], peaks.half_width))
    near = (np.abs(peaks.position[:, None] - peaks.position) < limit) & ~hump & ~hump[:, None]
    np.fill_diagonal(near, True)
    parent = np.argmax(near * np.abs(peaks.amplitude), axis=1)
    for _ in range(_MOST_LINES.bit_length()):
        parent = parent[parent]
    return np.unique(parent, return_inverse=True)[1]


def _evened_widths(peaks: _Peaks, group: Indices) -> Reals:
    """The lines of a multiplet share one width, which their overlap disturbs in each."""
    half_width, strength = peaks.half_width, peaks.strength
    shared = (np.bincount(group, strength * half_width) / np.bincount(group, strength))[group]
    return np.where(np.abs(np.log(half_width / shared)) < np.log(2), shared, half_width)
