"""Correction factors, and the qualification of a spectrometer."""

from dataclasses import replace

import pytest

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.controls.points import points
from apps.core.services import create_record
from apps.demo import isotopes
from apps.isotopes import recipe
from apps.isotopes.grounds import profile_of
from apps.measurements.replay import replay
from apps.methods.models import Method, MethodSignal
from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, simulate_hsqc
from qlims.analysis.simulation.isotopes import CARBON, Position, lines, record
from qlims.errors import InputError
from tests.apps.isotopes.builders import (
    ACETONE,
    approve,
    method,
    profile,
    status,
    tube,
    typed,
    values,
)

SITES = (Position("C=O", 207.0, 1, (40.0, 40.0)), Position("CH3", 30.9, 2, (40.0,)))


def spectrum(**settings):
    return record(lines(SITES, [-12.9, -39.45]), replace(CARBON, width_ppm=230.0, **settings))


def test_approved_factors_make_apparent_values_true(analyst, qa, client_of):
    single, inept = method(analyst), method(analyst, kind=recipe.TRANSFER)
    both, boosted = tube(analyst), (ACETONE[0], 1.3 * ACETONE[1])
    factors = calibrate(
        analyst,
        Calibration(name="INEPT", method=inept),
        [typed(analyst, inept, both, boosted)],
        [typed(analyst, single, both, ACETONE)],
    )
    # Another acetone, as published: bulk −6.4, C=O 12.7 and CH3 −16.0 ‰.
    other = (1 / 1.022, 1.3 * 1.94393 / 1.011)
    before = profile(analyst, inept, tube(analyst, -6.4), other)
    assert profile_of(before).basis.kind == "apparent"
    assert status(before, "correction-factors") == "warn"

    approve(analyst, qa, factors)
    after = profile(analyst, inept, tube(analyst, -6.4), other)
    assert (after.calibration, profile_of(after).basis.kind) == (factors, "true")
    assert values(after) == pytest.approx([12.7, -16.0], abs=0.1)
    assert after.results.first().estimate.group_shares["Calibration"] > 0.4
    assert "Apparent share" in client_of(qa).get(factors.get_absolute_url()).text


def test_factors_need_a_single_pulse_spectrum(analyst):
    inept, both = method(analyst, kind=recipe.TRANSFER), tube(analyst)
    first, second = (typed(analyst, inept, both, (1, area)) for area in (2, 2.1))
    for references, reason in (([], "needs a single-pulse"), ([second], "is not a single-pulse")):
        with pytest.raises(InputError, match=reason):
            calibrate(analyst, Calibration(name="INEPT", method=inept), [first], references)


def test_inept_data_cannot_pass_for_true_values(analyst):
    with pytest.raises(InputError, match="is INEPT, but"):
        sample, data = tube(analyst).sample, spectrum(pulse_program="ineptrd")
        isotopes.measure(analyst, sample, method(analyst), [data])


def test_an_hsqc_gives_partial_values(analyst, client_of):
    compound, peaks = isotopes.site_map().compound, (("C6", 7.0, 115.2), ("C7", 7.4, 110.2))
    signals = [
        MethodSignal(
            compound=compound,
            name=name,
            from_ppm=h - 0.05,
            to_ppm=h + 0.05,
            nuclei=1,
            indirect_ppm=c,
        )
        for name, h, c in peaks
    ]
    by = Method(name="HSQC", kind=recipe.TRANSFER, measurand=recipe.RELATIVE.slug)
    data = simulate_hsqc(
        [CrossPeak(7.0, 115.2, 1.02), CrossPeak(7.4, 110.2, 0.98)],
        HsqcExperiment(points=512, increments=48, c_centre_ppm=112, noise=0.003),
    )
    by = create_record(analyst, by, signals=signals)
    measurement = isotopes.measure(analyst, tube(analyst).sample, by, [data])
    assert values(measurement) == pytest.approx([20, -20], abs=1)
    assert "Partial values" in client_of(analyst).get(measurement.get_absolute_url()).text


def test_a_failed_qualification_shows_on_the_chart_and_in_later_profiles(analyst, qa):
    chart = approve(analyst, qa, isotopes.control_chart(analyst))
    good = isotopes.qualification(analyst, chart.sample, chart.method, 1)
    assert values(good) == pytest.approx([0], abs=0.6)
    assert status(approve(analyst, qa, good), "qualification") == "pass"
    bad = isotopes.qualification(analyst, chart.sample, chart.method, 2, gamma=4)
    assert values(bad) == pytest.approx([4], abs=0.6)
    assert [point.failed for point in points(chart)] == [False, True]

    later = isotopes.measure(analyst, tube(analyst).sample, method(analyst), [spectrum(snr=3000)])
    assert values(later) == pytest.approx([-12.9, -39.45], abs=1)
    assert (status(later, "qualification"), status(later, "adiabatic")) == ("fail", "pass")
    assert replay(later).outcome == "identical"
    with pytest.raises(InputError, match="failed on"):
        approve(analyst, qa, later)
