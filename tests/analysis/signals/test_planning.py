import pytest

from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.planning import (
    Substance,
    Trial,
    plan_acquisition,
    plan_weighing,
    recovery_delays_s,
)
from qlims.analysis.signals.suitability import judge
from qlims.analysis.signals.values import Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.errors import InputError


@pytest.mark.parametrize(
    ("u_percent", "gated", "multiple"), [(1, False, 5), (0.1, False, 7), (0.1, True, 10)]
)
def test_a_90_degree_pulse_waits_the_customary_multiple_of_t1(u_percent, gated, multiple):
    plan = plan_acquisition(u_percent, 4.0, inverse_gated=gated, flip_angle_deg=90)
    assert multiple <= plan.repetition_s / 4.0 < 1.06 * multiple


def test_no_other_flip_angle_is_quicker():
    trial = Trial(snr=2)
    best = plan_acquisition(1, 10.0, trial=trial)
    for angle in (15, 30, 60, 75, 90):
        other = plan_acquisition(1, 10.0, flip_angle_deg=angle, trial=trial)
        assert other.duration_s > best.duration_s


def test_a_short_t1_needs_no_delay():
    plan = plan_acquisition(1, 0.2, 4.0)
    assert (plan.relaxation_delay_s, plan.flip_angle_deg, plan.snr) == (0, 90, pytest.approx(250))


def test_following_the_plan_passes_the_checks():
    def record(**settings):
        experiment = Experiment(width_ppm=10, points=16384, noise=1.0, **settings)
        acquisition = simulate([Signal(4.0, t1_s=3.0)], experiment)
        return acquisition, integrate(acquisition, [Region(3.8, 4.2, t1_s=3.0)])

    snr = record(scans=8, flip_angle_deg=30, relaxation_delay_s=1)[1].areas[0].snr
    plan = plan_acquisition(1, 3.0, 4.09, trial=Trial(snr, 8, 30, 5.09))
    acquisition, result = record(
        scans=plan.scans,
        flip_angle_deg=plan.flip_angle_deg,
        relaxation_delay_s=plan.relaxation_delay_s,
    )
    assert result.areas[0].snr == pytest.approx(250, rel=0.1)
    assert judge(acquisition, result)[0].status == "pass"


def test_masses_give_equal_areas_and_suit_the_balance():
    plan = plan_weighing(0.1, Substance(194.19, 1), Substance(116.07, 2), balance_u_mg=0.002)
    assert plan.analyte_mg / 194.19 == pytest.approx(2 * plan.standard_mg / 116.07)
    assert plan.standard_mg == pytest.approx(6.0)


def test_delays_for_t1_skip_the_null():
    assert recovery_delays_s(1.0) == pytest.approx([0.005, 0.182, 0.405, 1.099, 1.792, 5], abs=1e-3)


@pytest.mark.parametrize("arguments", [(0, 1), (1, -1), (float("nan"), 1), (1, 1, 0)])
def test_nonsense_is_refused(arguments):
    with pytest.raises(InputError, match="must lie between"):
        plan_acquisition(*arguments)
