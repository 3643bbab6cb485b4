"""The residual lines of deuterated solvents, and referencing on them or on TMS."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.signals.peaks import distinct_peaks, summit
from qlims.analysis.signals.values import Integration
from qlims.errors import InputError

Reference = Literal["solvent", "tms"]

_SEARCH_PPM = {"1H": 0.3, "13C": 3.5}
# Twice the height of a 13C satellite.
_FAINTEST_RIVAL = 0.012


@dataclass(frozen=True)
class KnownLine:
    """A line that is not the sample's, split by `deuterons` equal couplings of `coupling_hz`."""

    label: str
    nucleus: str
    shift_ppm: float
    deuterons: int = 0
    coupling_hz: float = 0.0

    def pattern(self) -> tuple[Reals, Reals]:
        """The offsets in Hz of its lines, and their heights relative to the middle one."""
        heights = np.ones(1)
        for _ in range(self.deuterons):
            heights = np.convolve(heights, np.ones(3))
        offsets = np.arange(-self.deuterons, self.deuterons + 1, dtype=np.float64)
        return offsets * self.coupling_hz, heights / heights.max()


@dataclass(frozen=True)
class Solvent:
    """Customary shifts against TMS near 25 °C. The first line of a nucleus is its reference."""

    name: str
    spellings: str
    water_ppm: float | None
    protons: tuple[tuple[float, int, float], ...]
    carbons: tuple[tuple[float, int, float], ...]


# fmt: off
SOLVENTS = (
    Solvent("chloroform-d", "cdcl3 chcl3 chloroform trichloromethane", 1.56,
            ((7.26, 0, 0),), ((77.16, 1, 32.0),)),
    Solvent("DMSO-d6", "dmso dimethylsulfoxide dimethylsulphoxide cd32so cd3socd3 c2d6os", 3.33,
            ((2.50, 2, 1.9),), ((39.52, 3, 21.0),)),
    Solvent("D2O", "d2o h2o hdo water heavywater deuteriumoxide h2od2o d2oh2o", 4.79, (), ()),
    Solvent("methanol-d4", "cd3od cd3oh meod meoh methanol", 4.87,
            ((3.31, 2, 1.7),), ((49.00, 3, 21.4),)),
    Solvent("acetone-d6", "acetone aceton cd32co cd3cocd3 c3d6o", 2.84,
            ((2.05, 2, 2.2),), ((29.84, 3, 19.4), (206.26, 0, 0))),
    Solvent("acetonitrile-d3", "cd3cn ch3cn mecn acn acetonitrile acetonitril", 2.13,
            ((1.94, 2, 2.5),), ((1.32, 3, 21.0), (118.26, 0, 0))),
    Solvent("benzene-d6", "c6d6 benzene benzol", 0.40, ((7.16, 0, 0),), ((128.06, 1, 24.3),)),
    Solvent("dichloromethane-d2", "cd2cl2 ch2cl2 dcm dichloromethane methylenechloride", 1.52,
            ((5.32, 1, 1.1),), ((53.84, 2, 27.2),)),
    Solvent("THF-d8", "thf tetrahydrofuran c4d8o", 2.46,
            ((3.58, 0, 0), (1.72, 0, 0)), ((67.21, 2, 22.2), (25.31, 2, 20.2))),
    Solvent("toluene-d8", "tol toluene c7d8 c6d5cd3", 0.43,
            ((2.08, 2, 2.3), (6.97, 0, 0), (7.01, 0, 0), (7.09, 0, 0)),
            ((20.43, 3, 19.0), (125.13, 1, 24.0), (127.96, 1, 24.0), (128.87, 1, 23.0),
             (137.48, 0, 0))),
    Solvent("pyridine-d5", "pyr pyridine c5d5n", 4.97,
            ((8.74, 0, 0), (7.58, 0, 0), (7.22, 0, 0)),
            ((150.35, 1, 27.5), (135.91, 1, 24.5), (123.87, 1, 25.0))),
    Solvent("DMF-d7", "dmf dimethylformamide nndimethylformamide", 3.50,
            ((8.03, 0, 0), (2.92, 2, 1.9), (2.75, 2, 1.9)),
            ((163.15, 1, 29.4), (34.89, 3, 21.0), (29.76, 3, 21.1))),
    Solvent("acetic acid-d4", "acetic aceticacid acoh cd3cood cd3co2d", None,
            ((2.04, 2, 2.2), (11.65, 0, 0)), ((20.0, 3, 20.0), (178.99, 0, 0))),
)
# fmt: on

_BY_SPELLING = {word: solvent for solvent in SOLVENTS for word in solvent.spellings.split()}


def find_solvent(name: str | None) -> Solvent | None:
    """The solvent that a vendor means by "CHLOROFORM-D", "MeOD", "dmso_d6" or "H2O+D2O"."""
    text = unicodedata.normalize("NFKC", name or "").lower()
    text = re.sub(r"\d+(\.\d+)?\s*(vol|wt)?\s*%|deuterated|deutero|[_ ]salt", "", text)
    whole = re.sub(r"[^a-z0-9]", "", text)
    for spelling in (whole, re.sub(r"d\d?$", "", whole), re.sub(r"^d\d?", "", whole)):
        if spelling in _BY_SPELLING:
            return _BY_SPELLING[spelling]
    return None


def known_lines(acquisition: Acquisition) -> tuple[KnownLine, ...]:
    """The lines of the data set's solvent, then water and TMS, for its nucleus."""
    nucleus, conditions = acquisition.axis.nucleus or "1H", acquisition.conditions
    if nucleus not in _SEARCH_PPM:
        return ()
    lines = []
    if solvent := find_solvent(conditions.solvent):
        own = solvent.protons if nucleus == "1H" else solvent.carbons
        lines = [KnownLine(solvent.name, nucleus, *line) for line in own]
        if nucleus == "1H" and solvent.water_ppm is not None:
            water_ppm = solvent.water_ppm
            if solvent.name == "D2O" and 273 < (conditions.temperature_k or 0) < 373:
                water_ppm -= 0.011 * ((conditions.temperature_k or 0) - 296.15)
            lines.append(KnownLine("water", nucleus, water_ppm))
    aqueous = solvent is not None and solvent.name == "D2O"
    return (*lines, KnownLine("DSS or TSP" if aqueous else "TMS", nucleus, 0.0))


def reference_shift_ppm(
    acquisition: Acquisition, integration: Integration, on: Reference = "solvent"
) -> float:
    """The `Processing.shift_ppm` that puts the solvent's line, or TMS, at its customary shift.

    `integration` may be a preview. A line that is missing, or has a rival, is refused.
    """
    line = _reference_line(acquisition, on)
    trace, reach_ppm = integration.trace, _SEARCH_PPM[line.nucleus]
    applied_ppm = integration.processing.shift_ppm or 0.0
    ppm, heights = trace.ppm - applied_ppm, trace.real - trace.baseline
    near = ppm[np.abs(ppm - line.shift_ppm) < reach_ppm]
    offsets_hz, weights = line.pattern()
    offsets_ppm = offsets_hz / (acquisition.axis.frequency_mhz or np.inf)
    # A multiplet scores by its weakest member, so only its middle line scores well.
    members = [
        np.interp(near + offset, ppm, heights) / weight
        for offset, weight in zip(offsets_ppm, weights, strict=True)
        if weight > 0.3
    ]
    score = np.min(members, axis=0)
    dip = max(4 * integration.noise, _FAINTEST_RIVAL * score.max(initial=0.0) / 2)
    peaks = distinct_peaks(score, 6 * integration.noise, dip)
    place = f"within {reach_ppm:g} ppm of {line.shift_ppm:.2f} ppm"
    if not peaks.size:
        raise InputError(f"There is no line of {line.label} {place} to reference on.")
    best = int(peaks[score[peaks].argmax()])
    in_place_ppm = reach_ppm / 15
    apart = np.abs(near[peaks] - near[best]) > max(1.5 * offsets_ppm[-1], in_place_ppm / 2)
    # Most axes are nearly right already, so a small line in the very place rivals a tall one.
    in_place = np.abs(near - line.shift_ppm) < in_place_ppm
    least = np.where(in_place[peaks] & ~in_place[best], _FAINTEST_RIVAL, 0.5) * score[best]
    if (rivals := peaks[apart & (score[peaks] > least)]).size:
        raise InputError(
            f"The lines at {near[best]:.3f} and {near[rivals[0]]:.3f} ppm could both be "
            f"{line.label}. Give the shift yourself."
        )
    found_ppm = np.interp(summit(np.sum(members, axis=0), best), np.arange(near.size), near)
    return float(line.shift_ppm - found_ppm)


def _reference_line(acquisition: Acquisition, on: Reference) -> KnownLine:
    lines, name = known_lines(acquisition), acquisition.conditions.solvent
    if not lines:
        raise InputError(f"Only 1H and 13C have reference lines, not {acquisition.axis.nucleus}.")
    if on == "tms":
        return lines[-1]
    if len(lines) == 1:
        cause = f"No line of the solvent {name!r} is known" if name else "No solvent is on record"
        raise InputError(f"{cause}. Name the solvent, or reference on TMS.")
    return lines[0]
