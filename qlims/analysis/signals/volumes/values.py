"""What is asked of a 2D spectrum, and what comes back."""

import math
from dataclasses import dataclass
from typing import Literal

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import Plane
from qlims.errors import InputError

ALGORITHM_VERSION = 1
MOST_PEAKS = 100
QUANTIFICATION_SNR = 10.0
DETECTION_US = 3.0

Mode = Literal["fit", "sum", "stored"]
PeakState = Literal["measured", "missing", "unresolved"]


@dataclass(frozen=True)
class Peak:
    """A cross peak to measure. `c_ppm` is its true shift, also where it appears aliased.

    The half-widths size the box of a sum. In a fit, all that lies within the 1H half-width at
    the same 13C shift counts as one multiplet.
    """

    h_ppm: float
    c_ppm: float
    name: str = ""
    h_half_width_ppm: float | None = None
    c_half_width_ppm: float | None = None

    def __post_init__(self) -> None:
        if not (abs(self.h_ppm) < 1e4 and abs(self.c_ppm) < 1e4):
            raise InputError("A peak's shifts must be numbers between −10,000 and 10,000 ppm.")
        for half_width in (self.h_half_width_ppm, self.c_half_width_ppm):
            if half_width is not None and not 0 < half_width < math.inf:
                raise InputError(f"The half-widths of {self.label} must be above zero.")

    @property
    def label(self) -> str:
        shifts = f"{self.h_ppm:.3f}/{self.c_ppm:.2f} ppm"
        return f"{self.name} ({shifts})" if self.name else f"the peak at {shifts}"


@dataclass(frozen=True)
class PeakVolume:
    """A signed volume with its standard uncertainty, and the true shifts at which it was found.

    `volume` is None unless the `state` is "measured". For a "missing" peak, three times `u` is the
    most that could have gone unseen. `snr` is the height over twice the rms noise, and
    `quantification_limit` the volume at which it would be 10. `folds` counts the spectral widths
    by which the peak is aliased; the sign that aliasing gave it has been undone.
    """

    peak: Peak
    volume: float | None
    u: float
    h_ppm: float
    c_ppm: float
    snr: float
    quantification_limit: float
    folds: int = 0
    state: PeakState = "measured"


@dataclass(frozen=True)
class VolumeSettings:
    """How volumes were measured, and the drift that the peaks had in common."""

    mode: Mode
    phases: Phases | None
    mirror: bool
    h_tolerance_ppm: float
    c_tolerance_ppm: float
    h_drift_ppm: float
    c_drift_ppm: float
    algorithm_version: int = ALGORITHM_VERSION


@dataclass(frozen=True, eq=False)
class Volumes:
    """The peaks in the order given, with the covariance of their volumes."""

    peaks: tuple[PeakVolume, ...]
    covariance: Reals
    checks: tuple[Check, ...]
    settings: VolumeSettings
    plane: Plane


@dataclass(frozen=True)
class Place:
    """Where a peak is taken to be, in true shifts. `seen` says that the plane has a top there."""

    h_ppm: float
    c_ppm: float
    seen: bool
    h_half_width_ppm: float | None = None
    c_half_width_ppm: float | None = None


@dataclass(frozen=True, eq=False)
class Estimates:
    """What a sum or a fit finds at each place.

    `unit_heights` are the heights that a volume of 1 has in the plane, and `strangers` the size of
    any unlisted neighbour that overlaps the peak, as a fraction of it. `misfits` are the rms of
    what a fit leaves in a peak's columns beyond the noise, as a fraction of their signal, and
    `phases_deg` how far it had to turn the peak.
    """

    volumes: Reals
    covariance: Reals
    h_ppm: Reals
    c_ppm: Reals
    unit_heights: Reals
    strangers: Reals
    misfits: Reals
    phases_deg: Reals
