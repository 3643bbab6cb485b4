"""The model of a cross peak: its volume times one decay along each time axis.

A peak starts as a Voigt line, exp(iφ + iωt − Rt − s·t²/2), which finds its place and extent. It
is then freed: a linear sum of departures from that line, which can make any multiplet or skew of
about that extent. No departure changes the size of the decay at t = 0, so the volume is the
model's value there whatever the shape.

Every parameter has a Gaussian prior, and is counted in that prior's standard deviations. Strong
data overrule it; for a weak peak it keeps the shape plausible, and carries what is unknown of the
shape into the volume's uncertainty.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals

FREQUENCY, PHASE, RATE, SPREAD = range(4)
# A line may be as broad as the data ask, but not turn or grow so as to stand in for another.
_LOWEST_SCORES = np.array([-np.inf, -3.0, -2.5, -2.5])
_HIGHEST_SCORES = np.array([np.inf, 3.0, np.inf, np.inf])
_COMB_REACH = 4.5
_MOST_DEPARTURES = 24
_LEAST_WIDTH_HZ = 2.5
# Couplings split a line evenly, so departures that skew it are expected to be smaller.
_SKEW = 0.2
_FIELD_SPREAD_HZ = 3.0


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The times at which a decay is wanted, and how decays, one to a row, show in the data."""

    time_s: Reals
    show: Callable[[Complexes], Reals]


@dataclass(frozen=True, eq=False)
class Voigt:
    """A line whose ω, φ, R and s are `expected` plus `scores` times `spreads`."""

    axis: TimeAxis
    expected: Reals
    spreads: Reals
    scores: Reals

    @property
    def values(self) -> Reals:
        return self.expected + self.scores * self.spreads

    def moved(self, step: Reals) -> "Voigt":
        # A little growth keeps the estimate of a slow decay unbiased; more would overflow.
        last_s = self.axis.time_s.max()
        lowest = np.array([-np.inf, -np.inf, -1 / last_s, -2 / last_s**2])
        scores = np.maximum(self.scores + step, (lowest - self.expected) / self.spreads)
        return replace(self, scores=np.clip(scores, _LOWEST_SCORES, _HIGHEST_SCORES))

    def narrowed(self) -> "Voigt":
        """The line at its place, with the phase and width that were expected."""
        return replace(self, scores=self.scores * (np.arange(len(self.scores)) == FREQUENCY))

    def decay(self) -> Complexes:
        frequency, phase, rate, spread = self.values
        time_s = self.axis.time_s
        return np.asarray(
            np.exp(1j * phase + (1j * frequency - rate - spread / 2 * time_s) * time_s)
        )

    def changes(self, decay: Complexes) -> Complexes:
        """What one standard deviation of each parameter adds to a decay."""
        time_s = self.axis.time_s
        factors = np.array([1j * time_s, np.full(len(time_s), 1j), -time_s, -(time_s**2) / 2])
        return np.asarray(factors * self.spreads[:, None] * decay)

    @cached_property
    def terms(self) -> Reals:
        """The decay as the data show it, and below it the derivative by each score."""
        decay = self.decay()
        return self.axis.show(np.vstack([decay, self.changes(decay)]))

    def freed(self, size: float, significance: float) -> "Freeform":
        """The line with departures of the rms `size`, as many as the noise lets show.

        `significance` is the peak's volume over its standard deviation for a known shape.
        """
        frequency, phase, rate, spread = self.values
        time_s, decay = self.axis.time_s, self.decay()
        width = np.sqrt(max(spread, 0) + max(rate, 0) ** 2 / 2 + (2 * np.pi * _LEAST_WIDTH_HZ) ** 2)
        # Lines that make up a multiplet decay more slowly than the whole.
        carrier = np.exp(1j * phase + (1j * frequency - np.clip(rate / 2, 0, None)) * time_s)
        coarse = slice(None, None, 1 + len(time_s) // 96)
        teeth = _teeth(width * time_s.max())
        seen = _comb(teeth, width * time_s[coarse]) * carrier[coarse]
        powers, mixtures = np.linalg.eigh((seen @ seen.conj().T).real)
        visible = powers * (size * significance) ** 2 > 0.2 * np.sum(np.abs(decay[coarse]) ** 2)
        mixtures = mixtures[:, visible][:, -_MOST_DEPARTURES:]
        departures = size * (mixtures.T @ _comb(teeth, width * time_s)) * carrier
        basis = np.vstack([decay, self.changes(decay), departures])
        scores = np.append(self.scores, np.zeros(len(departures)))
        return Freeform(self, basis, self.axis.show(basis), scores)


@dataclass(frozen=True, eq=False)
class Freeform:
    """A decay that is linear in its scores: those of the line that it was, then its departures."""

    line: Voigt
    basis: Complexes
    shown: Reals
    scores: Reals

    @property
    def values(self) -> Reals:
        return self.line.expected + self.scores[: SPREAD + 1] * self.line.spreads

    @property
    def _weights(self) -> Reals:
        weights = np.append(1.0, self.scores)
        weights[1 : SPREAD + 2] -= self.line.scores
        return weights

    def moved(self, step: Reals) -> "Freeform":
        return replace(self, scores=self.scores + step)

    def decay(self) -> Complexes:
        return self._weights @ self.basis

    @cached_property
    def terms(self) -> Reals:
        return np.vstack([self._weights @ self.shown, self.shown[1:]])

    @property
    def start_size(self) -> float:
        """The size at t = 0, which exceeds 1 as far as a linear change of phase is not a turn."""
        return float(np.hypot(1, self.values[PHASE] - self.line.values[PHASE]))

    def slopes(self, width_hz: float, orders: int) -> list["Fixed"]:
        """The Taylor terms of the decay's response to a change of frequency by `width_hz`."""
        angles = 2j * np.pi * width_hz * self.line.axis.time_s
        terms = np.cumprod([angles / order for order in range(1, orders + 1)], axis=0)
        return [Fixed(row[None]) for row in self.line.axis.show(terms * self.decay())]

    def refreshed(self) -> "Freeform":
        """The decay with phase and relaxation acting on the shape found, not on the first guess."""
        rows = [1 + PHASE, 1 + RATE]
        weights = self._weights
        weights[rows] = 0.0
        basis, shown = self.basis.copy(), self.shown.copy()
        basis[rows] = self.line.changes(weights @ self.basis)[[PHASE, RATE]]
        shown[rows] = self.line.axis.show(basis[rows])
        return replace(self, basis=basis, shown=shown)


@dataclass(frozen=True, eq=False)
class Fixed:
    """A decay without parameters."""

    terms: Reals

    @property
    def scores(self) -> Reals:
        return np.zeros(0)

    def moved(self, step: Reals) -> "Fixed":
        return self


def _teeth(last_angle: float) -> Reals:
    """Frequencies, in line widths, close enough that the comb does not repeat within the data."""
    count = int(np.clip(_COMB_REACH * (last_angle + 2) / np.pi * 2, 15, 81)) | 1
    return np.linspace(-_COMB_REACH, _COMB_REACH, count)


def _comb(teeth: Reals, angles: Reals) -> Complexes:
    """Lines under a bell, less what would change the volume, position or width of their sum."""
    roots = np.exp(-(teeth**2) / 4)[:, None]
    roots /= np.linalg.norm(roots)
    lines = np.empty((len(teeth), len(angles)), dtype=np.complex128)
    lines[0] = np.exp(1j * teeth[0] * angles)
    lines[1:] = np.exp(1j * (teeth[1] - teeth[0]) * angles)
    lines = roots * np.cumprod(lines, axis=0)
    moments = np.linalg.qr(roots * np.vander(teeth, 3))[0]
    lines -= moments @ (moments.T @ lines)
    return np.asarray(lines.real + 1j * _SKEW * lines.imag)


Decay = TypeVar("Decay", Voigt, Freeform, Fixed)


@dataclass(frozen=True, eq=False)
class Component(Generic[Decay]):
    """A modelled peak. `owner` is the index of the place whose volume it counts towards.

    `volume_spread` is the standard deviation of the volume's prior about zero.
    """

    volume: float
    direct: Decay
    indirect: Decay
    owner: int | None
    volume_spread: float = np.inf


def tilts(peak: Component[Freeform], carbon_per_proton: float) -> list[Component[Fixed]]:
    """What an uneven field adds to a peak by shifting both of its frequencies together.

    These terms vanish along both time axes, so they hold no volume.
    """
    across = peak.direct.slopes(_FIELD_SPREAD_HZ, 3)
    down = peak.indirect.slopes(_FIELD_SPREAD_HZ * carbon_per_proton, 2)
    return [
        Component(0.0, across[direct], down[indirect], None, abs(peak.volume))
        for direct, indirect in ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))
    ]
