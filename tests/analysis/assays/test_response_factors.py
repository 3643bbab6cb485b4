import numpy as np
import pytest

from qlims.analysis.assays import response_factors as hsqc
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

MASSES = [104.10, 116.12, 146.14, 148.16]
FACTORS = [0.41, 0.46, 0.53, 0.56]
TREND = hsqc.MassTrend.through(MASSES, FACTORS)


def test_the_worked_example():
    factor = hsqc.response_factor(0.30, 0.60)
    found = hsqc.concentration(
        0.12, factor, carbons=1, standard_carbons=2, standard_concentration=100
    )
    assert (factor, found) == pytest.approx((0.5, 48))


def test_a_weighed_mixture_is_read_back_through_its_own_factor():
    factor = hsqc.response_factor(0.30, hsqc.carbon_ratio(1.2, carbons=1, standard_carbons=2))
    assert factor == pytest.approx(0.5)
    assert hsqc.molar_ratio(0.30, factor, carbons=1, standard_carbons=2) == pytest.approx(1.2)


def test_the_equations_carry_uncertainties():
    def model(draw):
        factor = hsqc.response_factor(0.30, draw(Input("carbon", "13C ratio", 0.60, 0.018)))
        return hsqc.molar_ratio(draw(Input("hsqc", "Volume ratio", 0.12, 0.0048)), factor, 1, 2)

    assert propagate(model).u == pytest.approx(0.48 * 0.05)


def test_transfer_is_flat_about_the_tuned_coupling():
    assert hsqc.transfer_efficiency(146.8, 145) == pytest.approx(0.99962, abs=1e-5)
    assert hsqc.transfer_efficiency(72.5, 145) == pytest.approx(0.5)


def test_an_estimate_has_the_textbook_prediction_uncertainty():
    found = propagate(lambda draw: TREND.estimate(draw, 130.0, "trend", "new ester"))
    line = np.polyfit(MASSES, FACTORS, 1)
    scatter = np.sqrt(np.sum((np.polyval(line, MASSES) - FACTORS) ** 2) / 2)
    leverage = 1 / 4 + (130 - np.mean(MASSES)) ** 2 / (4 * np.var(MASSES))
    assert found.value == pytest.approx(np.polyval(line, 130))
    assert found.u == pytest.approx(scatter * np.sqrt(1 + leverage))
    assert found.dof == pytest.approx(2)


def test_two_estimates_share_the_line_but_not_their_departures():
    found = propagate(
        lambda draw: (
            TREND.estimate(draw, 130, "trend", "a") - TREND.estimate(draw, 130, "trend", "b")
        )
    )
    assert found.u == pytest.approx(np.sqrt(2) * TREND.fit.residual_sd)


def test_an_estimate_is_labelled():
    inside, outside = TREND.check(130, "ester"), TREND.check(300, "ester")
    assert inside.status == outside.status == "warn"
    assert "estimate" in inside.message
    assert "outside" in outside.message
    assert "outside" not in inside.message


def test_too_few_compounds_or_a_factor_beyond_zero_are_refused():
    with pytest.raises(InputError, match="at least 3 compounds"):
        hsqc.MassTrend.through(MASSES[:2], FACTORS[:2])
    falling = hsqc.MassTrend.through(MASSES, FACTORS[::-1])
    with pytest.raises(InputError, match="reaches zero"):
        propagate(lambda draw: falling.estimate(draw, 900, "trend", "polymer"))
