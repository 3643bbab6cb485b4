"""Accuracy, honesty and speed of HSQC volumes.

    python -m benchmarks.volumes [--seeds 20] [--spectra FOLDER]

The simulated spectra have 1024 × 300 points and a dozen peaks over a 50-fold range. FOLDER holds
the reference spectra, of which hsqc/arborinine/14 is thinned to a quarter of its increments.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.formats import read
from qlims.analysis.signals.volumes import Mode, Peak, Volumes, measure_volumes
from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, noise_for, simulate_hsqc
from qlims.analysis.simulation.spectra import Shim
from qlims.analysis.simulation.writers import write_bruker

WEAKEST_SNR = 500
# The standard comes first and is aliased; the weakest is last, in the columns of a strong peak.
MIXTURE = (
    CrossPeak(3.02, 42.6, 50),
    CrossPeak(4.26, 67.9, 40, (6.9, 6.9, 6.9)),
    CrossPeak(4.66, 73.0, 20, (5.6, 1.7, 1.7)),
    CrossPeak(4.30, 68.6, 10, (8.2, 4.3)),
    CrossPeak(4.68, 72.4, 6, (5.9, 1.5)),
    CrossPeak(3.31, 58.9, 30, c_gaussian_hz=8),
    CrossPeak(3.52, 69.4, 14, (9.6, 6.0, 6.0), c_couplings_hz=(9.6,)),
    CrossPeak(4.08, 62.8, 8, (13.0, 5.0), c_gaussian_hz=5),
    CrossPeak(5.05, 81.5, 4, (3.6,)),
    CrossPeak(3.74, 76.8, 2.5, (9.0, 9.0)),
    CrossPeak(3.90, 65.2, 1.6),
    CrossPeak(3.53, 78.3, 1, (7.5,)),
)
ARBORININE = (
    (6.232, 86.67),
    (7.278, 121.45),
    (7.715, 133.91),
    (7.490, 114.57),
    (8.400, 126.49),
    (3.814, 34.08),
    (3.939, 60.80),
    (4.019, 55.98),
)


def mixture(seed: int, sampled_fraction: float) -> tuple[Acquisition, list[Peak], Reals]:
    """Data with widths, drifts, shim and phases of their own, the peaks, and their true volumes."""
    random = np.random.default_rng([seed, 1])
    truth = [
        replace(
            peak,
            h_ppm=peak.h_ppm + random.uniform(-0.005, 0.005),
            c_ppm=peak.c_ppm + random.uniform(-0.05, 0.05),
            h_width_hz=random.uniform(1.5, 6),
            c_width_hz=random.uniform(2, 10),
        )
        for peak in MIXTURE
    ]
    experiment = HsqcExperiment(
        sampled_fraction=sampled_fraction,
        first_delay=0.5 * (seed % 2),
        shim=Shim(*random.uniform(-3, 3, 4)),
        h_phase0_deg=random.uniform(-180, 180),
        h_phase1_deg=random.uniform(-40, 40),
        c_phase0_deg=random.uniform(-180, 180),
    )
    experiment = replace(experiment, noise=noise_for(truth[-1], experiment, WEAKEST_SNR))
    peaks = [Peak(peak.h_ppm, peak.c_ppm) for peak in MIXTURE]
    return simulate_hsqc(truth, experiment, seed), peaks, np.array([p.volume for p in truth])


def ratios(volumes: Volumes) -> tuple[Reals, Reals]:
    """Each later peak's volume over the first's, and its relative standard uncertainty."""
    values = np.array([peak.volume for peak in volumes.peaks], dtype=float)
    relative = volumes.covariance / np.outer(values, values)
    variances = relative.diagonal()[1:] + relative[0, 0] - 2 * relative[0, 1:]
    return values[1:] / values[0], np.sqrt(variances)


def errors(seed: int, sampled_fraction: float, mode: Mode = "fit") -> tuple[Reals, Reals]:
    acquisition, peaks, truth = mixture(seed, sampled_fraction)
    found, u = ratios(measure_volumes(acquisition, peaks, mode=mode))
    return found / (truth[1:] / truth[0]) - 1, u


def accuracy(seeds: int) -> None:
    print("Ratios to the standard     rms   worst | weakest: rms   worst | within 2u  rms error/u")
    cases: tuple[tuple[str, float, Mode], ...] = (
        ("Fit, full sampling", 1, "fit"),
        ("Fit, 20 % NUS", 0.2, "fit"),
        ("Sums, full sampling", 1, "sum"),
    )
    for name, fraction, mode in cases:
        error, u = 100 * np.array([errors(s, fraction, mode) for s in range(seeds)]).swapaxes(0, 1)
        print(
            f"{name:<22}{_rms(error):6.2f} %{np.abs(error).max():6.2f} % |"
            f"{_rms(error[:, -1]):11.2f} %{np.abs(error[:, -1]).max():6.2f} % |"
            f"{100 * np.mean(np.abs(error) < 2 * u):8.1f} %{_rms(error / u):13.2f}"
        )


def thinned(acquisition: Acquisition, fraction: float, seed: int) -> Acquisition:
    """The data as if the first and a random few of the other increments had been measured."""
    assert acquisition.indirect and acquisition.fid is not None
    increments = acquisition.indirect.increments
    later = np.random.default_rng(seed).permutation(np.arange(1, increments))
    steps = np.append(0, later[: round(fraction * increments) - 1])
    rows = acquisition.fid[np.add.outer(2 * steps, [0, 1]).ravel()]
    indirect = replace(acquisition.indirect, sampled=tuple(steps.tolist()))
    return replace(acquisition, fid=rows, indirect=indirect, stored=None)


def thinning(spectra: Path, seeds: int) -> None:
    full = read(spectra / "hsqc/arborinine/14")
    peaks = [Peak(*shifts) for shifts in ARBORININE]
    expected, _ = ratios(measure_volumes(full, peaks))
    found = [ratios(measure_volumes(thinned(full, 0.25, seed), peaks)) for seed in range(seeds)]
    error = np.array([values for values, _ in found]) / expected - 1
    within = np.mean(np.abs(error) < 2 * np.array([u for _, u in found]))
    print(
        f"Arborinine at 25 % against its full sampling: {100 * _rms(error):.2f} % rms, "
        f"{100 * np.abs(error).max():.2f} % at worst, {100 * within:.0f} % within 2u"
    )


def soft_thresholding(acquisition: Acquisition, rounds: int = 100) -> None:
    """The baseline: plain iterative soft thresholding, with no zero filling on either axis."""
    assert acquisition.indirect and acquisition.indirect.sampled and acquisition.fid is not None
    rows = np.fft.fft(acquisition.fid)
    measured = (rows[0::2] + rows[1::2]).real + 1j * (1j * (rows[0::2] - rows[1::2])).real
    steps = list(acquisition.indirect.sampled)
    grid = np.zeros((acquisition.indirect.increments, rows.shape[1]), dtype=complex)
    grid[steps] = measured
    tallest = np.abs(np.fft.fft(grid, axis=0)).max()
    for done in range(rounds):
        spectrum = np.fft.fft(grid, axis=0)
        spectrum *= np.maximum(1 - tallest * 0.9**done / (np.abs(spectrum) + 1e-300), 0)
        grid = np.fft.ifft(spectrum, axis=0)
        grid[steps] = measured


def speed(seeds: int) -> None:
    times, peak_mb = [], 0.0
    for seed in range(min(seeds, 5)):
        acquisition, peaks, _ = mixture(seed, 0.2)
        with tempfile.TemporaryDirectory() as place:
            folder = write_bruker(acquisition, Path(place) / "1")
            ours = partial(_from_folder, folder, peaks)
            times.append((_cpu_s(ours), _cpu_s(partial(soft_thresholding, acquisition))))
            tracemalloc.start()
            ours()
            peak_mb = max(peak_mb, tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    ours_s, baseline_s = np.mean(times, axis=0)
    print(
        f"Folder to volumes at 20 % NUS: {ours_s:.2f} s of CPU and {peak_mb:.0f} MB of arrays; "
        f"100 rounds of soft thresholding: {baseline_s:.2f} s; ratio {ours_s / baseline_s:.2f}"
    )


def _from_folder(folder: Path, peaks: list[Peak]) -> Volumes:
    return measure_volumes(read(folder), peaks)


def _cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _rms(values: Reals) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--spectra", type=Path)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        accuracy(arguments.seeds)
        speed(arguments.seeds)
        if arguments.spectra:
            thinning(arguments.spectra, arguments.seeds)


if __name__ == "__main__":
    main()
