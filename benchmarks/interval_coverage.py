"""How often 95 % intervals hold the truth, over simulated assays and calibrations.

    python -m benchmarks.interval_coverage [--runs 2000] [--whole 500]

In the tables the areas are drawn, which measures the statistics alone. The whole assays go from
simulated FIDs through the integration.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from qlims.analysis.assays.assay import evaluate
from qlims.analysis.assays.description import Assay, Compound, Signal
from qlims.analysis.assays.replicates import draw_areas, replicate_mean
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.prediction import predict
from qlims.analysis.metrology.regression import Points, Weighting, calibrate
from qlims.analysis.simulation import spectra

Trial = Callable[[np.random.Generator], tuple[Estimate, float]]

U_LOT, U_WEIGHING, U_AREA = 0.0005, 0.001, 0.001


@dataclass(frozen=True)
class Assays:
    """An assay whose true result is 1.

    `systematic` is the share of an area's stated variance that repeats in every spectrum.
    `unstated` is a standard deviation between preparations that no budget knows of.
    """

    preparations: int
    spectra: int
    systematic: float = 0.0
    unstated: float = 0.0

    def __call__(self, random: np.random.Generator) -> tuple[Estimate, float]:
        lot = Input("lot", "Purity", random.normal(1, U_LOT), U_LOT)
        repeated = random.normal(0, U_AREA * math.sqrt(self.systematic))
        noise = U_AREA * math.sqrt(1 - self.systematic)

        def model(mass: Input, key: str, area: float, draw: Draw) -> Number:
            [number] = draw_areas(draw, key, ["analyte"], [area], [[U_AREA**2]])
            return number * draw(lot) / draw(mass)

        groups = []
        for p in range(self.preparations):
            mass = Input(f"mass {p}", "Mass", random.normal(1, U_WEIGHING), U_WEIGHING)
            areas = random.normal(random.normal(1 + repeated, self.unstated), noise, self.spectra)
            groups.append(
                [partial(model, mass, f"{p}/{s}", a) for s, a in enumerate(areas.tolist())]
            )
        return propagate(replicate_mean(groups, "assay")), 1.0


@dataclass(frozen=True)
class Calibrations:
    """Six levels, and a sample within them that is read twice. `stock` is a relative u."""

    model: str = "line"
    weighting: Weighting = "none"
    u_x: float | None = None
    stock: float = 0.0

    def __call__(self, random: np.random.Generator) -> tuple[Estimate, float]:
        def read(x: np.ndarray) -> list[float]:
            y = 2 * x + 0.5 * (self.model != "origin") - 0.05 * x**2 * (self.model == "quadratic")
            return list(random.normal(y, 0.03 * x if self.weighting == "1/x2" else 0.1))

        levels, truth = np.arange(1.0, 7.0), random.uniform(1, 6)
        y = read(random.normal(levels, self.u_x or 0) * random.normal(1, self.stock))
        stock = Input("stock", "Stock solution", 1.0, self.stock)
        budgets = [propagate(lambda draw, x=x: x * draw(stock)) for x in levels.tolist()]  # type: ignore[misc]
        u_x, u_y = ([self.u_x] * 6, [0.1] * 6) if self.u_x else (None, None)
        fit = calibrate(Points(levels.tolist(), y, u_x, u_y, budgets), self.model, self.weighting)
        return predict(fit, read(np.full(2, truth))).x, truth


def whole_assay(random: np.random.Generator) -> tuple[Estimate, float]:
    """A purity from one to three spectra, where certificate, balance and T1 err as they state."""

    def stated(name: str, truth: float, u: float) -> Input:
        return Input(name, name, random.normal(truth, u), u)

    def compound(name: str, ppm: float, nuclei: int, molar_mass: float, **more: Input) -> Compound:
        count, t1 = stated(f"N {name}", nuclei, 0), stated(f"T1 {name}", 4, 0.4)
        signals = (Signal(name, count, (ppm - 0.3, ppm + 0.3), t1_s=t1),)
        mass = stated(f"m {name}", 5, 0.002)
        return Compound(name, signals, stated(f"M {name}", molar_mass, 0), "", mass, **more)

    purity = random.uniform(95, 100)
    standard = compound("standard", 6.3, 2, 116.07, purity_percent=stated("P", 99.9, 0.04))
    assay = Assay("purity", compound("analyte", 3.1, 6, 94.13), standard)
    signals = [
        spectra.Signal(3.1, 6 * purity / 94.13, t1_s=4),
        spectra.Signal(6.3, 2 * 99.9 / 116.07, t1_s=4),
    ]
    experiment = spectra.Experiment(
        relaxation_delay_s=30,
        snr=10 ** random.uniform(3.3, 4.3),
        phase0_deg=random.uniform(-180, 180),
        phase1_deg=random.uniform(-20, 20),
    )
    seeds = random.integers(2**32, size=random.integers(1, 4))
    return evaluate(
        assay, (spectra.simulate(signals, experiment, s) for s in seeds)
    ).estimate, purity


def coverage(trial: Trial, runs: int, seed: int = 1) -> tuple[float, float]:
    """The fraction of intervals that hold the truth, and their median width over the ideal."""
    random = np.random.default_rng(seed)
    results = [trial(random) for _ in range(runs)]
    errors = np.array([estimate.value - truth for estimate, truth in results])
    widths = np.array([estimate.U for estimate, _ in results])
    return float(np.mean(np.abs(errors) <= widths)), float(np.median(widths) / errors.std() / 1.96)


DESIGNS = [(1, 1), (1, 3), (2, 1), (3, 1), (3, 3), (6, 1)]
ERRORS = {
    "as stated, area error all noise": (0.0, 0.0),
    "as stated, area error half systematic": (0.5, 0.0),
    "as stated, area error all systematic": (1.0, 0.0),
    "unstated scatter equal to the stated": (0.0, math.hypot(U_WEIGHING, U_AREA)),
    "unstated scatter three times the stated": (0.0, 3 * math.hypot(U_WEIGHING, U_AREA)),
}
CALIBRATIONS = {
    "line": Calibrations(),
    "origin": Calibrations("origin"),
    "quadratic": Calibrations("quadratic"),
    "line, weighted 1/x²": Calibrations(weighting="1/x2"),
    "line, errors in both axes": Calibrations(u_x=0.05),
    "line, from one stock solution with u = 3 %": Calibrations(stock=0.03),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--whole", type=int, default=500)
    arguments = parser.parse_args()

    def cell(trial: Trial, runs: int = arguments.runs) -> str:
        if not runs:
            return "not run"
        covered, width = coverage(trial, runs)
        return f"{100 * covered:.1f} % ({width:.2f})"

    print("Coverage (median width over the ideal), for preparations × spectra")
    print(" | ".join(["Errors", *(f"{p} × {s}" for p, s in DESIGNS)]))
    for name, (systematic, unstated) in ERRORS.items():
        trials = (Assays(p, s, systematic, unstated) for p, s in DESIGNS)
        print(" | ".join([name, *map(cell, trials)]), flush=True)
    for name, trial in CALIBRATIONS.items():
        print(f"{name} | {cell(trial)}", flush=True)
    print(f"whole assays | {cell(whole_assay, arguments.whole)}")


if __name__ == "__main__":
    main()
