"""Bias, coverage and repeatability of `qlims isotopes`, from vendors' files to its JSON.

python -m benchmarks.isotopes [--spectra FOLDER] [--cases 300]
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from click.testing import CliRunner

from qlims.analysis.acquisition import Reals
from qlims.analysis.simulation.isotopes import CARBON, VANILLIN, bulk_delta, lines, record
from qlims.analysis.simulation.spectra import Shim
from qlims.analysis.simulation.writers import write_bruker
from qlims.cli.main import main as qlims

TRUTH = (-21.0, -27.0, -30.0, -14.0, -17.0, -25.0, -19.0, -11.0)
PHASE_ERRORS_DEG = (3.0, -2.0, 4.0, -4.0, 1.0, -3.0, 2.0, -1.0)
DEUTERIUM_PPM = (9.82, 8.28, 7.45, 7.05, 3.90, 2.82)
TOPSPIN_2H = (0.652, 0.476, 0.675, 0.366, 1.068)


def run(profile: str, folder: Path, *arguments: object) -> list[dict[str, Any]]:
    path = folder / "profile.toml"
    path.write_text(profile, "utf-8")
    result = CliRunner().invoke(qlims, ["isotopes", str(path), *map(str, arguments), "--json"])
    if result.exit_code:
        raise RuntimeError(result.output) from result.exception
    return [json.loads(line) for line in result.stdout.splitlines()]


def column(records: Sequence[dict[str, Any]], name: str) -> Reals:
    return np.array([[site[name] for site in one["sites"]] for one in records])


def vanillin_profile(bulk: float | None = None) -> str:
    sites = ",\n".join(
        f'{{ name = "{one.name}", ppm = [{one.shift_ppm - 0.5}, {one.shift_ppm + 0.5}], '
        f"nuclei = 1, bonded_carbons = {len(one.couplings_hz)} }}"
        for one in VANILLIN
    )
    stated = "" if bulk is None else f"bulk_delta = {bulk}"
    return f'nucleus = "13C"\nformula = "C8H8O3"\n{stated}\nsites = [{sites}]'


def simulated_errors(cases: int, folder: Path) -> tuple[Reals, Reals]:
    """The errors of δ and their u at S/N 1,000, with satellites, leaning lines and phase errors.

    Each site keeps its own phase error through all cases, so that no bias averages out.
    """
    sites = [
        replace(one, phase_deg=deg) for one, deg in zip(VANILLIN, PHASE_ERRORS_DEG, strict=True)
    ]
    profile, records = vanillin_profile(bulk_delta(sites, TRUTH)), []
    for seed in range(cases):
        shim = np.random.default_rng(seed).uniform((-0.7, 0.4, -0.7, 0.4), (0.7, 1.5, 0.7, 1.5))
        experiment = replace(CARBON, shim=Shim(*shim), points=16384 << seed % 2)
        write_bruker(record(lines(sites, TRUTH), experiment, seed), folder / str(seed))
        records += run(profile, folder, folder / str(seed))
    return column(records, "delta") - TRUTH, column(records, "u")


def vanillin_13c(spectra: Path, folder: Path) -> float:
    """The pooled standard deviation of the reduced fractions, in ‰."""
    found = run(vanillin_profile(), folder, spectra / "isotopes/vanillin-13c")
    return float(1000 * np.sqrt(column(found, "reduced_fraction").var(axis=0, ddof=1).mean()))


def vanillin_2h(spectra: Path, folder: Path) -> Reals:
    """How far each site's mean ratio to the reference is from that of TopSpin's fit."""
    sites = ",".join(f"{{ ppm = [{at - 0.2}, {at + 0.2}], nuclei = 1 }}" for at in DEUTERIUM_PPM)
    found = run(f'nucleus = "2H"\nsites = [{sites}]', folder, spectra / "isotopes/vanillin-2h")
    shares = column(found, "fraction")
    return np.asarray((shares[:, :-1] / shares[:, -1:]).mean(axis=0) / TOPSPIN_2H - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spectra", type=Path, help="the reference spectra of other laboratories")
    parser.add_argument("--cases", type=int, default=300)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if options.spectra:
            print(f"Vanillin 13C: pooled SD {vanillin_13c(options.spectra, folder):.2f} ‰")
            print(
                "Vanillin 2H against TopSpin:",
                (100 * vanillin_2h(options.spectra, folder)).round(1),
                "%",
            )
        if options.cases:
            errors, us = simulated_errors(options.cases, folder)
            covered = 100 * (np.abs(errors) <= 2 * us)
            print("Bias by site:", errors.mean(axis=0).round(2), "‰")
            print(f"SD {errors.std(axis=0, ddof=1).mean():.2f} ‰; mean u {us.mean():.2f} ‰")
            print(f"± 2u covers {covered.mean():.1f} %; by site", covered.mean(axis=0).round(1))


if __name__ == "__main__":
    main()
