"""Whole ODNP calibrations with a known truth, from apparent fractions, for coverage studies."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.assays.odnp import PairCurve, composition
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.prediction import interval
from qlims.analysis.metrology.regression import Points, calibrate
from qlims.analysis.simulation.odnp import System

_U_GRAVIMETRY = 0.001


@dataclass(frozen=True)
class Trial:
    """An unknown mixture's true mole fraction, and the 95 % interval from one scan of it."""

    truth: float
    low: float
    high: float

    @property
    def is_covered(self) -> bool:
        return self.low <= self.truth <= self.high


def trial(system: System, rng: np.random.Generator, mixtures: int = 9) -> Trial:
    """Calibrate on new mixtures, each scanned as often as published, and read one more."""
    scans = 5 if system.nucleus == "1H" else 3
    levels = np.linspace(0.1, 0.9, mixtures)
    seen = np.array([system.readings(x, scans, rng) for x in levels])
    weighed = levels + rng.normal(0, _U_GRAVIMETRY, mixtures)
    fit = calibrate(Points(weighed.tolist(), seen.mean(axis=1).tolist()), "two-slope")
    u_y = seen.std(axis=1, ddof=1) / np.sqrt(scans)
    curve = PairCurve(fit, "calibration", u_y.tolist(), [scans] * mixtures)
    truth = float(rng.uniform(0.02, 0.98))
    [y] = system.readings(truth, 1, rng)
    x = propagate(lambda draw: composition(draw, [curve], lambda _: [y, 1 - y])[0])
    return Trial(truth, *interval(x.value, x.U, (0, 1)))
