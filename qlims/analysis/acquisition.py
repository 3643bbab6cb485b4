"""A data set as every reader returns it, whatever spectrometer wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

Quadrature = Literal["echo-antiecho", "states", "states-tppi", "tppi", "magnitude"]
Decoupling = Literal["none", "inverse-gated", "gated", "continuous"]


@dataclass(frozen=True)
class Axis:
    """A frequency axis, referenced as the operator saw it.

    A line at shift δ has the FID exp(+2πi·(δ − centre_ppm)·frequency_mhz·t), sampled every
    1/width_hz seconds, so `fftshift(fft(fid))` runs from low shift to high.
    """

    nucleus: str | None
    frequency_mhz: float | None
    width_hz: float | None
    centre_ppm: float


@dataclass(frozen=True, eq=False)
class StoredSpectrum:
    """A spectrum that other software processed. `ppm` ascends; 2D data have a row per shift."""

    ppm: Reals
    real: Reals
    imaginary: Reals | None = None
    indirect_ppm: Reals | None = None


@dataclass(frozen=True)
class IndirectAxis:
    """The slow axis of a true 2D experiment, whose rows are kept as they were recorded.

    `increments` is the full grid in complex points. `sampled` lists the measured increments
    in acquisition order, where sampling was non-uniform.
    """

    axis: Axis
    quadrature: Quadrature
    increments: int
    sampled: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Series:
    """What varies along the rows of pseudo-2D data: a recovery delay, or the time since the start.

    `values_s` is None where the data set does not say.
    """

    kind: Literal["inversion-recovery", "saturation-recovery", "time", "other"]
    values_s: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Conditions:
    """How the data were acquired. What the files do not say is None.

    `gain` is a linear amplitude factor, also where the vendor states decibels. `pulse_us` is
    the excitation pulse as applied, and `relaxation_delay_s` excludes the acquisition time.
    `acquired_at` has no time zone where the files give only the spectrometer's wall clock.
    """

    pulse_program: str | None = None
    scans: int | None = None
    gain: float | None = None
    relaxation_delay_s: float | None = None
    flip_angle_deg: float | None = None
    pulse_us: float | None = None
    pulse_90_us: float | None = None
    decoupling: Decoupling | None = None
    decoupling_program: str | None = None
    spinning_hz: float | None = None
    solvent: str | None = None
    temperature_k: float | None = None
    instrument: str | None = None
    probe: str | None = None
    title: str | None = None
    acquired_at: datetime | None = None


@dataclass(frozen=True, eq=False)
class Acquisition:
    """One experiment: its FID, the vendor's spectrum, or both.

    `fid` has one axis, or rows and points for 2D and pseudo-2D data. It is the sum over the
    scans, on the vendor's absolute scale; only Bruker's and Varian's scales are known not to
    be divided by scans or gain already. Time zero lies `group_delay` points into it; a
    negative delay means that the first points were not recorded. `parameters` keeps the
    vendor's own entries under the vendor's names. `notes` are what the reader has to say
    about data that it accepted, such as a run that was stopped early.
    """

    path: str
    format: str
    axis: Axis
    fid: Complexes | None = None
    group_delay: float = 0.0
    stored: StoredSpectrum | None = None
    indirect: IndirectAxis | None = None
    series: Series | None = None
    conditions: Conditions = Conditions()
    parameters: Mapping[str, object] = field(default_factory=dict)
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The measured complex points, slowest axis first; without a FID, the stored points."""
        if self.fid is None:
            return () if self.stored is None else self.stored.real.shape
        if self.indirect is None or self.indirect.quadrature == "magnitude":
            return self.fid.shape
        return (self.fid.shape[0] // 2, self.fid.shape[1])
