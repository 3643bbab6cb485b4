"""A T1 measurement as a plot."""

import numpy as np

from qlims.analysis.signals.t1 import T1Measurement
from qlims.blocks import Plot, Series


def recovery_plot(measurement: T1Measurement, caption: str = "") -> Plot:
    """Each signal's intensities against the delay, with its fitted curve."""
    series = []
    pairs = zip(measurement.regions, measurement.recoveries, strict=True)
    for colour, (region, recovery) in enumerate(pairs):
        name = region.name or f"{(region.from_ppm + region.to_ppm) / 2:.2f} ppm"
        series.append(Series(name, recovery.delays_s, recovery.intensities, colour=colour))
        if recovery.t1_s is not None:
            delays_s = max(recovery.delays_s) * np.linspace(0, 1, 100) ** 2
            curve = recovery.curve(delays_s).tolist()
            series.append(Series("", delays_s.tolist(), curve, style="line", colour=colour))
    return Plot("Delay (s)", "Relative intensity", series, caption=caption)
