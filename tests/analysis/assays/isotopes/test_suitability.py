from dataclasses import replace

import pytest

from qlims.analysis.assays.isotopes import suitability
from qlims.analysis.assays.isotopes.profile import evaluate
from qlims.analysis.formats.profile_files import parse_profile
from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, simulate_hsqc
from qlims.analysis.simulation.isotopes import CARBON, Position, lines, record

QUICK = replace(CARBON, width_ppm=60.0, centre_ppm=38.0, points=6036, relaxation_delay_s=15.0)
ETHANOL = (Position("CH2", 58.0), Position("CH3", 18.0))


def statuses(top="", experiment=QUICK, **conditions):
    """Scans repeat every 16 s, which is 8 T1."""
    profile = parse_profile(f"""
        nucleus = "13C"
        {top}
        sites = [
          {{ ppm = [57.5, 58.5], nuclei = 1, t1_s = 2 }},
          {{ ppm = [17.5, 18.5], nuclei = 1, t1_s = 2 }}
        ]""")
    data = record(lines(ETHANOL, [-25, -25]), experiment)
    result = evaluate(profile, [replace(data, conditions=replace(data.conditions, **conditions))])
    return {check.code: check.status for check in result.checks} | {"kind": result.basis.kind}


def test_a_single_pulse_waits_ten_t1_and_inept_seven():
    assert statuses()["relaxation"] == "warn"
    assert statuses(relaxation_delay_s=19.1)["relaxation"] == "pass"
    inept = statuses(pulse_program="ineptrd")
    assert (inept["relaxation"], inept["kind"]) == ("pass", "apparent")
    assert statuses(pulse_program="ineptrd", relaxation_delay_s=12)["relaxation"] == "warn"


def test_signal_to_noise_is_held_to_the_precision_wanted():
    assert statuses()["signal-to-noise"] == "pass"
    assert statuses("precision = 0.3")["signal-to-noise"] == "warn"
    assert suitability.limits_for("2H", "single-pulse").snr == 50


@pytest.mark.parametrize(
    ("conditions", "code", "status"),
    [
        ({}, "adiabatic", "pass"),
        ({"decoupling_program": "waltz16"}, "adiabatic", "warn"),
        ({"decoupling_program": "x4"}, "adiabatic", "unknown"),
        ({"decoupling": "continuous"}, "decoupling", "fail"),
        ({"pulse_program": "dept45"}, "sequence", "fail"),
        ({"probe": "5 mm PA BBI 400S1"}, "probe", "fail"),
    ],
)
def test_the_experiment_is_judged(conditions, code, status):
    assert statuses(**conditions)[code] == status


def test_recovery_must_exceed_ninety_percent():
    found = [suitability.check_recovery(percent).status for percent in (95, 90, None)]
    assert found == ["pass", "fail", "unknown"]


def test_an_hsqc_gives_a_partial_profile():
    peaks = [CrossPeak(3.6, 58.0, 1.02), CrossPeak(2.2, 75.0, -0.98)]
    data = simulate_hsqc(peaks, HsqcExperiment(points=512, increments=48, noise=0.003))
    profile = parse_profile("""
        nucleus = "13C"
        formula = "C3H6O2"
        sites = [
          { ppm = [3.55, 3.65], indirect_ppm = 58, nuclei = 1, t1_s = 1 },
          { ppm = [2.15, 2.25], indirect_ppm = 75, nuclei = 1, t1_s = 1 },
        ]""")
    result = evaluate(profile, [data])
    assert result.sites[0].reduced_fraction.value == pytest.approx(1.02, abs=0.001)
    assert (result.basis.kind, result.basis.sequence) == ("partial", "hsqc")
    assert {check.code: check.status for check in result.checks}["relaxation"] == "warn"
