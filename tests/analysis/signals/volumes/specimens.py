"""Small simulated HSQC spectra, and the peaks that other processing finds in the real ones."""

from dataclasses import replace

from qlims.analysis.signals.volumes import Peak
from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, noise_for, simulate_hsqc

# One scan, so that a peak's volume is the true one.
SMALL = HsqcExperiment(
    points=384,
    h_width_ppm=4,
    h_centre_ppm=4,
    increments=128,
    scans=1,
    h_phase0_deg=50,
    h_phase1_deg=25,
    c_phase0_deg=-70,
)
STANDARD = CrossPeak(3.0, 42.6, 2.0)
MIXTURE = (
    STANDARD,
    CrossPeak(4.2, 67.0, 1.0, (7, 7, 7)),
    CrossPeak(4.6, 78.0, 0.5, (6,), h_width_hz=6),
    CrossPeak(3.6, 60.0, 1.5, c_gaussian_hz=10),
)

REAL_PEAKS = {
    "arborinine/14": [
        (7.278, 121.45),
        (7.715, 133.91),
        (7.490, 114.57),
        (8.400, 126.49),
        (6.232, 86.67),
        (3.814, 34.08),
        (3.939, 60.80),
        (4.019, 55.98),
    ],
    "nus": [(3.58, 63.1), (3.49, 75.7), (1.31, 33.0), (3.64, 72.4), (0.91, 14.4)],
    "stale-width": [(3.09, 30.2), (2.95, 29.7), (2.70, 30.7), (3.19, 38.8)],
    "padded-rows": [(6.63, 146.7), (3.23, 78.9), (1.09, 23.5), (0.66, 15.2)],
    "states-tppi": [(5.43, 92.1), (3.67, 75.9), (1.50, 20.5)],
}


def record(truth=MIXTURE, snr=1000, seed=0, **settings):
    """The data, in which a singlet of volume 1 has the given S/N at full sampling."""
    experiment = replace(SMALL, **settings)
    noise = noise_for(CrossPeak(4, 70), experiment, snr)
    return simulate_hsqc(truth, replace(experiment, noise=noise), seed)


def listed(truth=MIXTURE):
    return [Peak(peak.h_ppm, peak.c_ppm) for peak in truth]


def values(volumes):
    return [peak.volume for peak in volumes.peaks]


def doubts(volumes):
    return {check.code: check for check in volumes.checks if check.status != "pass"}
