"""Four esters by HSQC after a one-sample calibration against 13C, held against the truth.

    python -m benchmarks.response_factors [--seeds 20] [--sampled 1.0] [--small]

Each seed simulates a 13C spectrum and an HSQC of the calibration sample, and an HSQC and a 13C
spectrum of each of four samples of 20 to 200 mM. The HSQCs have 1024 × 300 points. The exit
status is 1 unless the median slope is within 1 % of one and the median r is at least 0.9995.
"""

import argparse
import sys
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.assays import response_factors as equations
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.signals.volumes import Peak, measure_volumes
from qlims.analysis.simulation import esters
from qlims.analysis.simulation.esters import ESTERS, STANDARD
from qlims.analysis.simulation.hsqc import HsqcExperiment

SPECIES = (STANDARD, *ESTERS)
STANDARD_MM, CALIBRATION_MM = 100.0, 200.0
# Each sample has each level once, and each ester has each level in one sample.
LEVELS_MM = np.array([np.roll([20.0, 60.0, 120.0, 200.0], turn) for turn in range(4)])
HALF_REGION_PPM = 0.1


@dataclass(frozen=True)
class Trial:
    """Concentrations in mM, a row for each sample and a column for each ester."""

    hsqc: Reals
    carbon: Reals
    limits: Reals


def _mixture(levels_mm: Reals) -> esters.Mixture:
    return dict(zip(SPECIES, (STANDARD_MM, *levels_mm), strict=True))


def _volume_ratios(levels_mm: Reals, seed: int, experiment: HsqcExperiment) -> tuple[Reals, Reals]:
    """Those found, and those at the quantification limit."""
    data = esters.hsqc_of(_mixture(levels_mm), seed, experiment)
    peaks = [Peak(one.h_ppm, one.c_ppm, one.name, 0.03) for one in SPECIES]
    standard, *found = measure_volumes(data, peaks).peaks
    values = np.array([(one.volume, one.quantification_limit) for one in found], dtype=float)
    ratios, limits = (values / standard.volume).T
    return ratios, limits


def _area_ratios(levels_mm: Reals, seed: int) -> Reals:
    regions = [Region(one.c_ppm - HALF_REGION_PPM, one.c_ppm + HALF_REGION_PPM) for one in SPECIES]
    data = esters.carbon_of(_mixture(levels_mm), seed)
    standard, *found = integrate(data, regions, Processing(mode="fit")).areas
    return np.array([one.area / standard.area for one in found])


def trial(seed: int, experiment: HsqcExperiment) -> Trial:
    known = np.full(len(ESTERS), CALIBRATION_MM)
    volumes, _ = _volume_ratios(known, 100 * seed, replace(experiment, sampled_fraction=1.0))
    factors = equations.response_factor(volumes, _area_ratios(known, 100 * seed + 1))

    def millimolar(ratios: list[Reals], factor: Reals | float) -> Reals:
        moles = equations.molar_ratio(np.array(ratios), factor, 1, STANDARD.carbons)
        return np.asarray(moles * STANDARD_MM)

    samples = list(enumerate(LEVELS_MM, 100 * seed + 10))
    found = [_volume_ratios(levels, own, experiment) for own, levels in samples]
    return Trial(
        millimolar([ratios for ratios, _ in found], factors),
        millimolar([_area_ratios(levels, own + 10) for own, levels in samples], 1.0),
        millimolar([limits for _, limits in found], factors),
    )


def line(x: Reals, y: Reals) -> tuple[float, float]:
    """The slope and r of y on x."""
    x, y = x.ravel(), y.ravel()
    return float(np.polyfit(x, y, 1)[0]), float(np.corrcoef(x, y)[0, 1])


def _show(name: str, lines: list[tuple[float, float]]) -> tuple[float, float]:
    slopes, rs = np.array(lines).T
    slope, r = float(np.median(slopes)), float(np.median(rs))
    print(f"{name:<40}{slope:8.4f}{slopes.min():8.4f}{slopes.max():8.4f}{r:10.6f}{rs.min():10.6f}")
    return slope, r


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--sampled", type=float, default=1.0, help="of the samples' increments")
    parser.add_argument("--small", action="store_true", help="384 × 128 points, as in the demo")
    given = parser.parse_args()
    full = esters.SMALL if given.small else esters.FULL
    experiment = replace(full, sampled_fraction=given.sampled)
    trials = [trial(seed, experiment) for seed in range(given.seeds)]

    print(f"Simulated data, {given.seeds} seeds, {100 * given.sampled:g} % of the increments")
    print(f"{'':<40}{'slope':>8}{'least':>8}{'most':>8}{'r':>10}{'least':>10}")
    slope, r = _show("Against the truth", [line(LEVELS_MM, one.hsqc) for one in trials])
    for at, ester in enumerate(ESTERS):
        _show(f"  {ester.name}", [line(LEVELS_MM[:, at], one.hsqc[:, at]) for one in trials])
    _show("Against 13C", [line(one.carbon, one.hsqc) for one in trials])
    limits = np.median([one.limits for one in trials], axis=(0, 1))
    print("Quantification limits (mM):", ", ".join(f"{limit:.2f}" for limit in limits))
    return 0 if abs(slope - 1) <= 0.01 and r >= 0.9995 else 1


if __name__ == "__main__":
    sys.exit(main())
