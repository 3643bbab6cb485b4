"""What the lines contribute to the real spectrum away from their centres, as linear terms."""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Indices, Lines
from qlims.analysis.processing.phase import Phase

# Part of a line's width comes from the shim and from unresolved couplings, and has no tail.
_LORENTZIAN_SHARE = 0.8
_SHARE_SPREAD = 0.3
_OWN_PHASE_SPREAD = np.radians(0.1)
_FITTED_SHAPE_DOUBT = 0.015
_STRAY_PHASE = np.radians(25)
_MOST_FREE_GROUPS = 32
_WORTH_FITTING = 30.0


@dataclass(frozen=True, eq=False)
class Terms:
    """Sums over spans (rows): the expected tails, and a column for each coefficient.

    `doubt` is the standard deviation of what Lorentzian shapes may miss in each span.
    """

    expected: Reals
    columns: Reals
    doubt: Reals


@dataclass(frozen=True, eq=False)
class Shapes:
    """The sums of each line (column), given unit area, over each block (row)."""

    blocks: Spans
    absorption: Reals
    dispersion: Reals
    near_doubt: Reals


def shapes_over(blocks: Spans, lines: Lines) -> Shapes:
    """No block holds a narrow line, so a rational form serves in place of logarithms."""
    offset = blocks.middle[:, None] - lines.position
    length = blocks.length[:, None]
    inverse = 1 / (np.maximum(offset * offset - length * length / 4, 0.0) + lines.half_width**2)
    density = length / np.pi * inverse
    dispersion = density * offset / (1 + length * length / 6 * inverse)
    # Shim and unresolved structure bend a tail the more, the closer it is to its line.
    width = np.maximum(lines.half_width, lines.resolution) * ~lines.hump
    near_doubt = (density * inverse) @ (16 * width**3 * lines.area)
    return Shapes(blocks, density * lines.half_width, dispersion, near_doubt)


@dataclass(frozen=True, eq=False)
class Tails:
    """The lines as they stand under one phase correction.

    The coefficients are: the phase error at `pivot` and its slope; the Lorentzian share common
    to all lines; the tail and the phase of each of the `free` groups; and the width and the
    position of each hump. `area` is signed, and `stray` is 1 for a group far out of phase.
    `share` is the expected size of each line's tail, and `shape_doubt` what no coefficient can
    mend in it, both relative to a Lorentzian's. `natural` is the part of the width that is
    not broadening. `roughness` is how much worse than a well shimmed magnet's these lines follow
    the model.
    """

    lines: Lines
    size: int
    pivot: float
    area: Reals
    free: Indices
    stray: Reals
    share: Reals
    natural: Reals
    shape_doubt: Reals
    roughness: float

    @property
    def own_phases(self) -> slice:
        return slice(3 + self.free.size, 3 + 2 * self.free.size)

    def spread(self, phase_spread: Phase) -> Reals:
        """The prior standard deviation of each coefficient."""
        loose = ((self.stray > 0) | self.lines.any_in_group(self.lines.hump))[self.free]
        return np.concatenate(
            [
                [phase_spread.zero, phase_spread.first, _SHARE_SPREAD],
                np.where(loose, 1.0, _SHARE_SPREAD),
                np.where(self.stray[self.free] > 0, 1.0, _OWN_PHASE_SPREAD),
                np.full(2 * np.count_nonzero(self.lines.hump), 0.5),
            ]
        )

    def between_lines(self, shapes: Shapes) -> Terms:
        """The terms over the blocks. The humps move, so their shapes are renewed in place."""
        lines, hump = self.lines, self.lines.hump
        absorption, dispersion = shapes.absorption, shapes.dispersion
        if hump.any():
            absorption[:, hump], dispersion[:, hump] = _shares(
                shapes.blocks, lines.position[hump], lines.half_width[hump]
            )
        blurred = np.maximum(lines.resolution / lines.half_width, 1.0)
        doubt = absorption @ (self.shape_doubt * lines.area * blurred)
        doubt += self.roughness * shapes.near_doubt
        return self._terms(shapes.blocks, absorption, dispersion, doubt)

    def in_regions(self, regions: Spans, owned: Reals) -> Terms:
        """The terms over regions, less the whole area of the lines that each has `owned`."""
        lines = self.lines
        absorption, dispersion = _shares(regions, lines.position, lines.half_width)
        absorption -= owned
        crossing = np.abs(absorption)
        relative = np.minimum(self.shape_doubt / 2 + crossing * ~lines.hump, 0.5)
        members = lines.group[:, None] == np.arange(self.stray.size)
        doubt = np.linalg.norm((crossing * relative * lines.area) @ members, axis=1)
        return self._terms(regions, absorption, dispersion, doubt)

    def refined(self, values: Reals) -> Lines:
        """The lines, with each hump moved one Gauss-Newton step towards the data."""
        lines = self.lines
        hump = np.flatnonzero(lines.hump)
        start = 3 + 2 * self.free.size
        scale = np.clip(1 + values[3 + np.searchsorted(self.free, lines.group[hump])], 0.3, 3.0)
        steps = np.clip(values[start : start + 2 * hump.size].reshape(2, -1) / scale, -0.6, 0.6)
        half_width, position = lines.half_width.copy(), lines.position.copy()
        amplitude = lines.amplitude.copy()
        position[hump] += steps[1] * half_width[hump]
        half_width[hump] = np.minimum(half_width[hump] * np.exp(steps[0]), self.size / 12)
        amplitude[hump] *= scale
        return replace(lines, position=position, half_width=half_width, amplitude=amplitude)

    def stray_dispersion(self, values: Reals, at: Reals, blur: float) -> Reals:
        """The dispersion of the stray groups at these positions, smoothed over their centres."""
        lines = self.lines
        sine = np.zeros(self.stray.size)
        sine[self.free] = values[self.own_phases]
        chosen = self.stray[lines.group] > 0
        offset = at[:, None] - lines.position[chosen]
        shape = offset / np.pi / (offset**2 + (4 * lines.half_width[chosen] + blur) ** 2)
        return np.asarray(shape @ (self.area * sine[lines.group])[chosen])

    def phase_error(self, values: Reals) -> Phase:
        """The error of the common phase, held to what a linear model can tell."""
        at_pivot, slope = np.clip(values[0], -0.5, 0.5), np.clip(values[1], -3.0, 3.0)
        return Phase(float(at_pivot - slope * self.pivot), float(slope))

    def phase_errors(self, values: Reals) -> Reals:
        """The angle by which each line is out of absorption, given the coefficients."""
        lines = self.lines
        own = np.zeros(self.stray.size)
        own[self.free] = values[self.own_phases]
        common = values[0] + values[1] * (lines.position / self.size - 0.5 - self.pivot)
        sine = own[lines.group] + common * (1 - self.stray[lines.group])
        return np.arcsin(np.clip(sine, -1, 1))

    def _terms(self, spans: Spans, absorption: Reals, dispersion: Reals, doubt: Reals) -> Terms:
        lines, area, hump = self.lines, self.area, self.lines.hump
        in_phase = area * (1 - self.stray[lines.group])
        members = (lines.group[:, None] == self.free) * area[:, None]
        x = lines.position / self.size - 0.5 - self.pivot
        # A peak at the threshold may be noise, which would hold the phase where it is.
        sure = in_phase * np.clip(lines.by_group(lines.strength)[lines.group] / 6 - 1, 0, 1)
        limits = np.array([spans.low, spans.high])[:, :, None] - lines.position[hump]
        gamma = lines.half_width[hump]
        pole = area[hump] * gamma / np.pi * np.diff(1 / (gamma + 1j * limits), axis=0)[0]
        columns = [
            dispersion @ np.column_stack([sure, sure * x]),
            absorption @ (in_phase * self.natural * ~hump),
            absorption @ (members * self.natural[:, None]),
            dispersion @ members,
            pole.imag,
            -pole.real,
        ]
        expected = absorption @ (self.share * np.where(hump, area, in_phase))
        return Terms(expected, np.column_stack(columns), doubt)


def tails_under(lines: Lines, phase: Phase, pivot: float, size: int, roughness: float) -> Tails:
    turned = lines.group_amplitude() * np.exp(1j * phase.at(lines.group_position(), size))
    strength = np.sqrt(lines.by_group(lines.strength**2))
    area = lines.by_group(lines.area)
    is_hump = lines.any_in_group(lines.hump)
    rank = np.where(is_hump, np.inf, area * (strength > _WORTH_FITTING))
    largest = np.argsort(-rank, kind="stable")[:_MOST_FREE_GROUPS]
    free = np.sort(largest[rank[largest] > 0])
    stray = np.abs(turned.imag) > np.sin(_STRAY_PHASE) * np.abs(turned)
    stray &= strength > _WORTH_FITTING
    sign = np.where(turned.real < 0, -1.0, 1.0)

    fitted = np.zeros(area.size, dtype=bool)
    fitted[free] = True
    fitted = fitted[lines.group]
    # A weak line that looks broad is as likely an unresolved multiplet.
    resolved = np.where(fitted, 1.0, np.minimum(2 * lines.usual_half_width / lines.half_width, 1.0))
    # The broadening's tail is known exactly; the floor leaves room for an error in the area.
    natural = np.where(lines.hump, 1.0, np.maximum(1 - lines.broadening / lines.half_width, 0.3))
    share = np.where(lines.hump, 1.0, 1 - natural * (1 - _LORENTZIAN_SHARE * np.sqrt(resolved)))
    guessed = np.sqrt(0.2**2 + (3 / lines.strength) ** 2 + (1 - np.sqrt(resolved)) ** 2)
    doubt = np.where(fitted, roughness * _FITTED_SHAPE_DOUBT, guessed)
    return Tails(
        lines,
        size,
        pivot,
        lines.area * sign[lines.group],
        free,
        stray * 1.0,
        share,
        natural,
        doubt,
        roughness,
    )


def _shares(spans: Spans, position: Reals, half_width: Reals) -> tuple[Reals, Reals]:
    """The sums of unit Lorentzians (columns) over spans (rows), in absorption and dispersion."""
    low, high = spans.low[:, None] - position, spans.high[:, None] - position
    dispersion = np.log((high**2 + half_width**2) / (low**2 + half_width**2)) / (2 * np.pi)
    return spans.lorentzian_share(position, half_width), dispersion
