"""Whether the 95 % interval of a result, built from its records, covers the truth."""

from dataclasses import replace

import numpy as np

from apps.demo import assay, bench
from apps.measurements.calculation import mean_model
from apps.methods.kinds import Target
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate, uncoupled
from tests.apps.measurements.test_results import QUICK

ASSAYS, PURITY, SAMPLE_MG, STANDARD_MG = 500, 0.985, 3.214, 4.057
SIGNALS = (
    Signal(6.30, 2, (), 1.2, 167.0, assay.T1_STANDARD_S),
    Signal(3.78, 1, (7.2, 7.2, 7.2), 1.2, 145.0, assay.T1_CH_S),
    Signal(1.48, 3, (7.2,), 1.2, 130.0, assay.T1_CH3_S),
)


def true_mass_mg(random, reading_mg, density, air, calibration_mg):
    """The balance as its certificate describes it, written without the product's code."""
    rounding_mg = random.uniform(-0.0005, 0.0005, 2).sum()
    net_mg = reading_mg + random.normal(0, 0.001) + rounding_mg + calibration_mg
    return net_mg * (1 - air / 8000) / (1 - air / (density * random.uniform(0.95, 1.05)))


def test_the_interval_covers_when_certificate_balance_and_spectrum_err_as_stated(analyst):
    masses = [(f"{SAMPLE_MG} mg", f"{STANDARD_MG} mg")]
    measurement = assay.measurement(analyst, lot=bench.lot(analyst), masses=masses, **QUICK)
    [evaluation], target = measurement.evaluations, Target(assay.alanine(analyst))
    random, covered = np.random.default_rng(4), 0
    for seed in range(ASSAYS):
        shared = {"air": random.uniform(1.1, 1.3), "calibration_mg": random.normal(0, 0.0015)}
        certified = random.normal(0.9994, 0.0004)
        standard = true_mass_mg(random, STANDARD_MG, 1526, **shared) * certified / 116.0719
        analyte = true_mass_mg(random, SAMPLE_MG, 1420, **shared) * PURITY / 89.0933
        amounts = zip(SIGNALS, (standard, analyte, analyte), strict=True)
        experiment = Experiment(
            points=8192,
            width_ppm=10.0,
            centre_ppm=4.0,
            snr=8000,
            shim=Shim(z2_hz=random.uniform(-0.4, 0.4)),
            phase0_deg=random.uniform(0, 360),
            phase1_deg=random.uniform(-20, 20),
            background=(uncoupled(4.79, standard, 2.5),),
        )
        signals = [replace(signal, amount=signal.amount * mmol) for signal, mmol in amounts]
        evaluation.measure(simulate(signals, experiment, seed))
        found = propagate(mean_model(measurement, target))
        covered += abs(found.value - 100 * PURITY) <= found.U
    print(f"coverage {100 * covered / ASSAYS} %")
    assert 0.92 <= covered / ASSAYS <= 0.98
