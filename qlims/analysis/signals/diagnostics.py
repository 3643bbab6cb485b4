"""What the integration itself knows to be doubtful."""

from collections.abc import Iterator, Sequence

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.processing.background import Background
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Flags
from qlims.analysis.signals.requests import label
from qlims.analysis.signals.sums import Summed
from qlims.analysis.signals.values import Area

_PHASE_LIMIT_DEG = 5.0
_BASELINE_LIMIT = 0.01
_CUT_LIMIT = 0.05
_TAIL_LIMIT = 0.1
_BESIDE_LIMIT = 0.01
_HUMP_LIMIT = 0.05
_DETECTION_SNR = 3.0


def diagnose(
    background: Background,
    regions: Spans,
    sums: Summed,
    areas: Sequence[Area],
    moves_ppm: Reals,
    plain: bool,
) -> tuple[Check, ...]:
    """One verdict each on phase and baseline, and a warning for each region that needs one."""
    found = np.array(
        [area.snr >= _DETECTION_SNR or abs(area.area) > 5 * area.u for area in areas], dtype=bool
    )
    checks = [_no_signal(area) for area, seen in zip(areas, found, strict=True) if not seen]
    if found.any():
        checks.append(_phase(background, sums, areas, found))
        checks.append(_plain() if plain else _baseline(sums, areas, found))
    for index in np.flatnonzero(found).tolist():
        checks += _of_region(background, regions, sums, index, areas[index], plain)
    checks += [
        _drift(area, move) for area, move in zip(areas, moves_ppm.tolist(), strict=True) if move
    ]
    return tuple(checks)


def _no_signal(area: Area) -> Check:
    message = (
        f"The region {label(area.region)} holds no signal above the noise (S/N {area.snr:.1f}). "
        "Check its limits and the referencing."
    )
    return Check("no-signal", "warn", message, area.snr, _DETECTION_SNR)


def _phase(background: Background, sums: Summed, areas: Sequence[Area], found: Flags) -> Check:
    errors = np.abs(np.degrees(background.phase_errors(sums.owned))) * found
    worst = int(np.argmax(errors))
    error = float(errors[worst])
    if error <= _PHASE_LIMIT_DEG:
        message = f"Every signal is within {error:.1f}° of pure absorption."
        return Check("phase", "pass", message, error, _PHASE_LIMIT_DEG)
    advice = (
        "Its phase differs from the other signals': look for solvent suppression or an overlap."
        if background.phase == background.automatic_phase
        else "Use the automatic phase of the FID, or correct the phase that was set."
    )
    message = f"The signal at {label(areas[worst].region)} is {error:.0f}° out of phase. {advice}"
    return Check("phase", "warn", message, error, _PHASE_LIMIT_DEG)


def _plain() -> Check:
    message = "These are plain sums of the stored spectrum, with no tails, baseline or satellites."
    return Check("stored", "pass", message)


def _baseline(sums: Summed, areas: Sequence[Area], found: Flags) -> Check:
    """Doubt that is no more than noise belongs to the check of S/N."""
    relative = sums.baseline_doubt / np.maximum(np.abs(sums.areas), 1e-100) * found
    doubtful = (relative > _BASELINE_LIMIT) & (sums.baseline_doubt > 3 * sums.noise)
    worst = int(np.argmax(relative * doubtful if doubtful.any() else relative))
    value = float(relative[worst])
    message = (
        f"Baseline and tails leave {100 * value:.2g} % of doubt on {label(areas[worst].region)}"
    )
    if not doubtful.any():
        if value > _BASELINE_LIMIT:
            return Check("baseline", "pass", f"{message}, in line with its noise.", value)
        return Check("baseline", "pass", f"{message}.", value, _BASELINE_LIMIT)
    advice = "Choose a signal with clear baseline beside it, or fit the lines."
    return Check("baseline", "warn", f"{message}. {advice}", value, _BASELINE_LIMIT)


def _of_region(
    background: Background, regions: Spans, sums: Summed, index: int, area: Area, plain: bool
) -> Iterator[Check]:
    name, lines = label(area.region), background.lines
    low, high = regions.low[index], regions.high[index]
    if area.area < 0:
        message = f"The signal at {name} is inverted, so its area is negative."
        yield Check("inverted", "warn", message)

    size = abs(sums.areas[index]) + 1e-100
    inside = regions.lorentzian_share(lines.position, lines.half_width)[index] * lines.area
    owned = sums.owned[index] > 0
    divided = np.minimum(lines.by_group(inside), lines.by_group(lines.area - inside))
    close = np.minimum(abs(lines.position - low), abs(lines.position - high)) < 2 * lines.half_width
    large = lines.area > 0.02 * lines.by_group(lines.area)[lines.group]
    both_sides = lines.any_in_group(large & owned) & lines.any_in_group(large & ~owned)
    is_cut = both_sides | lines.any_in_group(close & large & ~lines.hump)
    cut = float(divided @ is_cut / size)
    lost = float((lines.area - inside) @ owned / size)
    if cut > _CUT_LIMIT:
        message = (
            f"A limit of {name} runs through a signal, which puts about {100 * cut:.0f} % of the "
            "area in doubt. Move the limit into the baseline, or fit the lines."
        )
        yield Check("region-cut", "warn", message, cut, _CUT_LIMIT)
    elif lost > _TAIL_LIMIT:
        fate = "is missing from the sum" if plain else "comes from the model of its tails"
        message = f"About {100 * lost:.0f} % of the signal at {name} {fate}. Widen the region."
        yield Check("tails", "warn", message, lost, _TAIL_LIMIT)
    elif (beside := float(sums.beside[index] / size)) > _BESIDE_LIMIT:
        message = (
            f"Another {100 * beside:.1f} % lies just outside {name}. Widen the region if that is "
            "the signal's own: spinning side bands, or the hump of a poor shim."
        )
        yield Check("flanks", "warn", message, beside, _BESIDE_LIMIT)

    broad = lines.hump & (lines.half_width > 5 * lines.usual_half_width)
    broad &= (inside > _HUMP_LIMIT * size) & (lines.half_width < 2 * (high - low))
    if broad.any() and (owned & ~lines.hump) @ lines.area > 0.2 * size:
        share = float(inside @ broad / size)
        counted = plain or (broad & owned).any()
        message = (
            f"A broad signal lies under {name}, {100 * share:.0f} % of its area, and was "
            f"{'counted with it' if counted else 'taken away'}. Check that this is meant."
        )
        yield Check("broad-signal", "warn", message, share, _HUMP_LIMIT)


def _drift(area: Area, move_ppm: float) -> Check:
    message = f"A region followed its signal by {move_ppm:+.3f} ppm, to {label(area.region)}."
    return Check("drift", "pass", message, move_ppm)
