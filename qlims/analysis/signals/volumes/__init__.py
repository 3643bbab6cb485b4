"""Volumes of cross peaks, with their uncertainties."""

from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import Plane, process
from qlims.analysis.signals.volumes.measurement import measure_volumes
from qlims.analysis.signals.volumes.picking import pick_peaks
from qlims.analysis.signals.volumes.values import (
    ALGORITHM_VERSION,
    Mode,
    Peak,
    PeakVolume,
    Volumes,
    VolumeSettings,
)

__all__ = [
    "ALGORITHM_VERSION",
    "Mode",
    "Peak",
    "PeakVolume",
    "Phases",
    "Plane",
    "VolumeSettings",
    "Volumes",
    "measure_volumes",
    "pick_peaks",
    "process",
]
