import math
import re

import pytest

from qlims.analysis.metrology.anova import one_way
from qlims.analysis.metrology.budget import coverage_factor, propagate
from qlims.analysis.metrology.buoyancy import air_density
from qlims.analysis.metrology.formula import molar_mass, parse_cas
from qlims.analysis.metrology.limits import by_din_32645
from qlims.analysis.metrology.montecarlo import monte_carlo
from qlims.analysis.metrology.prediction import predict
from qlims.analysis.metrology.regression import Points, calibrate
from tests.analysis.metrology.published import assert_case, columns, inputs, rows


def model_of(equation, sources):
    return lambda draw: equation(**{key: draw(source) for key, source in sources.items()})


def line_figures(fit):
    a, b = fit.estimates.values()
    figures = {"a": a.value, "b": b.value, "u(a)": a.u, "u(b)": b.u}
    return figures | {"cov": fit.covariance[0][1], "chi2": fit.sum_of_squares}


@pytest.mark.parametrize(
    ("case", "model"),
    [("nist_norris", "line"), ("nist_noint1", "origin"), ("nist_pontius", "quadratic")],
)
def test_nist_regressions(shared, case, model):
    fit = calibrate(Points(**columns(shared, case)), model)
    found = {"s_res": fit.residual_sd, "R2": fit.r_squared}
    for power, estimate in zip(fit.curve.powers, fit.estimates.values(), strict=True):
        found |= {f"B{power}": estimate.value, f"u(B{power})": estimate.u}
    assert_case(shared, case, found)


@pytest.mark.parametrize("case", ["nist_sirstv", "nist_atmwtag"])
def test_nist_analyses_of_variance(shared, case):
    groups = {}
    for row in rows(shared, case):
        groups.setdefault(row["group"], []).append(float(row["y"]))
    anova = one_way(list(groups.values()))
    names = ("SS_between", "MS_between", "F", "SS_within", "MS_within")
    assert_case(shared, case, {name: getattr(anova, name.lower()) for name in names})


def test_gum_end_gauge(shared):
    def length(l_s, d0, d1, d2, alpha_s, d_alpha, theta_bar, Delta, d_theta):
        return l_s + d0 + d1 + d2 - l_s * (d_alpha * (theta_bar + Delta) + alpha_s * d_theta)

    sources = inputs(shared, "gum_h1")
    result = propagate(model_of(length, sources))
    difference = propagate(lambda draw: sum(draw(sources[key]) for key in ("d0", "d1", "d2")))
    # The GUM's second-order figure is for the stated u, without the wider tails of Student's t.
    plain = {key: type(s)(key, key, s.value, s.u) for key, s in sources.items()}
    found = {
        "l": result.value,
        "u": result.u,
        "dof_truncated": int(result.dof),
        "U99": coverage_factor(int(result.dof), 0.99) * result.u,
        "u(d)": difference.u,
        "u_second_order": monte_carlo(model_of(length, plain)).u,
    }
    assert_case(shared, "gum_h1", found)


def test_gum_thermometer(shared):
    data = columns(shared, "gum_h3")
    fit = calibrate(Points([t - 20 for t in data["t_degC"]], data["b_degC"]))
    a, b = fit.estimates.values()
    found = {"y1": a.value, "u(y1)": a.u, "y2": b.value, "u(y2)": b.u}
    found |= {"r": fit.covariance[0][1] / a.u / b.u, "b(30)": fit.at(10)}
    assert_case(shared, "gum_h3", found | {"u(b(30))": fit.u_at(10)[0]})


def test_monte_carlo_overrules_first_order_in_the_mass_calibration(shared):
    def deviation(m_Rc, dm_Rc, rho_a, rho_W, rho_R):
        return (m_Rc + dm_Rc) * (1 + (rho_a - 1.2) * (1 / rho_W - 1 / rho_R)) - 100000

    trials = monte_carlo(model_of(deviation, inputs(shared, "jcgm101_9_3")), 1_000_000)
    found = {"first_order_dm": trials.first_order.value, "first_order_u": trials.first_order.u}
    found |= {"mc_shortest95_low": trials.low, "mc_shortest95_high": trials.high}
    assert_case(shared, "jcgm101_9_3", found)
    assert trials.u == pytest.approx(0.0755, abs=3e-4)
    assert not trials.first_order_holds


def test_eurachem_standard_solution(shared):
    def concentration(m, P, V_flask, V_rep, V_T):
        return 1000 * m * P / (V_flask + V_rep + V_T)

    trials = monte_carlo(model_of(concentration, inputs(shared, "quam_a1")))
    assert_case(shared, "quam_a1", {"c": trials.first_order.value, "u_GTC": trials.first_order.u})
    assert trials.u == pytest.approx(0.835199, rel=0.005)
    assert trials.first_order_holds


@pytest.mark.parametrize("case", ["iso28037_equal", "iso28037_both_axes"])
def test_iso_28037(shared, case):
    fit = calibrate(Points(**columns(shared, case)))
    x = predict(fit, [10.5], 0.5).x
    assert_case(shared, case, line_figures(fit) | {"x(y=10.5;u=0.5)": x.value, "u(x)": x.u})


def test_pearson_york(shared):
    data = columns(shared, "pearson_york")
    u_x, u_y = ([1 / math.sqrt(w) for w in data[name]] for name in ("weight_x", "weight_y"))
    fit = calibrate(Points(data["x"], data["y"], u_x, u_y))
    assert_case(shared, "pearson_york", line_figures(fit) | {"chi2/8": fit.sum_of_squares / 8})


def test_din_32645(shared):
    fit = calibrate(Points(**columns(shared, "din32645")))
    limits, x = by_din_32645(fit), predict(fit, [3500]).x
    found = {
        "critical_value": limits.critical,
        "critical_value_Dintest": limits.critical,
        "detection_limit": limits.detection,
        "LOQ_k3": limits.quantification,
        "CI99_halfwidth(y=3500)": coverage_factor(x.dof, 0.99) * x.u,
    }
    assert_case(shared, "din32645", found)


def test_massart_inverse_predictions(shared):
    fit, found = calibrate(Points(**columns(shared, "massart97ex1"))), {}
    for y, m in [(15, 1), (90, 1), (90, 5)]:
        x = predict(fit, [y] * m).x
        found |= {f"x(y={y};m={m})": x.value, f"CI95(y={y};m={m})": x.U}
    assert_case(shared, "massart97ex1", found)


def test_air_density(shared):
    cases = [row["quantity"] for row in rows(shared, "expected") if row["case"] == "air_density"]
    found = {case: air_density(*map(float, re.findall(r"=([\d.]+)", case))) for case in cases}
    assert_case(shared, "air_density", found)


def test_molar_masses_and_cas_numbers_of_the_standards(shared):
    for row in rows(shared, "standards"):
        found = molar_mass(row["formula"])
        assert found.value == pytest.approx(float(row["molar_mass"]), abs=6e-5), row
        assert found.u == pytest.approx(float(row["u_molar_mass"]), abs=6e-5), row
        assert not row["cas"] or parse_cas(row["cas"]) == row["cas"]
