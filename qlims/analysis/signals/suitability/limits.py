"""What a method asks of its data."""

import math
from dataclasses import asdict, dataclass

from qlims.errors import InputError


@dataclass(frozen=True)
class Limits:
    """The limits of the suitability checks. The defaults suit an accuracy of 1 %.

    `t1_multiple` is the repetition time, in T1, that a 90° pulse needs; a smaller flip angle
    passes if it loses no more. The delays apply where T1 is unknown: `delay_s` to 1H, 19F and 31P,
    and `delay_13c_s` to 13C and all other nuclei but 2H. Line widths exclude line broadening.
    """

    t1_multiple: float = 5.0
    t1_multiple_decoupled: float = 5.0
    failing_loss_percent: float = 5.0
    delay_s: float = 30.0
    delay_13c_s: float = 60.0
    delay_2h_s: float = 10.0
    snr: float = 250.0
    failing_snr: float = 10.0
    points_per_width: float = 4.0
    fid_left_percent: float = 2.0
    margin_percent: float = 10.0
    excitation_loss_percent: float = 1.0
    spinning_hz: float = 0.0
    width_hz: float = 2.0
    width_other_nuclei_hz: float = 5.0
    asymmetry_percent: float = 20.0
    edge_height_percent: float = 2.0
    foreign_satellite_percent: float = 1.0
    area_ratio: float = 10.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (is_number and math.isfinite(value) and value >= 0):
                raise InputError(f"The limit {name} must be a number from zero up, not {value!r}.")


PER_MIL = Limits(
    t1_multiple=7.0, t1_multiple_decoupled=10.0, snr=500.0, excitation_loss_percent=0.1
)
"""Limits for an accuracy of 1 ‰."""
