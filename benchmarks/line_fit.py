"""Accuracy, honesty and cost of the line fit.

    python -m benchmarks.line_fit [--spectra FOLDER] [--cases 300] [STUDY ...]

The studies of real spectra need FOLDER, the reference spectra of other laboratories.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.formats import find
from qlims.analysis.signals.fitting import fit_regions
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Integration, Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate, uncoupled
from qlims.analysis.simulation.trials import crowded_trial, ratio_errors, separate_trial

VANILLIN_13C_PPM = (190.67, 152.68, 148.05, 129.82, 126.38, 115.19, 110.19, 55.58)
VANILLIN_2H_PPM = (9.82, 8.28, 7.45, 7.05, 3.90, 2.82)
VANILLIN_2H_TOPSPIN = (0.652, 0.476, 0.675, 0.366, 1.068)
DILUTION_MM = (1.0, 0.8, 0.6, 0.4, 0.2)
COUPLINGS_HZ = ((), (7.0,), (7.2, 7.2), (7.0, 7.0, 7.0), (10.5, 3.2), (15.8, 6.5, 6.5))

Case = tuple[Acquisition, list[Region], Reals]


def fit(acquisition: Acquisition, regions: Sequence[Region]) -> Integration:
    return integrate(acquisition, regions, Processing(mode="fit"))


def areas(result: Integration) -> Reals:
    return np.array([area.area for area in result.areas])


def around(shifts_ppm: Sequence[float], half_ppm: float) -> list[Region]:
    return [Region(shift - half_ppm, shift + half_ppm) for shift in shifts_ppm]


def fraction_errors(result: Integration, truth: Reals) -> tuple[Reals, Reals]:
    """The relative error of each area's share of the total, and its standard uncertainty."""
    found = areas(result)
    slopes = np.diag(1 / found) - 1 / found.sum()
    errors = found / found.sum() / (truth / truth.sum()) - 1
    return errors, np.sqrt(np.diag(slopes @ result.covariance @ slopes.T))


def imperfect(experiment: Experiment, rng: np.random.Generator, shim_hz: float) -> Experiment:
    """Phase errors, and a shim whose even orders make every line lean."""
    z1, z3 = rng.uniform(-0.5, 0.5, 2) * shim_hz
    z2, z4 = rng.uniform(0.3, 1.0, 2) * shim_hz
    phase0, phase1 = rng.uniform(-180, 180), rng.uniform(-30, 30)
    return replace(experiment, shim=Shim(z1, z2, z3, z4), phase0_deg=phase0, phase1_deg=phase1)


def overlap_case(seed: int, shim_hz: float = 0.0) -> Case:
    """Two lines one width apart, 1 : 5, each with its region, and a third that stands alone."""
    rng = np.random.default_rng(seed)
    width_hz, side = rng.uniform(0.8, 3.0), rng.choice([-1, 1])
    experiment = imperfect(Experiment(snr=5000, width_ppm=12, points=16384), rng, shim_hz)
    apart_ppm = side * width_hz / experiment.frequency_mhz
    signals = [
        Signal(3.0, 5.0, width_hz=width_hz),
        Signal(3.0 + apart_ppm, 1.0, width_hz=width_hz),
        Signal(6.3, 2.0, width_hz=rng.uniform(0.8, 3.0)),
    ]
    border = 3.0 + 0.6 * apart_ppm
    regions = [Region(border, border - side * 0.1), Region(border, border + side * 0.1)]
    regions += around([6.3], 0.1) if shim_hz else []
    return simulate(signals, experiment, seed), regions, np.array([5.0, 1.0, 2.0])[: len(regions)]


def isotope_case(seed: int, kind: str = "one shim") -> Case:
    """Eight 13C sites at S/N 1,000, which lean and are each up to 4° out of phase.

    Each site keeps its width, phase error and own shape through all cases, so that no bias averages
    out. Half of the FIDs are cut off, as they are to spare the decoupler.
    """
    rng, fixed = np.random.default_rng(seed), np.random.default_rng(0)
    truth = 1 + fixed.uniform(-0.02, 0.02, 8)
    signals = [
        Signal(shift, amount, width_hz=fixed.uniform(0.6, 1.6), phase_deg=fixed.uniform(-4, 4))
        for shift, amount in zip(VANILLIN_13C_PPM, truth, strict=True)
    ]
    experiment = Experiment(
        "13C", 100.62, 200.0, 120.0, 16384 << seed % 2, snr=1000, snr_broadening_hz=1.0
    )
    experiment = imperfect(experiment, rng, 1.5)
    if kind == "coupled carbons":
        signals = [part for signal in signals for part in with_carbon_couplings(signal, fixed)]
    acquisition = simulate(signals, experiment, seed)
    if kind == "own shapes":
        quiet = replace(experiment, snr=None)
        fid = acquisition.fid - simulate(signals, quiet).fid
        for signal in signals:
            own = np.add(astuple(quiet.shim), fixed.uniform(-0.4, 0.4, 4))
            fid += simulate([signal], replace(quiet, shim=Shim(*own))).fid
        acquisition = replace(acquisition, fid=fid)
    return acquisition, around(VANILLIN_13C_PPM, 0.5), truth


def with_carbon_couplings(signal: Signal, rng: np.random.Generator) -> list[Signal]:
    """One-bond satellites come on top of the signal's amount; long-range ones are part of it."""
    one_bond, long_range = rng.uniform(35, 75, rng.integers(4)), rng.uniform(1, 7, rng.integers(5))
    doublets = [
        replace(signal, amount=0.011 * signal.amount, couplings_hz=(coupling_hz,))
        for coupling_hz in (*one_bond, *long_range)
    ]
    return [replace(signal, amount=signal.amount * (1 - 0.011 * long_range.size)), *doublets]


def multiplet_case(seed: int, snr: float = 5000) -> Case:
    """A dozen 1H multiplets with satellites, beside water and over a probe's background."""
    rng = np.random.default_rng(seed)
    shifts = np.delete(np.arange(13) * 0.7 + 0.6, 6) + rng.uniform(-0.05, 0.05, 12)
    signals = [
        Signal(
            shift,
            float(rng.integers(1, 4)),
            COUPLINGS_HZ[rng.integers(len(COUPLINGS_HZ))],
            rng.uniform(0.6, 2.0),
            rng.uniform(125, 165),
        )
        for shift in shifts
    ]
    background = (uncoupled(4.8, 10, 4.0), uncoupled(3.0, 20, 3000.0))
    experiment = imperfect(Experiment(snr=snr, background=background), rng, 1.0)
    truth = np.array([signal.amount for signal in signals])
    return simulate(signals, experiment, seed), around(shifts.tolist(), 0.2), truth


def overlap_errors(cases: int, shim_hz: float, regions: int = 3) -> Reals:
    made = (overlap_case(seed, shim_hz) for seed in range(cases))
    ratios = [areas(fit(case[0], case[1][:regions])) for case in made]
    return np.array([5 * found[1] / found[0] - 1 for found in ratios])


def isotope_errors(cases: int, kind: str = "one shim") -> tuple[Reals, Reals]:
    """Errors and uncertainties of the reduced fractions, with a row for each case."""
    made = (isotope_case(seed, kind) for seed in range(cases))
    errors, us = np.transpose([fraction_errors(fit(*c[:2]), c[2]) for c in made], (1, 0, 2))
    return errors, us


def replicate_areas(folder: Path, regions: Sequence[Region], lb_hz: float | None = None) -> Reals:
    processing = Processing(mode="fit", line_broadening_hz=lb_hz)
    results = (integrate(each.read(), regions, processing) for each in find(str(folder)))
    return np.array([areas(result) for result in results])


def vanillin_13c(spectra: Path, lb_hz: float | None = None) -> tuple[float, Reals]:
    """The pooled standard deviation of the reduced fractions, and those of each replicate."""
    found = replicate_areas(spectra / "isotopes/vanillin-13c", around(VANILLIN_13C_PPM, 0.5), lb_hz)
    reduced = found / found.mean(axis=1, keepdims=True)
    return float(np.sqrt(reduced.var(axis=0, ddof=1).mean())), reduced


def vanillin_2h(spectra: Path) -> Reals:
    """How far each site's mean ratio to the reference is from that of TopSpin's fit."""
    found = replicate_areas(spectra / "isotopes/vanillin-2h", around(VANILLIN_2H_PPM, 0.2))
    return np.asarray((found[:, :-1] / found[:, -1:]).mean(axis=0) / VANILLIN_2H_TOPSPIN - 1)


def dilution(spectra: Path) -> Reals:
    """The errors in mM of a dilution series, read back through its own calibration line."""
    found = replicate_areas(spectra / "bruker/dilution", [Region(1.49, 1.61)])[:, 0]
    slope, intercept = np.polyfit(DILUTION_MM, found, 1)
    return np.asarray((found - intercept) / slope - DILUTION_MM)


def _spread(errors: Reals) -> str:
    rms, worst = 100 * np.sqrt(np.mean(errors**2)), 100 * np.abs(errors).max()
    return f"{rms:.3f} % rms, {worst:.2f} % at worst"


def _coverage(errors: Reals, us: Reals) -> str:
    return f"± 2u covers {100 * np.mean(np.abs(errors) <= 2 * us):.1f} %"


def report_overlap(cases: int) -> None:
    print("1 : 5, one width apart:", _spread(overlap_errors(cases // 6, 0.0)))
    print("  with a poor shim:", _spread(overlap_errors(cases // 15, 0.7, regions=2)))
    print("  with a poor shim and a lone line:", _spread(overlap_errors(cases // 15, 0.7)))


def report_isotopes(cases: int) -> None:
    for kind, share in (("one shim", 1), ("own shapes", 3), ("coupled carbons", 3)):
        errors, us = isotope_errors(max(cases // share, 2), kind)
        print(f"13C sites, {kind}: bias", np.round(1000 * errors.mean(axis=0), 2), "‰")
        print(f"  SD {1000 * errors.std(axis=0, ddof=1).mean():.2f} ‰;", _coverage(errors, us))
        print("  by site", np.round(100 * np.mean(np.abs(errors) <= 2 * us, axis=0)), "%")


def report_multiplets(cases: int) -> None:
    for snr in (200, 2000, 20000):
        rows, spent_s = [], []
        for seed in range(max(cases // 30, 1)):
            acquisition, regions, truth = multiplet_case(seed, snr)
            start = integrate(acquisition, regions)
            started = time.process_time()
            rows.append(fraction_errors(fit_regions(start, acquisition), truth))
            spent_s.append(time.process_time() - started)
        errors, us = np.transpose(rows, (1, 0, 2))
        cost = f"{np.mean(spent_s):.2f} s of CPU"
        print(f"12 multiplets at S/N {snr}: {_spread(errors)}; {_coverage(errors, us)}; {cost}")


def report_trials(cases: int) -> None:
    """The spectra on which the sums are judged."""
    for name, make, share in (("Separate", separate_trial, 10), ("Crowded", crowded_trial, 60)):
        trials = map(make, range(max(cases // share, 1)))
        errors, us = np.hstack([ratio_errors(t, fit(t.acquisition, t.regions)) for t in trials])
        print(f"{name} multiplets, ratios: {_spread(errors)}; {_coverage(errors, us)}")


def report_real(spectra: Path) -> None:
    for lb_hz in (0.0, 1.0, 2.0, 3.0):
        pooled, reduced = vanillin_13c(spectra, lb_hz)
        sites = np.round(reduced.mean(axis=0), 3)
        print(f"Vanillin 13C, broadened {lb_hz:g} Hz: pooled SD {1000 * pooled:.2f} ‰;", sites)
    print("Vanillin 2H against TopSpin:", np.round(100 * vanillin_2h(spectra), 1), "%")
    print(f"Dilution series: {np.abs(dilution(spectra)).max():.3f} mM at worst")


def main() -> None:
    simulated: dict[str, Callable[[int], None]] = {
        "overlap": report_overlap,
        "isotopes": report_isotopes,
        "multiplets": report_multiplets,
        "trials": report_trials,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(simulated)}, real; default all")
    parser.add_argument("--spectra", type=Path)
    parser.add_argument("--cases", type=int, default=300)
    options = parser.parse_args()
    if unknown := set(options.studies) - {*simulated, "real"}:
        parser.error(f"there is no study {unknown.pop()!r}")
    if "real" in options.studies and not options.spectra:
        parser.error("the real spectra need --spectra")
    for name, report in simulated.items():
        if name in (options.studies or simulated):
            report(options.cases)
    if options.spectra and "real" in (options.studies or ["real"]):
        report_real(options.spectra)


if __name__ == "__main__":
    main()
