import numpy as np
import pytest
from scipy.optimize import least_squares as scipy_least_squares

from qlims.analysis.metrology.diagnostics import diagnose
from qlims.analysis.metrology.fractions import (
    CONSTANT_RESPONSE,
    TWO_SLOPE,
    TWO_SLOPE_FREE,
    crossing,
)
from qlims.analysis.metrology.montecarlo import monte_carlo
from qlims.analysis.metrology.prediction import interval, inverse, predict, reading_error
from qlims.analysis.metrology.regression import Points, calibrate
from qlims.analysis.simulation.odnp import CHLOROFORM_13C, SYSTEMS, WATER
from qlims.errors import InputError

X = np.linspace(0.1, 0.9, 9)


def noisy(system, rng):
    return np.array([system.readings(x, 1, rng)[0] for x in X])


@pytest.mark.parametrize(
    ("a", "b", "at", "y"),
    [
        (1.3023, 0.4959, 0.625, (0.350391, 0.685221, 0.901790)),
        (1.0498, 0.9467, 0.517, (0.266244, 0.525735, 0.767198)),
        (0.6624, 1.1946, 0.366, (0.149275, 0.379329, 0.685305)),
        (0.5064, 2.1848, 0.706, (0.084083, 0.166354, 0.428412)),
    ],
)
def test_the_published_curves_and_their_recovery(a, b, at, y):
    assert crossing(a, b) == pytest.approx(at, abs=5e-4)
    assert TWO_SLOPE.value((a, b), np.array([0.25, 0.5, 0.75])) == pytest.approx(y, abs=1e-6)
    exact = Points(X, TWO_SLOPE.value((a, b), X))
    assert calibrate(exact, "two-slope").parameters == pytest.approx((a, b), abs=1e-9)
    assert calibrate(exact, "two-slope-c").parameters == pytest.approx((a, b, 3), abs=1e-6)


@pytest.mark.parametrize(("system", "x"), [(WATER, 0.356863), (CHLOROFORM_13C, 0.788732)])
def test_the_inversion_of_one_half(system, x):
    fit = calibrate(Points(X, [system.apparent(at) for at in X]), "two-slope")
    assert predict(fit, [0.5]).x.value == pytest.approx(x, abs=1e-6)


def test_equal_slopes_give_the_diagonal():
    assert TWO_SLOPE.value((1, 1), X).tolist() == X.tolist()
    fit = calibrate(Points(X, X, u_y=[0.01] * 9), "two-slope")
    assert fit.parameters == (1, 1)
    found = predict(fit, [0.3]).x
    assert found.value == pytest.approx(0.3)
    assert 0.01 < found.u < 0.013


@pytest.mark.parametrize(
    ("curve", "p"),
    [(TWO_SLOPE, (1.3, 0.5)), (TWO_SLOPE_FREE, (0.5, 2.2, 4)), (CONSTANT_RESPONSE, (2,))],
)
def test_the_derivatives_match_differences(curve, p):
    h = 1e-6
    by_x = (curve.value(p, X + h) - curve.value(p, X - h)) / (2 * h)
    assert curve.slope(p, X) == pytest.approx(by_x, abs=1e-7)
    by_p = [(curve.value(p + d, X) - curve.value(p - d, X)) / (2 * h) for d in h * np.eye(len(p))]
    assert curve.jacobian(p, X) == pytest.approx(np.array(by_p).T, abs=1e-7)


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
def test_no_start_of_a_bounded_optimiser_finds_a_lower_minimum(system):
    rng = np.random.default_rng(5)
    sides = (((1, 1e-6), (20, 1)), ((1e-6, 1), (1, 20)))
    for _ in range(8):
        y = noisy(system, rng)
        fit = calibrate(Points(X, y), "two-slope")
        a, b = fit.parameters
        assert a >= 1 >= b > 0 or 0 < a <= 1 <= b
        for low, high in sides:
            for start in rng.uniform(low, np.minimum(high, 3), (2, 2)):
                other = scipy_least_squares(
                    lambda p, y=y: TWO_SLOPE.value(p, X) - y, start, bounds=(low, high)
                )
                assert fit.sum_of_squares <= 2 * other.cost * (1 + 1e-9)


@pytest.mark.parametrize("model", ["two-slope", "constant-response"])
def test_errors_in_both_axes_settle(model):
    rng = np.random.default_rng(2)
    for system in SYSTEMS:
        points = Points(X, noisy(system, rng), [0.001] * 9, [0.02] * 9)
        plain = calibrate(Points(X, points.y), model)
        assert calibrate(points, model).at(X) == pytest.approx(plain.at(X), abs=5e-4)


@pytest.mark.parametrize("p", [(3, 0.1), (0.2, 4)])
def test_a_curve_that_turns_fails_its_check(p):
    assert not TWO_SLOPE.is_monotonic(p, 0.4, 0.5)
    y = np.clip(TWO_SLOPE.value(p, X), -0.1, 1.1)
    checks = diagnose(calibrate(Points(X, y), "two-slope")).checks
    assert ("response", "fail") in [(check.code, check.status) for check in checks]


@pytest.mark.parametrize("y", [-0.02, 0.0, 0.002, 0.999, 1.0, 1.02])
def test_a_prediction_near_an_end_stays_within_0_to_1(y):
    fit = calibrate(Points(X, noisy(WATER, np.random.default_rng(1))), "two-slope")
    x = predict(fit, [y]).x
    low, high = interval(x.value, x.U, fit.curve.domain)
    assert 0 <= low <= x.value <= high <= 1
    assert high - low >= x.U * 0.999 > 0.005
    error = reading_error(fit, "curve", "reading", y)
    trials = monte_carlo(lambda draw: inverse(draw, fit, "curve", y + draw(error)), trials=10_000)
    assert 0 <= trials.low <= trials.high <= 1


def test_percentages_are_refused():
    with pytest.raises(InputError, match="Point 1: x is 10, but this model takes fractions"):
        calibrate(Points(100 * X, X), "two-slope")
    with pytest.raises(InputError, match="never reaches y = 50"):
        predict(calibrate(Points(X, X**1.2), "two-slope"), [50])
