import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import isotopes as benchmark
from qlims.analysis.simulation import isotopes
from qlims.analysis.simulation.isotopes import CARBON, DEUTERIUM, Position
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.analysis.simulation.writers import write_bruker
from qlims.cli.main import main

ACETONE = """
nucleus = "13C"
bulk_delta = { value = -30.6, u = 0.1 }
sites = [
  { name = "C=O", ppm = [205.5, 207.5], nuclei = 1, bonded_carbons = 2 },
  { name = "CH3", ppm = [29.5, 31.5], nuclei = 2, bonded_carbons = 1 },
]
"""
READY = ACETONE.replace("ppm = [205.5, 207.5]", "area = 1").replace(
    "ppm = [29.5, 31.5]", "area = 2"
)
SITES = (Position("C=O", 206.5, 1, (40.0, 40.0)), Position("CH3", 30.5, 2, (40.0,)))
WITH_REFERENCE = READY.replace("bulk_delta", "#") + "[reference]\narea = 1\nnuclei = 2\n"


@pytest.fixture
def run(tmp_path):
    def run(profile, *arguments):
        path = tmp_path / "profile.toml"
        path.write_text(profile, "utf-8")
        return CliRunner().invoke(main, ["isotopes", str(path), *map(str, arguments)])

    return run


def acetone_data(folder, seed, sites=SITES, **settings):
    experiment = replace(CARBON, snr=5000, width_ppm=230.0, **settings)
    lines = isotopes.lines(sites, [-12.9, -39.45][: len(sites)])
    write_bruker(isotopes.record(lines, experiment, seed), folder / str(seed))
    return folder / str(seed)


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_each_data_set_gives_its_profile_and_a_bad_one_its_error(run, tmp_path):
    paths = [acetone_data(tmp_path, 1), tmp_path / "absent", acetone_data(tmp_path, 2)]
    result = run(ACETONE, *paths, "--json")
    first, bad, last = records(result)
    assert (result.exit_code, set(bad)) == (2, {"path", "error"})
    for one, path in ((first, paths[0]), (last, paths[2])):
        assert (one["path"], one["kind"], one["simulated"]) == (str(path), "true", True)
        assert one["scale"] == {"name": "VPDB", "r_std": 0.01118}
        assert [site["delta"] for site in one["sites"]] == pytest.approx([-12.9, -39.45], abs=0.6)
        assert sum(site["fraction"] for site in one["sites"]) == pytest.approx(1)

    [mean] = records(run(ACETONE, paths[0], paths[2], "--mean", "--json"))
    singles = benchmark.column([first, last], "delta")
    assert benchmark.column([mean], "delta")[0] == pytest.approx(singles.mean(axis=0))
    assert "a copy is no replicate" in run(ACETONE, paths[0], paths[0], "--mean").stderr


def test_the_table_and_the_plot(run, tmp_path):
    result = run(ACETONE, acetone_data(tmp_path, 1), "--plot", tmp_path / "fit.svg")
    assert "(simulated data): true values" in result.stdout
    assert "δ13C ± U (‰ VPDB, 95 %)" in result.stdout
    assert "Residual" in (tmp_path / "fit.svg").read_text("utf-8")


def test_without_a_bulk_value_or_reference_delta_is_null(run):
    [found] = records(run(READY.replace("bulk_delta", "#"), "--json"))
    site = found["sites"][0]
    assert (site["delta"], site["u"]) == (None, None)
    assert site["reduced_fraction"] == pytest.approx(3 * 1.022 / (1.022 + 2.022))


def test_wine_ethanol_from_its_2h_and_1h_spectra(run, tmp_path):
    sites = [
        Position("I", 1.15, 3),
        Position("II", 3.6, 2),
        Position("TMU", 2.75, 12, response=0.2),
    ]
    deltas = [1000 * (ppm / 155.76 - 1) for ppm in (101.8, 130.2, 136.67)]
    lines = isotopes.lines(sites, deltas, 155.76e-6)
    write_bruker(isotopes.record(lines, replace(DEUTERIUM, snr=2000)), tmp_path / "2h")
    protons = [Signal(1.15, 3.0, (7.0, 7.0)), Signal(2.75, 12 * 0.2)]
    write_bruker(
        simulate(protons, Experiment(snr=5000, width_ppm=12, points=16384)), tmp_path / "1h"
    )
    profile = """
        nucleus = "2H"
        formula = "C2H6O"
        proton = { ppm = [0.9, 1.4], nuclei = 3 }
        sites = [{ ppm = [0.9, 1.4], nuclei = 3 }, { ppm = [3.35, 3.85], nuclei = 2 }]
        [reference]
        ppm = [2.5, 3.0]
        nuclei = 12
        ratio_ppm = 136.67
        proton = { ppm = [2.5, 3.0], nuclei = 12 }"""
    [found] = records(run(profile, tmp_path / "2h", "--protons", tmp_path / "1h", "--json"))
    figures = [one["value"] for one in found["ethanol"].values()]
    assert figures == pytest.approx([101.8, 130.2, 2 * 130.2 / 101.8], rel=0.003)
    assert "name their 1H data set" in run(profile, tmp_path / "2h").stderr


def test_two_profiles_give_differences_or_factors_or_a_refusal(run, tmp_path):
    other, inept = tmp_path / "other.toml", f'sequence = "inept"\n{READY}'
    other.write_text(READY.replace("-30.6", "-20.6"), "utf-8")
    [found] = records(run(READY, "--against", other, "--json"))
    assert found["differences"][0]["difference"]["value"] == pytest.approx(-10, abs=0.1)
    assert "ε, geoscience" in run(READY, "--against", other).stdout

    refused = run(inept, "--against", other)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "True and apparent values cannot be mixed" in refused.stderr
    boosted = inept.replace("area = 2", "area = 3")
    [found] = records(run(boosted, "--against", other, "--factors", "--json"))
    assert found["factors"][1]["value"] / found["factors"][0]["value"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("profile", "reason"),
    [
        (f'formula = "C4H8O"\n{READY}', "needs every one, but the sites hold 3 of the 4"),
        (f"partial = true\n{READY}", "needs every one, but the profile is partial"),
        (READY.replace("area = 1,", ""), "a bulk value cannot be used"),
        (f'formula = "C2H6O"\n{READY}', "has only 2 of C"),
        (f'scale = "VSMOW"\n{READY}', "VSMOW is the scale of 2H"),
        (f"r_std = 1.118\n{READY}", "about 0.01118"),
        (READY.replace("13C", "19F"), "nucleus must be one of"),
        (READY.replace("bulk_delta", "bulk"), "“bulk” is not known"),
        (READY.replace("-30.6", "-1200"), "above -1000"),
        (READY.replace("carbons = 2", "carbons = 1.5"), "whole number"),
        (READY.replace("CH3", "C=O"), "its own name"),
        (READY.replace("nuclei", "factor = 1, nuclei"), "a single pulse needs none"),
        (ACETONE, "name a data set"),
        (WITH_REFERENCE, "one of delta and ratio_ppm"),
        (f"{WITH_REFERENCE}delta = -30", "The analyte needs mass_mg"),
        (f'{WITH_REFERENCE}scale = "Own"\nr_std = 0.011', "Scales cannot be mixed"),
    ],
)
def test_a_bad_profile_is_refused_with_its_file_and_the_reason(run, profile, reason):
    result = run(profile)
    assert result.exit_code == 2
    assert "profile.toml" in result.stderr
    assert reason in result.stderr


def test_data_that_cannot_give_the_profile_are_refused(run, tmp_path):
    lacking = acetone_data(tmp_path, 1, SITES[:1])
    assert "needs every one, but CH3 has no clear signal" in run(ACETONE, lacking).stderr
    assert "the profile is of 15N" in run(ACETONE.replace("13C", "15N"), lacking).stderr
    inept = acetone_data(tmp_path, 2, pulse_program="ineptrd")
    assert "is INEPT, but" in run(f'sequence = "single-pulse"\n{ACETONE}', inept).stderr
    assert "cannot be mixed" in run(ACETONE, inept, acetone_data(tmp_path, 3), "--mean").stderr


def test_real_vanillin_13c_repeats_better_than_topspins_fit(shared, tmp_path):
    assert benchmark.vanillin_13c(shared / "spectra", tmp_path) < 1.28


def test_real_vanillin_2h_agrees_with_topspins_fit(shared, tmp_path):
    errors = benchmark.vanillin_2h(shared / "spectra", tmp_path)
    assert (np.abs(errors) < [0.04, 0.04, 0.04, 0.07, 0.04]).all()


def test_simulated_vanillin_scatters_as_its_uncertainty_says(tmp_path):
    errors, us = benchmark.simulated_errors(4, tmp_path)
    assert 0.6 < np.sqrt(np.mean((errors / us) ** 2)) < 1.4
    assert us.mean() < 1


def test_the_guides_profiles_with_ready_areas_run(run):
    guide = (Path(__file__).parents[2] / "docs" / "isotopes.md").read_text("utf-8")
    ready = [text for text in re.findall(r"```toml\n(.*?)```", guide, re.S) if "area =" in text]
    assert ready
    for text in ready:
        assert run(text).exit_code == 0
