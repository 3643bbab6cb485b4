"""The model of a cross peak: its volume times one decay along each time axis.

    decay(t) = exp(iφ + iωt − Rt) · [exp(−s·t²/2) + Σ bₖ·Bₖ(t)]

That is a Voigt line plus departures Bₖ, which can make any multiplet or skew of about the line's
own width. Each Bₖ is zero at t = 0, so the volume is the model's value there whatever the shape.
Every parameter has a Gaussian prior. Strong data overrule it; for a weak peak it keeps the shape
plausible, and carries what is unknown of the shape into the volume's uncertainty.
"""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals

FREQUENCY, PHASE, RATE, SPREAD = range(4)
VOIGT_PARAMETERS = 4
_COMB_REACH = 4.5
_MOST_DEPARTURES = 20


@dataclass(frozen=True, eq=False)
class Decay:
    """One axis of a peak at the times `time_s`: ω, φ, R, s and each bₖ, with their priors."""

    time_s: Reals
    values: Reals
    expected: Reals
    spreads: Reals
    departures: Complexes

    @classmethod
    def voigt(cls, time_s: Reals, expected: list[float], spreads: list[float]) -> "Decay":
        none = np.zeros((0, len(time_s)), dtype=np.complex128)
        return cls(time_s, np.array(expected), np.array(expected), np.array(spreads), none)

    def moved(self, step: Reals) -> "Decay":
        """The decay after a step, which is in units of the priors' spreads."""
        values = self.values + step * self.spreads
        # A little growth keeps the estimates of a slow decay unbiased; more would overflow.
        last_s = self.time_s.max()
        values[RATE] = max(values[RATE], -3 / last_s)
        values[SPREAD] = max(values[SPREAD], -6 / last_s**2)
        return replace(self, values=values)

    @property
    def surprise(self) -> Reals:
        return (self.values - self.expected) / self.spreads

    def terms(self) -> Complexes:
        """The decay, and below it its change for one spread of each parameter."""
        frequency, phase, rate, spread = self.values[:VOIGT_PARAMETERS]
        time_s = self.time_s
        carrier = np.exp(1j * phase + (1j * frequency - rate) * time_s)
        voigt = carrier * np.exp(-spread / 2 * time_s**2)
        terms = np.empty((1 + len(self.values), len(time_s)), dtype=np.complex128)
        terms[1 + VOIGT_PARAMETERS :] = carrier * self.departures
        terms[0] = whole = voigt + self.values[VOIGT_PARAMETERS:] @ terms[1 + VOIGT_PARAMETERS :]
        terms[1 + FREQUENCY] = 1j * time_s * whole
        terms[1 + PHASE] = 1j * whole
        terms[1 + RATE] = -time_s * whole
        terms[1 + SPREAD] = -(time_s**2) / 2 * voigt
        terms[1:] *= self.spreads[:, None]
        return terms

    def freed(self, size: float, least_width_hz: float, significance: float) -> "Decay":
        """The decay with departures of the rms `size`, as many as the noise lets show.

        `significance` is the peak's volume over its standard deviation for a known shape.
        """
        _, _, rate, spread = self.values[:VOIGT_PARAMETERS]
        width = np.sqrt(max(spread, 0.0) + max(rate, 0.0) ** 2 + (2 * np.pi * least_width_hz) ** 2)
        coarse = slice(None, None, 1 + len(self.time_s) // 128)
        teeth = _teeth(width * self.time_s.max())
        fading = np.exp(-max(rate, 0.0) * self.time_s[coarse])
        seen = _comb(teeth, width * self.time_s[coarse]) * fading
        powers, mixtures = np.linalg.eigh((seen @ seen.conj().T).real)
        own_power = np.sum(np.abs(self.terms()[0, coarse]) ** 2)
        visible = powers * (size * significance) ** 2 > 0.2 * own_power
        count = min(int(visible.sum()), _MOST_DEPARTURES)
        if not count:
            return self
        zeros = np.zeros(count)
        return Decay(
            self.time_s,
            np.append(self.values[:VOIGT_PARAMETERS], zeros),
            np.append(self.expected[:VOIGT_PARAMETERS], zeros),
            np.append(self.spreads[:VOIGT_PARAMETERS], zeros + size),
            mixtures[:, -count:].T @ _comb(teeth, width * self.time_s),
        )


def _teeth(last_angle: float) -> Reals:
    """Frequencies, in line widths, close enough that the comb does not repeat within the data."""
    count = int(np.clip(_COMB_REACH * (last_angle + 4) / np.pi * 2, 15, 81)) | 1
    return np.linspace(-_COMB_REACH, _COMB_REACH, count)


def _comb(teeth: Reals, angles: Reals) -> Complexes:
    """Lines under a bell, less what would change the volume, position or width of their sum."""
    bell = np.exp(-(teeth**2) / 2)
    bell /= bell.sum()
    lines = np.empty((len(teeth), len(angles)), dtype=np.complex128)
    lines[0] = np.exp(1j * teeth[0] * angles)
    lines[1:] = np.exp(1j * (teeth[1] - teeth[0]) * angles)
    lines = np.sqrt(bell)[:, None] * np.cumprod(lines, axis=0)
    moments = np.linalg.qr(np.sqrt(bell)[:, None] * np.vander(teeth, 3))[0]
    return np.asarray(lines - moments @ (moments.T @ lines))


@dataclass(frozen=True, eq=False)
class Component:
    """A modelled peak. `owner` is the index of the place whose volume it counts towards."""

    volume: float
    direct: Decay
    indirect: Decay
    owner: int | None
