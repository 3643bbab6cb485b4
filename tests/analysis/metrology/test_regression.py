import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.interval_coverage import CALIBRATIONS, coverage
from qlims.analysis.metrology import curves, limits
from qlims.analysis.metrology.budget import covariance, exp, propagate
from qlims.analysis.metrology.diagnostics import diagnose
from qlims.analysis.metrology.inputs import Input
from qlims.analysis.metrology.montecarlo import monte_carlo
from qlims.analysis.metrology.prediction import inverse, predict, reading_error
from qlims.analysis.metrology.regression import Fit, Points, calibrate
from qlims.errors import InputError

X = np.arange(1.0, 9.0)
NOISE = np.array([0.3, -0.5, 0.1, 0.6, -0.7, 0.2, -0.3, 0.4]) / 10
Y = 1 + 2 * X + NOISE
STOCK = Input("stock", "Stock solution", 1.0, 0.02)


def statuses(checks):
    return {check.code: check.status for check in checks}


def from_stock(x):
    own = Input(f"pipette {x}", "Pipette", float(x), 0.001)
    return propagate(lambda draw: draw(own) * draw(STOCK))


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_intervals_of_inverse_predictions_cover_the_truth(name):
    assert 0.92 <= coverage(CALIBRATIONS[name], 1000 if name == "line" else 400)[0] <= 0.98


def test_a_weighted_quadratic_and_its_band_match_numpy():
    fit = calibrate(Points(X, Y), "quadratic", "1/x2")
    coefficients, matrix = np.polyfit(X, Y, 2, w=1 / X, cov=True)
    assert fit.parameters == pytest.approx(coefficients[::-1])
    assert np.array(fit.covariance) == pytest.approx(matrix[::-1, ::-1])
    assert fit.band(0)[0] == pytest.approx(stats.t.ppf(0.975, 5) * math.sqrt(matrix[2, 2]))


def test_a_quadratic_with_errors_in_both_axes_matches_a_general_solver():
    y = Y + 0.1 * X**2

    def residuals(unknowns):
        true_x = unknowns[3:]
        return [*(X - true_x) / 0.03, *(y - np.polyval(unknowns[2::-1], true_x)) / 0.05]

    best = optimize.least_squares(residuals, [1, 2, 0.1, *X], "3-point", xtol=1e-14, ftol=1e-14)
    fit = calibrate(Points(X, y, [0.03] * 8, [0.05] * 8), "quadratic")
    assert fit.parameters == pytest.approx(best.x[:3], rel=1e-6)
    expected = np.linalg.inv(best.jac.T @ best.jac)[:3, :3]
    assert np.array(fit.covariance) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", ["line", "origin", "quadratic"])
def test_a_stock_solution_reaches_predictions_whole_and_survives_storage(model):
    fit = calibrate(Points(X, 2 * X + NOISE / 1e3, x_budgets=list(map(from_stock, X))), model)
    stored = Fit.from_json(json.loads(json.dumps(fit.to_json(), allow_nan=False)))
    assert stored == fit
    low, high = (predict(stored, [y], reading_key=str(y)).x for y in (4, 12))
    assert (low.u, high.u) == pytest.approx((0.02 * 2, 0.02 * 6), rel=1e-3)
    assert covariance(low, high) == pytest.approx(low.u * high.u, rel=1e-3)
    assert not any("pipette" in part.input.key for part in low.components)


def test_an_inverse_prediction_runs_under_monte_carlo():
    fit = calibrate(Points(X, Y + 0.1 * X**2), "quadratic")
    error = reading_error(fit, "fit", "reading", 12.0)
    trials = monte_carlo(lambda draw: inverse(draw, fit, "fit", 12.0 + draw(error)))
    assert fit.at(trials.first_order.value) == pytest.approx(12)
    assert trials.first_order.dof == pytest.approx(5)
    assert trials.first_order_holds


def test_leave_one_out_errors_follow_from_the_leverages():
    line = stats.linregress(X, Y)
    residuals = Y - line.intercept - line.slope * X
    leverage = 1 / 8 + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    fit = calibrate(Points(X, Y))
    found = diagnose(fit)
    assert fit.r == pytest.approx(line.rvalue)
    assert found.loo_errors == pytest.approx(residuals / (1 - leverage))
    assert found.mae_x == pytest.approx(np.abs(residuals).mean() / line.slope)
    assert set(statuses(found.checks).values()) == {"pass"}


def test_a_stray_point_and_a_bend_are_noticed():
    assert diagnose(calibrate(Points(X, Y + (X == 3)))).suspects == (2,)
    assert diagnose(calibrate(Points(X, Y + (X == 3), u_y=[0.2] * 8))).suspects == (2,)
    for x in (X, np.repeat([1.0, 3, 5, 7], 2)):
        bent = Points(x, 2 * x + 0.1 * x**2 + NOISE)
        assert statuses(diagnose(calibrate(bent)).checks)["lack-of-fit"] == "warn"
        assert statuses(diagnose(calibrate(bent, "quadratic")).checks)["lack-of-fit"] != "warn"


def test_lack_of_fit_against_replicates_by_hand():
    # The means 1, 3, 4 leave 2 · 1/6 about the line, and the replicates 0.06 on three dof.
    fit = calibrate(Points([1, 1, 2, 2, 3, 3], [0.9, 1.1, 2.9, 3.1, 3.9, 4.1]))
    assert diagnose(fit).lack_of_fit.statistic == pytest.approx((1 / 3) / 0.02)


def test_a_perfect_line_and_a_lone_level_are_diagnosed_without_alarm():
    assert diagnose(calibrate(Points(X, 0.1 * X))).suspects == ()
    assert diagnose(calibrate(Points([1, 1, 1, 5], [1, 1.1, 0.9, 5]))).mae_loo is None


def test_doubtful_predictions_are_flagged_or_refused():
    fit = calibrate(Points(X, Y))
    assert statuses(predict(fit, [30]).checks) == {"range": "warn"}
    assert statuses(predict(fit, [10, 5]).checks)["readings"] == "warn"
    turning = calibrate(Points(X, 13 * X - X**2 + NOISE), "quadratic")
    assert statuses(diagnose(turning).checks)["response"] == "fail"
    for y, message in [(41, "could mean"), (50, "never reaches")]:
        with pytest.raises(InputError, match=message):
            predict(turning, [y])


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (Points([1, 2], [1, 2]), "at least 3"),
        (Points([1, 1, 1], [1, 2, 3]), "one level"),
        (Points([1, 2, 3], [5, 5, 5]), "flat"),
        (Points(X, 5 + NOISE), "flat"),
        (Points([1, 2, 3], [1, math.nan, 3]), "Point 2 has no value of y"),
        (Points([1, 2, 3], [1, 2, 3], u_y=[1, 0, 1]), "Point 2: u_y"),
        (Points([1, 2, 3], [1, 2, 3], u_y=[1, -1, 1]), "negative"),
    ],
)
@pytest.mark.parametrize("model", ["line", "origin"])
def test_points_that_make_no_calibration(points, message, model):
    with pytest.raises(InputError, match=message):
        calibrate(points, model)


def test_limits_name_their_method():
    fit = calibrate(Points(X, Y))
    found = limits.by_sigma_and_slope(fit, sigma=0.2)
    assert (found.detection, found.quantification) == pytest.approx((0.33, 1), rel=0.01)
    assert limits.by_signal_to_noise(5.0, 100) == limits.DetectionLimits(
        "S/N of 3 and 10", 0.15, 0.5
    )
    with pytest.raises(InputError, match="unweighted line"):
        limits.by_din_32645(calibrate(Points(X, Y), "origin"))


class Growth(curves.Curve):
    formula, parameter_names = "y = exp(rate·x)", ("rate",)

    def value(self, parameters, x):
        return exp(parameters[0] * x)

    def slope(self, parameters, x):
        return parameters[0] * self.value(parameters, x)

    def jacobian(self, parameters, x):
        return (x * self.value(parameters, x))[:, None]

    def solve(self, x, y, weights):
        return optimize.least_squares(lambda p: (y - self.value(p, x)) * weights**0.5, [0.1]).x


GROWTH = Growth()


def test_another_module_can_add_a_curve(monkeypatch):
    monkeypatch.setitem(curves.CURVES, "growth", f"{__name__}:GROWTH")
    fit = calibrate(Points(X, np.exp(0.4 * X) + NOISE), "growth")
    x = predict(fit, [math.exp(2.2)]).x
    assert abs(x.value - 5.5) < x.U < 0.05
    assert diagnose(fit).mae_loo < 0.1
