"""The cases. Each expected value is published, or was put into a simulation."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qlims.analysis.assays import internal_standard as equations
from qlims.analysis.formats import read
from qlims.analysis.metrology import buoyancy
from qlims.analysis.metrology.budget import Estimate, coverage_factor, propagate
from qlims.analysis.metrology.formula import molar_mass
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.limits import by_din_32645
from qlims.analysis.metrology.regression import Fit, Points, least_squares
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Mode, Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.analysis.simulation.writers import write_bruker


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    expected: float
    tolerance: float
    compute: Callable[[], float]


@cache
def _bipm_purity() -> Estimate:
    """Dimethyl sulfone against maleic acid in D2O."""

    def model(draw: Draw) -> Number:
        def given(name: str, value: float, u: float) -> Number:
            return draw(Input(name, name, value, u))

        ratio = equations.molar_ratio(
            given("area ratio", 5.4919, 0.00096),
            given("nuclei", 5.9934, 0.0003),
            1.0,
            given("standard's nuclei", 1.9994, 0.0002),
        )
        return equations.purity(
            ratio,
            molar_mass=given("molar mass", 94.136, 0.005),
            mass=given("mass", 3.5063, 0.00124),
            standard_molar_mass=given("standard's molar mass", 116.0724, 0.0025),
            standard_mass=given("standard's mass", 2.3545, 0.00124),
            standard_purity=given("standard's purity", 0.9995, 0.0003),
        )

    return propagate(model)


def _nist_line() -> Fit:
    return least_squares(Points(range(60, 71), range(130, 141)), "origin")


def _din_line() -> Fit:
    y = (3060, 3522, 3707, 4280, 5058, 5510, 5703, 6205, 7156, 7178)
    return least_squares(Points([0.05 * level for level in range(1, 11)], y))


def _area_ratio(mode: Mode) -> float:
    """Through a Bruker folder, with phase errors that the engine has to find."""
    signals = [Signal(6.3, 2.0), Signal(1.5, 3.0, couplings_hz=(7.2,), width_hz=1.6)]
    experiment = Experiment(snr=20_000, phase0_deg=73.0, phase1_deg=-21.0)
    with tempfile.TemporaryDirectory() as folder:
        write_bruker(simulate(signals, experiment), Path(folder) / "1")
        acquisition = read(folder)
    regions = [Region(6.05, 6.55), Region(1.25, 1.75)]
    first, second = integrate(acquisition, regions, Processing(mode=mode)).areas
    return second.area / first.area


_BIPM, _NIST, _SIMULATED = "BIPM report ISRD-01", "NIST StRD NoInt1", "Simulated FID"

CASES = (
    Case("Purity against an internal standard", _BIPM, 0.9973, 6e-5, lambda: _bipm_purity().value),
    Case("Its standard uncertainty", _BIPM, 0.00073, 3e-5, lambda: _bipm_purity().u),
    Case(
        "Student's t at 99 %, 16 degrees", "GUM H.1", 2.92, 5e-3, lambda: coverage_factor(16, 0.99)
    ),
    Case("Molar mass of C4H4O4", "CIAAW 2021", 116.0719, 1e-4, lambda: molar_mass("C4H4O4").value),
    Case(
        "Air density at 20 °C, 1013.25 hPa, 50 %",
        "CIPM-2007",
        1.199314,
        5e-7,
        lambda: buoyancy.air_density(20, 101325, 0.5),
    ),
    Case(
        "Slope through the origin",
        _NIST,
        2.07438016528926,
        2e-8,
        lambda: _nist_line().parameters[0],
    ),
    Case(
        "Its standard uncertainty",
        _NIST,
        0.0165289256198347,
        2e-10,
        lambda: _nist_line().covariance[0][0] ** 0.5,
    ),
    Case(
        "Limit of quantification",
        "DIN 32645",
        0.212,
        5e-4,
        lambda: by_din_32645(_din_line()).quantification,
    ),
    Case("Area ratio by sums", _SIMULATED, 1.5, 0.0015, lambda: _area_ratio("sum")),
    Case("Area ratio by line fit", _SIMULATED, 1.5, 0.003, lambda: _area_ratio("fit")),
)
