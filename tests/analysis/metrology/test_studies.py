import math

import numpy as np
import pytest
from scipy import stats

from qlims.analysis.metrology import comparison
from qlims.analysis.metrology.anova import one_way
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Input
from qlims.analysis.metrology.stability import trend
from qlims.analysis.metrology.westgard import violations
from qlims.errors import InputError


def test_precision_is_recovered_from_groups_of_unequal_size():
    random = np.random.default_rng(0)
    groups = [random.normal(random.normal(100, 0.4), 0.3, 2 + day % 4) for day in range(2000)]
    anova = one_way(groups)
    assert (anova.repeatability, anova.intermediate_precision) == pytest.approx(
        (0.3, 0.5), rel=0.04
    )
    assert (one_way(groups[:4]).f, one_way(groups[:4]).p) == pytest.approx(
        stats.f_oneway(*groups[:4])
    )


@pytest.mark.parametrize("groups", [[[1, 2]], [[1], [2]], [[1, 1], [2, 2]], [[1, math.nan], [2]]])
def test_groups_that_show_no_precision(groups):
    with pytest.raises(InputError):
        one_way(groups)


def test_e_n_leaves_out_what_is_shared():
    lot = Input("lot", "Lot", 0.0, 1.0)
    found = propagate(lambda draw: draw(Input("a", "a", 101, 0.3)) + draw(lot))
    reference = propagate(lambda draw: draw(Input("b", "b", 100, 0.4)) + draw(lot))
    assert comparison.normalised_error(found, reference) == pytest.approx(1 / 0.98, rel=1e-4)
    apart = comparison.normalised_error(Estimate(101, found.u), Estimate(100, reference.u))
    assert apart == pytest.approx(1 / math.hypot(found.U, reference.U))


@pytest.mark.parametrize(("factor", "biased"), [(1.0, False), (1.03, True)])
def test_a_planted_bias_is_found(factor, biased):
    levels, errors = [8, 9, 10, 11, 12], [0.02, -0.04, 0.05, 0.01, -0.03]
    found = [Estimate(factor * x + e, 0.04) for x, e in zip(levels, errors, strict=True)]
    result = comparison.compare(found, [Estimate(x, 0.01) for x in levels])
    assert result.biased is biased
    assert abs(result.recovery.value - factor) < result.recovery.U < 0.005
    assert result.line.parameters[1] == pytest.approx(factor, abs=0.01)
    assert all(abs(error) > 1 for error in result.normalised_errors) is biased


def test_two_methods_without_uncertainties_get_the_paired_t_interval():
    a, b = [10.1, 12.3, 9.7, 14.2], [10.0, 12.0, 9.8, 13.8]
    bias = comparison.compare(*([Estimate(v, 0) for v in values] for values in (a, b))).bias
    interval = stats.ttest_rel(a, b).confidence_interval()
    assert (bias.value - bias.U, bias.value + bias.U) == pytest.approx(interval)


def test_one_reference_value_does_not_average_out():
    assert comparison.compare(
        [Estimate(10, 0)] * 9, [Estimate(10, 0.3)] * 9
    ).bias.u == pytest.approx(0.3)


def test_a_trend_shortens_the_use_by_time():
    hours, falling = [0, 0.5, 2, 8, 24], [100.0, 99.9, 99.7, 98.3, 95.2]
    found, line = trend(hours, falling), stats.linregress(hours, falling)
    assert found.significant
    assert found.p == pytest.approx(line.pvalue)
    assert found.use_by(1.0) == pytest.approx(1 / (-line.slope + 3.1824 * line.stderr), rel=1e-4)
    assert found.u_after(2) == pytest.approx(0.4, rel=0.02)
    for steady in ([100.0, 100.1, 99.9, 100.1, 100.0], [100.0] * 5):
        assert not trend(hours, steady).significant
        assert trend(hours, steady).use_by(1.0) == 24


@pytest.mark.parametrize(
    ("scores", "rules"),
    [
        ([0.5, -2, 1.9, -1], []),
        ([0, 3.1], ["1-2s", "1-3s"]),
        ([-2.1, -2.2], ["1-2s", "1-2s", "2-2s"]),
        ([2.1, -2.2], ["1-2s", "1-2s", "R-4s"]),
        ([1.1] * 4, ["4-1s"]),
        ([-0.1] + [0.1] * 10, ["10-x"]),
    ],
)
def test_westgard_rules(scores, rules):
    assert [v.rule for v in violations([50 + 0.1 * z for z in scores], 50, 0.1)] == rules
