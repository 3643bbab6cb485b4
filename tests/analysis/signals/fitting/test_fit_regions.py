from dataclasses import replace

import numpy as np
import pytest

from benchmarks import line_fit
from benchmarks.line_fit import areas, around, fit
from qlims.analysis.acquisition import Axis, StoredSpectrum
from qlims.analysis.formats import read
from qlims.analysis.signals.fitting.model import Fit, Lines, Shim, Window
from qlims.analysis.signals.fitting.neighbours import Neighbours
from qlims.analysis.signals.fitting.sampling import Apodisation, Spectrum
from qlims.analysis.signals.integration import integrate, preview
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate, uncoupled

QUICK = Experiment(width_ppm=10, points=8192, snr=3000, scans=1, phase0_deg=40)


def status(result, code):
    return next(check.status for check in result.checks if check.code == code)


def test_two_lines_one_width_apart_are_split_to_one_percent():
    assert np.abs(line_fit.overlap_errors(10, 0.0)).max() < 0.01


def test_a_split_under_a_poor_shim_asks_for_a_lone_line_and_gains_by_it():
    acquisition, regions, truth = line_fit.overlap_case(0, shim_hz=0.7)
    assert status(fit(acquisition, regions[:2]), "fit-lines") == "warn"
    result = fit(acquisition, regions)
    assert status(result, "fit-lines") == "pass"
    assert areas(result) == pytest.approx(16 * truth, rel=0.02)
    assert result.covariance[0, 1] < 0


def test_a_shoulder_outside_the_region_is_found_and_left_out():
    acquisition = simulate([Signal(3.0, 5, width_hz=2), Signal(3.0075, 1, width_hz=2)], QUICK)
    result = integrate(acquisition, [Region(2.9, 3.004)], Processing("fit"))
    assert areas(result) == pytest.approx([5], rel=0.005)


def test_a_dozen_multiplets_have_their_true_areas():
    acquisition, regions, truth = line_fit.multiplet_case(0)
    result = fit(acquisition, regions)
    assert areas(result) == pytest.approx(16 * truth, rel=0.003)
    assert status(result, "fit-residual") == "pass"


def test_couplings_too_small_to_resolve_do_not_bias_an_area():
    signals = [Signal(3.0, 2, (7.5, 7.5, 1.4), 1.5), Signal(6.0, 1)]
    result = fit(simulate(signals, replace(QUICK, snr=20000)), around([3.0, 6.0], 0.2))
    assert areas(result) == pytest.approx([2, 1], rel=0.003)


@pytest.mark.parametrize("half_ppm", [0.05, 0.3])
def test_satellites_of_protons_count_whether_the_region_holds_them_or_not(half_ppm):
    acquisition = simulate([Signal(3.0, 2, (7.0,)), uncoupled(6.0, 1, 1.5)], QUICK)
    regions = [*around([3.0], half_ppm), Region(5.8, 6.2, satellites=False)]
    assert areas(fit(acquisition, regions)) == pytest.approx([2, 1], rel=0.002)


def test_satellites_of_carbons_are_left_out():
    signals = [Signal(120.0), Signal(120.0, 0.022, (60.0,)), Signal(60.0)]
    experiment = Experiment("13C", 100.62, 200, 100, 16384, snr=3000, scans=1)
    found = areas(fit(simulate(signals, experiment), around([120, 60], 0.5)))
    assert found == pytest.approx([1, 1], rel=0.002)


def test_asymmetric_lines_out_of_phase_give_unbiased_fractions_and_honest_uncertainties():
    errors, us = line_fit.isotope_errors(16)
    assert np.abs(errors.mean(axis=0)).max() < 3 * us.mean() / np.sqrt(len(errors))
    assert errors.std() < 1.3e-3
    assert 0.9 <= np.mean(np.abs(errors) <= 2 * us) <= 0.99


def test_lines_with_shapes_of_their_own_are_not_forced_into_one():
    errors, us = line_fit.isotope_errors(4, "own shapes")
    assert np.mean(np.abs(errors) <= 2 * us) > 0.85
    assert np.abs(errors).max() < 0.008


@pytest.mark.parametrize("settings", [{}, {"line_broadening_hz": 2.0, "zero_fill": 4}])
def test_the_fitted_trace_follows_a_cut_off_and_inverted_spectrum_to_the_noise(settings):
    acquisition = simulate([Signal(3.0, 2, (7.0,)), Signal(6.0, -1)], replace(QUICK, points=2048))
    processing = Processing("fit", phase0_deg=-40, phase1_deg=0, **settings)
    result = integrate(acquisition, around([3.0, 6.0], 0.1), processing)
    trace = result.trace
    inside = np.abs(trace.ppm - 3.0) < 0.1
    assert areas(result) == pytest.approx([2, -1], rel=0.005)
    assert np.std((trace.real - trace.fitted)[inside]) < 0.01 * np.std(trace.real[inside])


@pytest.mark.parametrize("frequency_mhz", [400.13, None])
def test_a_spectrum_without_its_fid_is_fitted_on_the_scale_of_the_sums(frequency_mhz):
    acquisition = simulate([uncoupled(3.0, 2, 1.5), uncoupled(6.0, 1, 2.0)], QUICK)
    trace = preview(acquisition).trace
    axis, stored = Axis(None, frequency_mhz, None, 5.0), StoredSpectrum(trace.ppm, trace.real)
    processed = replace(acquisition, fid=None, stored=stored, axis=axis)
    regions = around([3.0, 6.0], 0.2)
    assert areas(fit(processed, regions)) == pytest.approx(
        areas(integrate(processed, regions)), 3e-3
    )


def test_an_empty_region_gives_nothing_and_does_no_harm():
    for seed in range(4):
        signal, empty = fit(simulate([Signal(3.0, 2)], QUICK, seed), around([3.0, 7.0], 0.2)).areas
        assert signal.area == pytest.approx(2, rel=0.003)
        assert abs(empty.area) < 0.005


def test_a_signal_that_is_no_sum_of_lines_is_flagged():
    signals = [Signal(3.0, 1), Signal(3.01, 1, phase_deg=90), Signal(6.0, 9)]
    result = fit(simulate(signals, QUICK), [Region(2.9, 3.005), Region(3.005, 3.1)])
    assert status(result, "fit-residual") in ("warn", "fail")


def test_the_jacobian_agrees_with_finite_differences():
    rng = np.random.default_rng(0)
    nobody = Neighbours(*np.zeros((3, 0)))
    spectrum = Spectrum(rng.random(400), 0.2, Apodisation(2.0, 0.3, 0.25), np.ones(9), nobody)
    window = Window(spectrum, (10, 70), np.array([20, 60]), np.array([1.5]), 1.0)
    lines = Lines(np.array([38.0, 41.0]), np.array([1.0, 2.0])).with_own_bumps(0.3)
    shim = Shim.free(1.5, 0.1, 1.0)
    start = np.concatenate([lines.centres_hz, lines.widths_hz, lines.shape, shim.terms])
    start += rng.normal(0, 0.05, start.size)

    def fitted(values):
        centres, widths, shape, terms = np.split(values, [2, 4, 4 + lines.shape.size])
        return Fit(window, Lines(centres, widths, shape, lines.spread), replace(shim, terms=terms))

    here = fitted(start)
    for row, step in zip(here.jacobian(True)[2:], 1e-6 * np.eye(start.size), strict=True):
        moved = fitted(start + step)
        moved.areas = here.areas
        assert window.flatten(moved.signal - here.signal) / 1e-6 == pytest.approx(row, abs=1e-3)


def test_vanillin_13c_repeats_better_than_topspins_fit(shared):
    pooled, reduced = line_fit.vanillin_13c(shared / "spectra")
    assert pooled < 1.28e-3
    assert np.abs(reduced - 1).max() < 0.03


def test_vanillin_2h_agrees_with_topspins_fit(shared):
    assert np.all(np.abs(line_fit.vanillin_2h(shared / "spectra")) < [0.04, 0.04, 0.04, 0.07, 0.04])


def test_a_dilution_series_reads_back(shared):
    assert np.abs(line_fit.dilution(shared / "spectra")).max() < 0.025


def test_the_three_methylenes_of_gaba_are_equal(shared):
    regions = [Region(2.84, 3.19), Region(2.13, 2.48), Region(1.73, 2.08)]
    found = areas(fit(read(shared / "spectra/bruker/gaba-1h"), regions))
    assert found == pytest.approx([found.mean()] * 3, rel=0.005)
