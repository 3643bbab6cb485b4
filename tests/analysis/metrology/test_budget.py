import json
import math
from dataclasses import replace

import GTC
import numpy as np
import pytest

from qlims.analysis.metrology.budget import (
    Estimate,
    as_number,
    correlated,
    covariance,
    exp,
    log,
    nominal,
    propagate,
    sqrt,
)
from qlims.analysis.metrology.inputs import Input
from qlims.analysis.metrology.montecarlo import monte_carlo
from qlims.errors import InputError

LOT = Input("lot", "Purity", 0.99, 0.003, group="Standard")
A = Input("a", "First", 2.0, 0.02, dof=4, group="Areas")
B = Input("b", "Second", 5.0, 0.01, dof=9, group="Areas")


def test_a_budget_matches_gtc_and_the_three_kinds_of_number_agree():
    def model(draw):
        return exp(draw(A)) * sqrt(draw(B)) / log(draw(B) + draw(LOT))

    a, b, lot = (GTC.ureal(s.value, s.u, s.dof) for s in (A, B, LOT))
    expected, found = GTC.exp(a) * GTC.sqrt(b) / GTC.log(b + lot), propagate(model)
    assert (found.value, found.u, found.dof) == pytest.approx((expected.x, expected.u, expected.df))
    assert found.k == pytest.approx(GTC.reporting.k_factor(expected.df))
    assert sum(found.shares) == pytest.approx(1)
    assert list(found.group_shares) == ["Areas", "Standard"]
    assert nominal(model) == pytest.approx(expected.x)
    trials = monte_carlo(model)
    assert (trials.high - trials.low) / 2 == pytest.approx(found.U, rel=0.02)


def test_exact_and_tiny_inputs_keep_their_signed_sensitivity():
    exact, tiny = Input("n", "Nuclei", 4.0, 0.0), Input("t", "Tiny", 1.0, 1e-12)
    result = propagate(lambda draw: draw(A) * draw(tiny) / draw(exact))
    assert {part.input.key: part.sensitivity for part in result.components} == pytest.approx(
        {"a": 0.25, "t": 0.5, "n": -0.125}
    )
    assert propagate(lambda draw: 3.0) == Estimate(3.0, 0.0)


def test_the_lot_cancels_in_the_ratio_of_two_stored_results():
    first, second = (propagate(lambda draw, s=s: draw(s) * draw(LOT)) for s in (A, B))
    first = Estimate.from_json(json.loads(json.dumps(first.to_json(), allow_nan=False)))
    assert covariance(first, second) == pytest.approx(2 * 5 * 0.003**2)
    ratio = propagate(lambda draw: as_number(first, draw) / as_number(second, draw))
    assert ratio.group_shares["Standard"] == pytest.approx(0, abs=1e-20)
    assert ratio.u / ratio.value == pytest.approx(math.hypot(0.01, 0.002))


def test_a_source_in_another_unit_is_still_the_same_source():
    percent = replace(LOT, value=99.0, u=0.3)
    ratio = propagate(lambda draw: draw(percent) / draw(LOT))
    assert (ratio.value, ratio.u) == pytest.approx((100, 0), abs=1e-9)


@pytest.mark.parametrize("rank", [1, 3])
def test_correlated_inputs_reproduce_their_matrix_and_share_their_dof(rank):
    root = np.random.default_rng(0).normal(size=(3, rank))
    matrix, weights = root @ root.T, [1.0, -2.0, 0.5]
    sources = [Input(key, key, 1.0, 0.0, dof=5) for key in "pqr"]

    def model(draw):
        return sum(w * n for w, n in zip(weights, correlated(draw, sources, matrix), strict=True))

    result = propagate(model)
    assert (result.u**2, result.dof) == pytest.approx((weights @ matrix @ weights, 5))
    trials = monte_carlo(model)
    assert (trials.high - trials.low) / 2 == pytest.approx(2.5706 * result.u, rel=0.015)


@pytest.mark.parametrize(
    ("shape", "half_width"),
    [("rectangular", 0.95 * 3**0.5), ("triangular", (1 - 0.05**0.5) * 6**0.5)],
)
def test_monte_carlo_draws_the_stated_shape(shape, half_width):
    trials = monte_carlo(lambda draw: draw(Input("x", "x", 0, 1, distribution=shape)))
    assert (trials.u, (trials.high - trials.low) / 2) == pytest.approx((1, half_width), rel=0.01)


def test_the_interval_of_a_skewed_result_is_the_shortest():
    trials = monte_carlo(lambda draw: draw(Input("x", "x", 0, 1)) * draw(Input("x", "x", 0, 1)))
    assert (trials.low, trials.high) == pytest.approx((0, 3.841), abs=0.05)
    assert not trials.first_order_holds


@pytest.mark.parametrize(
    "model",
    [
        lambda draw: draw(replace(A, u=-1)),
        lambda draw: draw(replace(A, value=math.nan)),
        lambda draw: 1 / draw(replace(A, value=0)),
        lambda draw: sum(correlated(draw, [A, B], [[1, 2], [2, 1]])),
    ],
)
def test_impossible_inputs_are_refused(model):
    with pytest.raises(InputError):
        propagate(model)
