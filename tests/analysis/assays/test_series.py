from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import linregress

from qlims.analysis.acquisition import Series
from qlims.analysis.assays.kinetics import first_order, trend_per_min
from qlims.analysis.assays.series import follow
from qlims.analysis.formats import find
from qlims.analysis.signals.scans import scans_of
from qlims.analysis.signals.values import Region
from qlims.analysis.simulation.odnp import WATER, scan
from qlims.errors import InputError

MINUTES = np.linspace(0, 50, 24)


def data(shared, name):
    return [one.read() for one in find(shared / "spectra/series" / name)]


def test_the_rate_and_the_trend_agree_with_scipy():
    def model(t, start, plateau, k):
        return plateau + (start - plateau) * np.exp(-k * t)

    y = model(MINUTES, 0.9, 0.2, 0.1) + np.random.default_rng(1).normal(0, 0.02, 24)
    values, covariance = curve_fit(model, MINUTES, y, (1, 0, 0.2))
    fit = first_order(MINUTES + 7, y)
    found = (fit.start, fit.plateau, fit.k_per_min)
    assert [one.value for one in found] == pytest.approx(values, rel=1e-5)
    assert [one.u for one in found] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert fit.check.status == "pass"
    line, trend = linregress(MINUTES, y), trend_per_min(MINUTES, y)
    assert (trend.value, trend.u) == pytest.approx((line.slope, line.stderr))


def test_what_is_not_of_first_order_is_refused_or_flagged():
    noise = np.random.default_rng(2).normal(0, 0.002, 24)
    for y in (0.5 + noise, 0.01 * MINUTES + noise, np.ones(24)):
        with pytest.raises(InputError, match="no first-order rate"):
            first_order(MINUTES, y)
    assert first_order(MINUTES, 1 / (1 + 0.3 * MINUTES) + noise).check.status == "warn"


def test_the_real_31p_reaction(shared):
    points = follow(data(shared, "varian-31p.fid"), [Region(3.9, 4.45), Region(4.45, 5.0)])
    assert np.diff([one.time_s for one in points]) == pytest.approx([139.2] * 23, abs=0.01)
    fit = first_order([one.time_s / 60 for one in points], [one.fractions[0] for one in points])
    assert (fit.start.value, fit.plateau.value) == pytest.approx((0.87, 0.18), abs=0.05)
    assert fit.k_per_min.value == pytest.approx(0.113, abs=0.02)


def test_the_real_benchtop_series_has_no_trend(shared):
    points = follow(data(shared, "spinsolve"), [Region(0.6, 1.3), Region(7.0, 7.5)])
    trend = trend_per_min([one.time_s / 60 for one in points], [one.fractions[0] for one in points])
    assert len(points) == 5
    assert abs(trend.value) < trend.U < 0.02


def test_interleaved_nuclei_are_kept_apart(shared):
    spectra, regions = data(shared, "bruker"), [Region(-2, 2), Region(2, 8)]
    points = follow(spectra, regions, nucleus="31P")
    assert [int(one.path.rpartition("/")[2]) for one in points] == list(range(2, 25, 3))
    with pytest.raises(InputError, match="13C, 31P, 1H"):
        follow(spectra, regions)


def test_rows_need_their_times():
    one = scan(WATER.lines, [0.5, 0.5], 0)
    rows = replace(one, fid=np.array([one.fid] * 3), series=Series("other"))
    assert [time_s for time_s, _ in scans_of(rows, 4.0)] == [0, 4, 8]
    with pytest.raises(InputError, match="Give the interval"):
        scans_of(rows)
    with pytest.raises(InputError, match="T1 experiment"):
        scans_of(replace(rows, series=Series("inversion-recovery", (1, 2, 3))), 4.0)
