"""Accuracy, honesty and cost of the automatic integration.

    python -m benchmarks.integration [--spectra FOLDER] [STUDY ...]

The study of real spectra needs FOLDER, the reference spectra of other laboratories.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from qlims.analysis.acquisition import Reals
from qlims.analysis.formats import read
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.trials import Trial, crowded_trial, ratio_errors, separate_trial
from qlims.analysis.simulation.writers.bruker import write_bruker

# The engine was developed on the seeds below this one.
FIRST_SEED = 1000

GABA = ((2.84, 3.19), (2.13, 2.48), (1.73, 2.08))
RESVERATROL = ((7.2, 7.45), (6.85, 7.02), (6.62, 6.85), (6.3, 6.55), (6.02, 6.25))
CROTONATE = ((6.45, 7.6), (5.4, 6.3), (3.8, 4.7), (1.7, 2.4), (0.8, 1.7))
REAL = (
    ("bruker/gaba-1h", GABA, (2, 2, 2)),
    ("varian/ethylene-carbonate.fid", ((4.18, 4.78), (7.25, 8.2)), (4 * 0.738, 5)),
    ("jeol/resveratrol.jdf", RESVERATROL, (2, 1, 3, 2, 1)),
    ("jcamp/oxford-ethyl-crotonate.jdx", CROTONATE, (1, 1, 2, 3, 3)),
)


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def report(name: str, trials: Iterable[Trial]) -> None:
    found = [ratio_errors(trial, integrate(trial.acquisition, trial.regions)) for trial in trials]
    error, u = np.concatenate(found, axis=1)
    print(
        f"{name}: {len(found)} spectra, {error.size} ratios, "
        f"{100 * np.sqrt(np.mean(error**2)):.3f} % rms, "
        f"{100 * np.abs(error).max():.2f} % at worst, "
        f"{100 * np.mean(np.abs(error) < 2 * u):.1f} % within 2u"
    )


def separate() -> None:
    for snr in (20_000, 1000, 100):
        report(f"Separate multiplets, S/N {snr}", (separate_trial(n, snr) for n in seeds(300)))


def crowded() -> None:
    report("Crowded, S/N 20000", (crowded_trial(seed) for seed in seeds(100)))


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def usual_script(folder: Path, regions: Sequence[Region]) -> list[float]:
    """What laboratories write today: nmrglue's ACME phase, an arPLS baseline and plain sums."""
    import nmrglue as ng
    from pybaselines import Baseline

    parameters, fid = ng.bruker.read(str(folder), read_pulseprogram=False)
    acqus = parameters["acqus"]
    fid = ng.proc_base.em(ng.bruker.remove_digital_filter(parameters, fid), 0.3 / acqus["SW_h"])
    spectrum = ng.proc_base.fft(ng.proc_base.zf_size(fid, acqus["TD"]))
    real = ng.proc_autophase.autops(spectrum, "acme", disp=False).real
    real = real - Baseline().arpls(real, lam=1e14)[0]
    ppm = acqus["O1"] / acqus["BF1"] + acqus["SW"] * (np.arange(real.size) / real.size - 0.5)
    return [real[(ppm > each.from_ppm) & (ppm < each.to_ppm)].sum() for each in regions]


def engine(folder: Path, regions: Sequence[Region]) -> list[float]:
    return [area.area for area in integrate(read(folder), regions).areas]


def speed() -> None:
    for name, make in (("Separate", separate_trial), ("Crowded", crowded_trial)):
        times = []
        with tempfile.TemporaryDirectory() as scratch:
            for seed in seeds(21):
                trial = make(seed)
                folder = write_bruker(trial.acquisition, Path(scratch) / str(seed))
                times.append(
                    [cpu_s(partial(way, folder, trial.regions)) for way in (engine, usual_script)]
                )
        ours, script = np.mean(times[1:], axis=0)  # The first pays for the imports.
        print(
            f"{name}, read to area: {1000 * ours:.0f} ms against the script's "
            f"{1000 * script:.0f} ms, 1/{script / ours:.1f}"
        )


def scaling() -> None:
    before = None
    for points in (10_000, 100_000, 1_000_000):
        trials = [separate_trial(seed, points=points) for seed in seeds(3)]
        spent = np.mean([cpu_s(partial(integrate, t.acquisition, t.regions)) for t in trials])
        growth = f", {spent / before:.1f} times as long" if before else ""
        print(f"{points} points: {1000 * spent:.0f} ms{growth}")
        before = spent


def shares(path: Path, limits: Reals, processing: Processing) -> Reals:
    regions = [Region(low, high) for low, high in limits]
    areas = np.array([area.area for area in integrate(read(path), regions, processing).areas])
    return np.asarray(areas / areas.sum())


def real(spectra: Path) -> None:
    """The error against the known ratio, and how far other windows and settings move it."""
    for name, limits, expected in REAL:
        path, drawn, usual = spectra / name, np.array(limits, dtype=float), Processing()
        found = shares(path, drawn, usual)
        windows = [drawn + move for move in (-0.02, -0.01, 0.01, 0.02, [0.02, -0.02])]
        settings = (
            Processing(line_broadening_hz=0.0),
            Processing(line_broadening_hz=1.0),
            Processing(zero_fill=4),
            Processing(baseline_terms=24),
            Processing(baseline_terms=96),
        )
        error, moved, changed = (
            100 * np.abs(ratio - 1).max()
            for ratio in (
                found * sum(expected) / expected,
                np.array([shares(path, window, usual) for window in windows]) / found,
                np.array([shares(path, drawn, setting) for setting in settings]) / found,
            )
        )
        print(f"{name}: {error:.2f} % off; windows move it {moved:.2f} %, settings {changed:.2f} %")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spectra", type=Path)
    parser.add_argument("studies", nargs="*", help="separate, crowded, speed, scaling or real")
    arguments = parser.parse_args()
    studies = {study.__name__: study for study in (separate, crowded, speed, scaling)}
    if arguments.spectra:
        studies["real"] = partial(real, arguments.spectra)
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"cannot run {', '.join(sorted(unknown))}; real needs --spectra")
    with threadpool_limits(1):
        for name in arguments.studies or studies:
            studies[name]()


if __name__ == "__main__":
    main()
