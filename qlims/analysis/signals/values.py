"""What an integration is asked for, and what it returns."""

from dataclasses import dataclass
from typing import Literal

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check

Mode = Literal["sum", "fit"]


@dataclass(frozen=True)
class Region:
    """The limits of one signal, in either order.

    `satellites` is false for a 1H signal with no 13C satellites, such as OH. `t1_s` serves
    the relaxation check.
    """

    from_ppm: float
    to_ppm: float
    name: str = ""
    satellites: bool = True
    t1_s: float | None = None


@dataclass(frozen=True)
class Processing:
    """The settings that a person may override. None leaves the choice to the data.

    The phase is in degrees: the spectrum is multiplied by exp(i·(phase0 + phase1·x)), where x
    runs from −½ at the lowest shift to +½ at the highest. `shift_ppm` is added to the axis.
    A region may follow its signal by up to `drift_ppm`.
    """

    mode: Mode = "sum"
    stored: bool = False
    line_broadening_hz: float | None = None
    zero_fill: int | None = None
    phase0_deg: float | None = None
    phase1_deg: float | None = None
    baseline_terms: int | None = None
    shift_ppm: float | None = None
    drift_ppm: float | None = None


@dataclass(frozen=True)
class Area:
    """The whole area of one signal, with its standard uncertainty, in the region as applied."""

    region: Region
    area: float
    u: float
    apex_ppm: float
    width_hz: float | None
    snr: float


@dataclass(frozen=True, eq=False)
class Trace:
    """The phased spectrum on an ascending axis. `baseline` is still in `real`, and in `fitted`."""

    ppm: Reals
    real: Reals
    imaginary: Reals
    baseline: Reals
    fitted: Reals | None = None


@dataclass(frozen=True, eq=False)
class Integration:
    """The areas of the regions in the order given, with their covariance and diagnostics.

    `processing` holds every setting as applied, the automatic ones included, and `noise` is
    the rms noise of `trace.real`. Sums also name two parts of each area's `u`: that of the noise
    within the region, and that of what lies just outside it.
    """

    areas: tuple[Area, ...]
    covariance: Reals
    checks: tuple[Check, ...]
    processing: Processing
    trace: Trace
    noise: float
    u_noise: Reals | None = None
    u_beside: Reals | None = None
