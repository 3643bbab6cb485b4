"""Each characteristic on determinations whose truth is known, with faults planted."""

from dataclasses import replace

import numpy as np
import pytest

from apps.validations.characteristics import JUDGES
from apps.validations.evidence import Determination, Evidence, Pair
from apps.validations.models import Protocol
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.inputs import Input
from qlims.analysis.metrology.limits import DetectionLimits

DESIGN = [(level, "Monday") for level in (20, 20, 20, 60, 100, 100, 100, 150, 200, 200, 200)]
DESIGN += [(100, "Tuesday")] * 3
LOT = Input("LOT-1:purity", "Purity", 1.0, 0.004)


def estimate(key, value, relative_u, shared=True):
    own = Input(key, key, 1.0, relative_u)
    return propagate(lambda draw: value * draw(own) * (draw(LOT) if shared else 1))


def determination(number, level, found, run="Monday", **fields):
    reference = estimate(f"S-{number}", level, 0.0005, shared=False) if level else None
    found = estimate(f"P-{number}", found, 0.002)
    return Determination("M-1", f"P-{number}", f"S-{level}", found, reference, run=run, **fields)


def evidence(seed=1, design=DESIGN, scatter=0.002, truth=lambda level, run: level, **fields):
    random = np.random.default_rng(seed)
    found = [
        determination(number, level, truth(level, run) * random.normal(1, scatter), run)
        for number, (level, run) in enumerate(design)
    ]
    usual = {
        "blanks": [determination(90, 0, 0.05)],
        "varied": [determination(91 + n, 100, 100.3, condition=c) for n, c in enumerate("AB")],
        "limits": DetectionLimits("S/N", 0.2, 0.7),
    }
    return Evidence("Analyte", "mM", "mM", 5, found, **usual | fields)


def not_passed(given, **criteria):
    protocol = Protocol(**criteria)
    found = {name.value: JUDGES[name](protocol, given).status for name in protocol.asked}
    return {name: status for name, status in found.items() if status != "pass"}


def test_a_sound_method_passes_everything():
    assert not_passed(evidence()) == {}


@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ({"truth": lambda x, run: 1.03 * x}, {"accuracy", "agreement", "working_range"}),
        ({"truth": lambda x, run: x + 0.6}, {"accuracy", "working_range"}),
        ({"truth": lambda x, run: x * (1 - x / 500)}, {"linearity", "accuracy"}),
        (
            {"truth": lambda x, run: x * (1.04 if run == "Tuesday" else 1)},
            {"intermediate_precision"},
        ),
        ({"scatter": 0.007}, {"uncertainty"}),
        ({"scatter": 0.03}, {"repeatability"}),
        ({"blanks": [determination(90, 0, 0.5)]}, {"specificity"}),
        ({"limits": DetectionLimits("S/N", 9, 30)}, {"limits"}),
        ({"varied": [determination(91, 100, 97, condition="Short delay")]}, {"robustness"}),
    ],
)
def test_a_planted_fault_fails_its_characteristic(fault, failing):
    assert failing <= {name for name, s in not_passed(evidence(**fault)).items() if s == "fail"}


def test_too_few_replicates_cannot_pass():
    singles = evidence(design=[(level, "Monday") for level in (20, 60, 100, 150, 200)])
    lacking = (
        "accuracy",
        "repeatability",
        "intermediate_precision",
        "working_range",
        "uncertainty",
    )
    assert not_passed(singles) == dict.fromkeys(lacking, "missing")
    assert not_passed(evidence(), range_to=400) == {"working_range": "missing"}
    nothing = Evidence("Analyte", "mM", "mM", 5)
    assert list(not_passed(nothing, comparison=True).values()) == ["missing"] * 11


def test_the_points_of_a_calibration_do_not_test_it():
    given = evidence()
    own = replace(given, determinations=[replace(d, calibrates=True) for d in given.determinations])
    assert not_passed(own)["accuracy"] == "missing"


def test_precision_follows_the_analysis_of_variance():
    # MS within = 1 and MS between = 6, so s_r = 1 and s_I = √(1 + 5/3), about a mean of 100.
    runs = {"Monday": (98, 99, 100), "Tuesday": (100, 101, 102)}
    rows = [(value, run) for run, values in runs.items() for value in values]
    found = [determination(n, 0, value, run) for n, (value, run) in enumerate(rows)]
    given, protocol = Evidence("Analyte", "mM", "mM", 5, found), Protocol(preparations=5)
    assert JUDGES["repeatability"](protocol, given).value == pytest.approx(1, rel=1e-3)
    assert JUDGES["intermediate_precision"](protocol, given).value == pytest.approx((8 / 3) ** 0.5)


def test_an_honest_budget_is_seldom_accused():
    findings = [JUDGES["uncertainty"](Protocol(), evidence(seed)) for seed in range(60)]
    assert sum(one.status == "fail" for one in findings) <= 2
    assert np.mean([one.value for one in findings]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("ratio", "status"), [(1.005, "pass"), (1.03, "fail")])
def test_two_methods_are_compared_sample_by_sample(ratio, status):
    pairs = [
        Pair(f"S-{x}", estimate(f"a{x}", ratio * x, 0.002), estimate(f"b{x}", x, 0.002))
        for x in (20, 50, 100, 200)
    ]
    found = JUDGES["comparison"](Protocol(), evidence(pairs=pairs))
    assert (found.status, found.value) == (status, pytest.approx(100 * (ratio - 1)))
