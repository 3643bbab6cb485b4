import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from qlims.analysis.acquisition import Conditions
from qlims.analysis.formats import read
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.suitability import PER_MIL, Limits, judge
from qlims.analysis.signals.suitability.sequence import excitation_loss
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate
from qlims.errors import InputError

GOOD = Experiment(width_ppm=10, points=16384, snr=3000)
STANDARD, ANALYTE = Signal(6.3, 2), Signal(3.0, 3)
DEFAULTS = Limits()


def verdicts(acquisition, regions, limits=DEFAULTS):
    checks = judge(acquisition, integrate(acquisition, regions), limits, standard=0)
    return {check.code: check for check in checks}


def judged(second=ANALYTE, *, region=None, t1_s=None, limits=DEFAULTS, **settings):
    regions = [
        Region(6.05, 6.55),
        region or Region(second.shift_ppm - 0.25, second.shift_ppm + 0.25),
    ]
    acquisition = simulate([STANDARD, second], replace(GOOD, **settings))
    return verdicts(acquisition, [replace(each, t1_s=t1_s) for each in regions], limits)


def test_good_data_pass_every_check():
    assert [check.status for check in judged().values()] == ["pass"] * 14


@pytest.mark.parametrize(
    ("code", "status", "advice", "fault"),
    [
        ("relaxation", "warn", "wait 30 s", {"relaxation_delay_s": 10}),
        ("relaxation", "warn", "delay to 16 s", {"relaxation_delay_s": 12, "t1_s": 4}),
        ("relaxation", "fail", "delay to 16 s", {"relaxation_delay_s": 2, "t1_s": 4}),
        ("signal-to-noise", "warn", "scans", {"snr": 100}),
        ("signal-to-noise", "fail", "scans", {"snr": 8}),
        ("digital-resolution", "warn", "Acquire for", {"points": 8192}),
        ("truncation", "warn", "longer", {"points": 2048}),
        ("window", "warn", "10 % empty", {"second": Signal(0.6, 3)}),
        ("excitation", "warn", "carrier at 4.", {"pulse_90_us": 300}),
        ("decoupling", "warn", "inverse-gated", {"decoupling": "continuous"}),
        ("decoupling", "fail", "inverse-gated", {"decoupling": "continuous", "nucleus": "13C"}),
        ("decoupling", "warn", "no decoupling", {"nucleus": "31P"}),
        ("shim", "warn", "Shim again", {"shim": Shim(z1_hz=3)}),
        ("shim", "warn", "Shim again", {"shim": Shim(z2_hz=4)}),
        ("overlap", "warn", "Widen", {"region": Region(2.997, 3.003)}),
        ("exchange", "warn", "CH signal", {"second": Signal(3.0, 9, width_hz=15)}),
        ("exchange", "warn", "CH signal", {"region": Region(2.8, 3.2, satellites=False)}),
        ("area-ratio", "warn", "within 10 : 1", {"second": Signal(3.0, 30)}),
    ],
)
def test_each_fault_is_found_and_says_what_to_change(code, status, advice, fault):
    check = judged(**fault)[code]
    assert check.status == status
    assert advice in check.message


def test_relaxation_gives_the_lost_signal_and_credits_a_small_flip_angle():
    delay_s = 12 - GOOD.points / GOOD.width_hz
    full, small = (
        judged(t1_s=4, relaxation_delay_s=delay_s + extra_s, flip_angle_deg=angle)["relaxation"]
        for angle, extra_s in ((90, 0), (30, 0.5))
    )
    assert (full.status, full.value) == ("warn", pytest.approx(4.98, abs=0.005))
    assert small.status == "pass"


@pytest.mark.parametrize(("decoupling", "status"), [("none", "pass"), ("inverse-gated", "warn")])
def test_the_noe_needs_ten_t1_for_one_per_mil(decoupling, status):
    settings = {"nucleus": "13C", "decoupling": decoupling, "relaxation_delay_s": 28}
    assert judged(t1_s=4, limits=PER_MIL, **settings)["relaxation"].status == status


def test_one_known_t1_does_not_vouch_for_the_other_signal():
    acquisition = simulate([STANDARD, ANALYTE], replace(GOOD, relaxation_delay_s=10))
    regions = [Region(6.1, 6.5, t1_s=1.0), Region(2.8, 3.2)]
    assert verdicts(acquisition, regions)["relaxation"].status == "warn"


@pytest.mark.parametrize(("offset_times_pulse", "loss"), [(0.21, 0.01), (0.115, 0.001)])
def test_excitation_loss_has_its_textbook_values(offset_times_pulse, loss):
    assert excitation_loss(offset_times_pulse / 10e-6, 10) == pytest.approx(loss, rel=0.05)


def test_clipping_and_spinning_are_found():
    good = simulate([STANDARD, ANALYTE], GOOD)
    top = 0.8 * good.fid.real.max()
    clipped = np.clip(good.fid.real, -top, top) + 1j * np.clip(good.fid.imag, -top, top)
    bad = replace(good, fid=clipped, conditions=replace(good.conditions, spinning_hz=20))
    checks = verdicts(bad, [Region(6.1, 6.5)])
    assert (checks["clipping"].status, checks["spinning"].status) == ("fail", "warn")


def test_a_strong_neighbours_satellite_is_pointed_out():
    acquisition = simulate([Signal(3.175, 1), Signal(3.0, 9)], GOOD)
    check = verdicts(acquisition, [Region(3.12, 3.23), Region(2.9, 3.1)])["satellites"]
    assert (check.status, check.value) == ("warn", pytest.approx(4.8, abs=0.2))


def test_what_the_files_do_not_say_is_unknown():
    silent = replace(simulate([STANDARD], GOOD), conditions=Conditions())
    checks = verdicts(silent, [Region(6.1, 6.5)]).values()
    unknown = {check.code for check in checks if check.status == "unknown"}
    assert unknown == {"relaxation", "excitation", "spinning"}


def test_limits_survive_json_and_refuse_nonsense():
    assert Limits(**json.loads(json.dumps(asdict(PER_MIL)))) == PER_MIL
    for value in (-1, "250", float("nan"), None):
        with pytest.raises(InputError, match="snr"):
            Limits(snr=value)


def test_the_benchtop_ibuprofen_gets_its_relaxation_warning(shared):
    acquisition = read(shared / "spectra/jcamp/nanalysis-ibuprofen.jdx")
    assert verdicts(acquisition, [Region(6.7, 7.6)])["relaxation"].status == "warn"


def test_plain_sums_must_treat_satellites_alike(shared):
    acquisition = read(shared / "spectra/bruker/ethanol-topspin13")
    for second, status in ((Region(1.17, 1.269), "pass"), (Region(0.9, 1.5), "warn")):
        result = integrate(acquisition, [Region(3.643, 3.75), second], Processing(stored=True))
        checks = {check.code: check.status for check in judge(acquisition, result)}
        assert checks["satellites"] == status


def test_a_region_named_after_its_shift_is_not_placed_twice():
    checks = judged(Signal(3.0, 1), region=Region(2.8, 3.3, "3.05 ppm"))
    assert checks["signal-to-noise"].message.endswith("for the signal at 3.00 ppm.")
