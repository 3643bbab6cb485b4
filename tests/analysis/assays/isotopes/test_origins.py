"""Discriminant analysis and principal components, on groups whose distributions are known."""

import numpy as np
import pytest
from scipy.stats import norm

from qlims.analysis.assays.isotopes.components import Components, ellipse
from qlims.analysis.assays.isotopes.origins import Discriminant, cross_validate
from qlims.errors import InputError

MIXING = np.array([[2.0, 1.5, 0, 0], [0, 0.5, 0.3, 0], [0, 0, 1.0, -2], [0, 0, 0, 0.7]])


def groups(random, each, apart):
    """Two origins that lie `apart` in Mahalanobis distance."""
    rows = random.normal(size=(2 * each, 4))
    rows[each:, 1] += apart
    return rows @ MIXING, ["a"] * each + ["b"] * each


def test_the_cross_validated_error_is_near_the_least_possible():
    tested = cross_validate(*groups(np.random.default_rng(1), 400, 2.0))
    assert tested.errors / tested.total == pytest.approx(norm.cdf(-1), abs=0.03)


def test_cross_validation_is_not_fooled_by_a_small_library():
    random = np.random.default_rng(2)
    errors = [cross_validate(*groups(random, 5, 0.0)).errors for _ in range(40)]
    assert np.mean(errors) / 10 > 0.45


def test_no_error_in_twenty_is_no_proof_of_none():
    tested = cross_validate(*groups(np.random.default_rng(3), 10, 30.0))
    assert tested.errors == 0
    assert tested.highest_error_rate == pytest.approx(1 - 0.05 ** (1 / 20))


def test_a_true_members_p_is_uniform_even_in_a_small_library():
    random, ps = np.random.default_rng(4), []
    for _ in range(1500):
        rows, origins = groups(random, 6, 30.0)
        ps.append(Discriminant.of(rows[1:], origins[1:]).judge(rows[0]).resemblances[0].p)
    assert np.mean(np.less(ps, 0.01)) == pytest.approx(0.01, abs=0.007)
    assert np.mean(np.less(ps, 0.5)) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("place", "matches"),
    [
        ([0, 0, 0, 0], {"a"}),
        ([0, 4, 0, 0], {"b"}),
        ([0, 2, 0, 0], {"a", "b"}),
        ([0, 0, 0, 7], set()),
    ],
)
def test_a_sample_matches_one_origin_or_several_or_none(place, matches):
    model = Discriminant.of(*groups(np.random.default_rng(5), 200, 4.0))
    assert set(model.judge(np.array(place) @ MIXING).matches) == matches


def test_a_library_that_cannot_support_a_verdict_is_refused():
    rows, origins = groups(np.random.default_rng(6), 6, 5.0)
    for kept, reason in ((6, "two origins"), (8, "“b” has 2")):
        with pytest.raises(InputError, match=reason):
            cross_validate(rows[:kept], origins[:kept])
    with pytest.raises(InputError, match="at least 9 profiles"):
        cross_validate(rows[2:10], origins[2:10])
    with pytest.raises(InputError, match="follows from the others"):
        cross_validate(np.column_stack([rows, rows[:, 0]]), origins)


def test_components_are_the_eigenvectors_of_the_covariance():
    rows, _ = groups(np.random.default_rng(7), 30, 5.0)
    found, variances = Components.of(rows), np.linalg.eigvalsh(np.cov(rows.T))[::-1]
    assert found.shares == pytest.approx(variances / variances.sum())
    assert np.cov(found.scores(rows).T) == pytest.approx(np.diag(variances[:2]), abs=1e-9)


def test_an_ellipse_of_six_points_holds_95_percent_of_further_ones():
    random, inside = np.random.default_rng(8), []
    for _ in range(2000):
        new, *points = random.normal(size=(7, 2)) @ MIXING[:2, :2]
        x, y = (ellipse(points) - new).T
        turns = x[:-1] * y[1:] - y[:-1] * x[1:]
        inside.append((turns > 0).all() or (turns < 0).all())
    assert np.mean(inside) == pytest.approx(0.95, abs=0.015)
