"""What every check looks at."""

import re
from dataclasses import dataclass

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.signals.suitability.limits import Limits
from qlims.analysis.signals.values import Area, Integration


@dataclass(frozen=True)
class Evidence:
    """A data set, its areas and the limits. `standard` indexes the standard's region."""

    acquisition: Acquisition
    integration: Integration
    limits: Limits
    standard: int | None

    @property
    def areas(self) -> tuple[Area, ...]:
        return self.integration.areas

    @property
    def nucleus(self) -> str | None:
        return self.acquisition.axis.nucleus

    @property
    def centre_ppm(self) -> float:
        """The carrier, on the axis of the trace."""
        return self.acquisition.axis.centre_ppm + (self.integration.processing.shift_ppm or 0.0)

    def natural_width_hz(self, area: Area) -> float | None:
        """The width of the region's tallest line less the line broadening, if it can be seen."""
        if area.width_hz is None or area.snr < self.limits.failing_snr:
            return None
        broadening_hz = self.integration.processing.line_broadening_hz or 0.0
        return max(area.width_hz - broadening_hz, 0.0)

    def signal(self, area: Area) -> tuple[Reals, Reals]:
        """The shifts within a region, and the heights above the baseline, upright."""
        trace = self.integration.trace
        start, stop = trace.ppm.searchsorted(bounds_ppm(area))
        heights = trace.real[start:stop] - trace.baseline[start:stop]
        return trace.ppm[start:stop], heights if area.area >= 0 else -heights


def bounds_ppm(area: Area) -> tuple[float, float]:
    low, high = sorted((area.region.from_ppm, area.region.to_ppm))
    return low, high


def label(area: Area) -> str:
    """How a message names a signal."""
    place = f"at {area.apex_ppm:.2f} ppm"
    name = area.region.name
    # A name that is only a shift would give "7.72 ppm at 7.49 ppm".
    is_named = name and not re.fullmatch(r"[-−]?[\d.]+ ppm", name)
    return f"{name} {place}" if is_named else f"the signal {place}"
