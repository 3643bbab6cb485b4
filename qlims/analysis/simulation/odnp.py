"""Single Overhauser-enhanced scans of a flowing mixture, with a known composition.

The curves, scatter and set-ups of the four systems are published figures. Line widths, drift and
noise are typical of a 1 T benchtop magnet in flow.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate

# The part of the variance in y that differs from scan to scan; the rest belongs to the mixture.
_BETWEEN_SCANS = 0.5


@dataclass(frozen=True)
class Line:
    """A compound's one signal. A negative `sign` inverts it."""

    name: str
    formula: str
    shift_ppm: float
    nuclei: int
    t1_s: float | None = None
    sign: int = -1


@dataclass(frozen=True)
class System:
    """Acetonitrile with a second compound. `mae` is the published error of the fit, in y."""

    lines: tuple[Line, Line]
    nucleus: str
    a: float
    b: float
    mae: float
    flow_ml_min: float
    power_w: float
    cell_mm: float

    @property
    def name(self) -> str:
        return f"{self.lines[0].name} and {self.lines[1].name.lower()}, {self.nucleus}"

    @property
    def half_region_ppm(self) -> float:
        return 0.75 if self.nucleus == "1H" else 6.0

    def apparent(self, x: float) -> float:
        """The published curve, in its first form, which the analysis does not use."""
        at = (1 - self.b) / (self.a - self.b)
        end = math.tanh(3 * (at - 1))
        w = (math.tanh(3 * (at - x)) - end) / (math.tanh(3 * at) - end)
        return w * self.a * x + (1 - w) * (1 - self.b + self.b * x)

    def readings(self, x: float, scans: int, rng: np.random.Generator) -> list[float]:
        """The apparent fractions in so many scans of one mixture, which scatter as published."""
        sd = self.mae * math.sqrt(math.pi / 2)
        mixture = rng.normal(0, sd * math.sqrt(1 - _BETWEEN_SCANS / 5))
        each = rng.normal(0, sd * math.sqrt(_BETWEEN_SCANS), scans)
        return list(np.clip(self.apparent(x) + mixture + each, 0, 1).tolist())


_ACETONITRILE = Line("Acetonitrile", "C2H3N", 2.0, 3)
_CARBON = (
    Line("Acetonitrile", "C2H3N", 1.3, 1, 15.4),
    Line("Chloroform", "CHCl3", 77.2, 1, 21.7, sign=1),
)
WATER, DIOXANE, CHLOROFORM, CHLOROFORM_13C = SYSTEMS = (
    System((_ACETONITRILE, Line("Water", "H2O", 4.5, 2)), "1H", 1.3023, 0.4959, 0.007, 1, 10, 0.25),
    System(
        (_ACETONITRILE, Line("1,4-Dioxane", "C4H8O2", 3.6, 8)),
        *("1H", 1.0498, 0.9467, 0.018, 1, 10, 0.25),
    ),
    System(
        (_ACETONITRILE, Line("Chloroform", "CHCl3", 7.4, 1)),
        *("1H", 0.6624, 1.1946, 0.021, 7, 5, 2.9),
    ),
    System(_CARBON, "13C", 0.5064, 2.1848, 0.023, 1, 5, 2.9),
)


def scan(
    lines: Sequence[Line],
    shares: Sequence[float],
    seed: int,
    nucleus: str = "1H",
    title: str = "Simulated ODNP scan",
    snr: float = 600.0,
) -> Acquisition:
    """One scan whose areas per nucleus are the `shares`, with its own drift, width and phase."""
    rng = np.random.default_rng([seed, 1])
    is_proton = nucleus == "1H"
    frequency_mhz = 43.0 if is_proton else 10.8
    drift_ppm, width_hz = rng.normal(0, 6) / frequency_mhz, rng.uniform(8, 14)
    signals = [
        Signal(line.shift_ppm + drift_ppm, line.sign * share * line.nuclei, (), width_hz, None)
        for line, share in zip(lines, shares, strict=True)
    ]
    experiment = Experiment(
        nucleus,
        frequency_mhz,
        width_ppm=40.0 if is_proton else 200.0,
        centre_ppm=4.5 if is_proton else 40.0,
        points=1024,
        relaxation_delay_s=2.0,
        scans=1,
        snr=snr,
        snr_broadening_hz=2.0,
        phase0_deg=rng.normal(40, 5),
        group_delay=0.0,
        decoupling="none" if is_proton else "inverse-gated",
        title=title,
    )
    return simulate(signals, experiment, seed)
