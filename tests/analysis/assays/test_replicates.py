import math
from statistics import stdev

import pytest

from benchmarks.interval_coverage import Assays, coverage
from qlims.analysis.assays.replicates import check_signals_agree, draw_areas, replicate_mean
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.inputs import Input

LOT = Input("lot", "Lot", 1.0, 0.002, group="Lot")


def spectrum(key, area, u=0.1):
    return lambda draw: draw_areas(draw, key, ["x"], [area], [[u * u]])[0] * draw(LOT)


def mean_of(groups, u=0.1):
    models = [[spectrum(f"{p}/{s}", a, u) for s, a in enumerate(g)] for p, g in enumerate(groups)]
    return replicate_mean(models, "mean")


@pytest.mark.parametrize(
    "trial",
    [Assays(1, 2, 0.5), Assays(1, 3, 1), Assays(2, 1, 0.5), Assays(6, 1, 0, 0.004)],
    ids=str,
)
def test_intervals_cover_the_truth_and_are_not_much_too_wide(trial):
    covered, width = coverage(trial, 500)
    assert 0.92 <= covered <= 0.98
    assert width < 1.3


@pytest.mark.parametrize("trial", [Assays(1, 2), Assays(3, 2)], ids=str)
def test_areas_that_hold_only_noise_err_on_the_safe_side(trial):
    covered, width = coverage(trial, 500)
    assert covered >= 0.95
    assert width < 1.3


@pytest.mark.parametrize("count", [1, 3, 30])
def test_identical_replicates_shrink_neither_the_lot_nor_the_areas(count):
    assert propagate(mean_of([[100.0] * count])).u == pytest.approx(math.hypot(0.1, 0.2))


@pytest.mark.parametrize("groups", [[[99, 100, 102, 99]], [[99], [100], [102], [99]]])
def test_scatter_takes_the_place_of_the_noise_that_it_holds(groups):
    mean = mean_of(groups, u=0.3)
    assert propagate(mean).u == pytest.approx(math.hypot(stdev([99, 100, 102, 99]) / 2, 0.2), 1e-4)
    assert [check.status for check in mean.checks] == ["warn"]


def test_more_spectra_do_not_shrink_the_scatter_between_preparations():
    result = propagate(mean_of([[99.0] * 8, [101.0], [100.0] * 2], u=0))
    assert (result.value, result.u) == pytest.approx((100, math.hypot(3**-0.5, 0.2)), rel=1e-4)


@pytest.mark.parametrize(
    ("second", "u", "status"), [(100.2, 0.001, "pass"), (103, 2, "pass"), (103, 0.1, "warn")]
)
def test_signals_disagree_only_if_it_is_certain_and_matters(second, u, status):
    signals = [("CH", spectrum("a", 100, u)), ("CH3", spectrum("b", second, u))]
    assert check_signals_agree("alanine", signals).status == status
