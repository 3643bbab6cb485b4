from dataclasses import replace

import pytest

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record
from apps.demo import bench, hsqc
from apps.demo.spectrometer import upload_of
from apps.measurements.replay import replay
from apps.measurements.services import measure, measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.reactions.hsqc.factors import slope
from apps.spectra.models import Evaluation
from apps.spectra.services import register_dataset
from benchmarks import response_factors as benchmark
from qlims.analysis.simulation import esters
from qlims.analysis.simulation.esters import ESTERS, FEED, STANDARD
from qlims.errors import InputError
from tests.apps.reactions import builders
from tests.apps.reactions.builders import BUTANOATE, GLYCOLATE, LACTATE, PENTENOATE, true_factor


def tube_of(actor, name="Crude"):
    """1 mL with 100 mM of the standard."""
    return bench.preparation(
        actor,
        bench.sample(actor, name),
        solvent="CD3OD",
        sample_volume="1000 µL",
        lot=hsqc.lot(actor, STANDARD),
        standard_mass="9.413 mg",
    )


def messages(record, code):
    return [one.message for one in record.checks() if one.code == code and one.status != "pass"]


def test_the_worked_figures_give_a_factor_of_one_half_and_48_mm(analyst):
    method, carbon = hsqc.hsqc_method(analyst, [LACTATE]), hsqc.carbon_method(analyst, [LACTATE])
    tube = tube_of(analyst)
    pair = [
        builders.typed(analyst, m, r, preparation=tube) for m, r in ((method, 0.3), (carbon, 0.6))
    ]
    factors = calibrate(analyst, Calibration(name="One sample", method=method), pair[:1], pair[1:])
    sample = builders.typed(analyst, method, 0.12, preparation=tube_of(analyst))
    [result] = measure(analyst, [sample], calibration=factors).results.all()

    assert slope(factors.fitted[0]) == pytest.approx(0.5)
    assert result.value == pytest.approx(48, rel=0.002)
    keys = {part.input.key.partition("-")[0] for part in result.estimate.components}
    assert {"CAL", "LOT", "EV", "CMP"} <= keys


def test_one_pair_of_spectra_calibrates_further_hsqcs_taken_alike(staff, client_of):
    analyst, analytes = staff.analyst, [LACTATE, GLYCOLATE, BUTANOATE]
    method = hsqc.hsqc_method(analyst, analytes)
    crude, truth = tube_of(analyst), {STANDARD: 100, **dict.fromkeys(analytes, 200)}
    plane, carbon = (
        register_dataset(analyst, simulate(truth, 1), crude)
        for simulate in (hsqc.hsqc, hsqc.carbon)
    )
    pair = {"datasets": [plane.number], "references": [carbon.number]}
    methods = {"method": method.pk, "reference_method": hsqc.carbon_method(analyst, analytes).pk}
    payload = {"name": "One sample", **methods, **pair}
    client_of(analyst).post("/api/v1/calibrations/", payload, "application/json")
    factors = Calibration.objects.get()
    for curve, species in zip(factors.fitted, analytes, strict=True):
        found = curve.response.factor
        assert abs(found.value - true_factor(species)) < 1.5 * found.U < 0.02 * found.value

    tube, truth = tube_of(analyst), {STANDARD: 100, LACTATE: 50, GLYCOLATE: 0.33}
    with pytest.raises(Refusal, match="no approved calibration"):
        measure_uploads(analyst, tube, [hsqc.hsqc(truth, 5)], method)
    staff.approve(factors)
    measurement = measure_uploads(analyst, tube, [hsqc.hsqc(truth, 5)], method)
    lactate, glycolate, butanoate = measurement.results.all()

    assert lactate.value == pytest.approx(50, abs=lactate.U)
    assert str(glycolate).endswith("mM (detected, below the LOQ)")
    assert str(butanoate).endswith("mM (not detected)")
    [named] = messages(measurement, "missing")
    assert BUTANOATE.name in named
    limits = method.behaviour.reach(measurement, lactate.target)
    assert limits.quantification == pytest.approx(esters.HSQC_LIMIT_MM, rel=0.15)
    assert measurement.algorithm.startswith("volumes ")
    assert replay(measurement).outcome == "identical"
    page = client_of(analyst).get(measurement.get_absolute_url()).text
    assert "Response factors and limits" in page and "Aliased peak" in page

    for reason, settings in {
        "pulse program is hsqcetgp,": {"pulse_program": "hsqcetgp"},
        "relaxation delay is 2 s": {"relaxation_delay_s": 2.0},
        "field is 600": {"frequency_mhz": 600.13},
        "solvent is D2O": {"solvent": "D2O"},
        "temperature is 310 K": {"temperature_k": 310.0},
        "acquisition time is 0.11 s": {"points": 256},
    }.items():
        with pytest.raises(Refusal, match=reason):
            upload = hsqc.hsqc(truth, 6, increments=48, **settings)
            measure_uploads(analyst, tube, [upload], method)
    other = bench.preparation(analyst, sample_volume="1000 µL")
    with pytest.raises(Refusal, match="the standard is Maleic acid, not Dimethyl sulfone"):
        measure(analyst, [builders.typed(analyst, method, 1, 1, 1, preparation=other)])


def test_weighed_mixtures_give_slopes_and_an_estimate_for_what_they_lack(analyst, client_of):
    weighed, method = [LACTATE, GLYCOLATE, BUTANOATE], hsqc.hsqc_method(analyst, ESTERS)
    evaluations = []
    for level, error in ((20, 1.001), (80, 0.998), (200, 1.001)):
        tube, truth = hsqc.weighed_tube(analyst, f"{level} mM", dict.fromkeys(weighed, level))
        ratios = [error * true_factor(s) * truth.get(s, 0) / truth[STANDARD] / 2 for s in ESTERS]
        evaluations.append(builders.typed(analyst, method, *ratios, preparation=tube))
    factors = calibrate(analyst, Calibration(name="Weighed", method=method), evaluations)

    assert list(map(slope, factors.fitted)) == pytest.approx(list(map(true_factor, weighed)), 2e-3)
    assert factors.weighting == "u-x-y"
    assert all(curve.response.fit.r > 0.9999 for curve in factors.fitted)
    assert PENTENOATE.name in messages(factors, "estimated-factor")[0]
    page = client_of(analyst).get(factors.get_absolute_url()).text
    assert "Response on molar mass" in page and "Estimate" in page

    ratios = [true_factor(one) / 4 for one in ESTERS]
    sample = builders.typed(analyst, method, *ratios, preparation=tube_of(analyst))
    measurement = measure(analyst, [sample], calibration=factors)
    *calibrated, estimated = measurement.results.all()
    assert all(
        one.value == pytest.approx(50, abs=one.U) and not one.qualifier for one in calibrated
    )
    assert str(estimated).endswith("mM (by an estimated factor)")
    assert estimated.value == pytest.approx(50, abs=estimated.U)
    trials = client_of(analyst).get(f"/records/{measurement.number}/monte-carlo/")
    assert trials.status_code == 200
    assert estimated.u > 3 * max(one.u for one in calibrated)
    assert PENTENOATE.name in messages(measurement, "estimated-factor")[0]


def test_a_mixture_may_hold_the_standard_itself_but_one_factor_makes_no_trend(analyst):
    method = hsqc.hsqc_method(analyst, [LACTATE, GLYCOLATE])
    masses = [(hsqc.lot(analyst, LACTATE), "20.821 mg"), (hsqc.lot(analyst, STANDARD), "9.413 mg")]
    tube = bench.preparation(analyst, bench.mixture(analyst, masses), lot=None, sample_mass=None)
    evaluation = builders.typed(analyst, method, 0.4, 0.0, preparation=tube)
    factors = calibrate(analyst, Calibration(name="Dry", method=method), [evaluation])

    assert [slope(curve) for curve in factors.fitted] == pytest.approx([0.4], rel=0.002)
    [obstacle] = factors.obstacles()
    assert GLYCOLATE.name in obstacle and "at least 3 compounds" in obstacle


def test_a_lost_peak_or_a_wrong_schedule_is_named_and_gives_no_number(analyst):
    hidden = replace(FEED, h_ppm=STANDARD.h_ppm, c_ppm=STANDARD.c_ppm + 30)
    tube, method = tube_of(analyst), hsqc.hsqc_method(analyst, [LACTATE])

    def evaluated(upload, by=method):
        return hsqc.evaluation(analyst, tube, upload, by)

    with pytest.raises(InputError, match=r"Dimethyl sulfone.*Xylose.*fold onto each other"):
        evaluated(hsqc.hsqc({STANDARD: 100, hidden: 80}, 1), hsqc.hsqc_method(analyst, [hidden]))
    with pytest.raises(InputError, match=r"hsqc-2: The standard's peak.*is missing"):
        evaluated(hsqc.hsqc({LACTATE: 50}, 2))
    data = esters.hsqc_of(
        {STANDARD: 100, LACTATE: 50}, 3, replace(esters.SMALL, sampled_fraction=0.25)
    )
    in_order = replace(data.indirect, sampled=tuple(sorted(data.indirect.sampled)))
    with pytest.raises(InputError, match="nuslist"):
        evaluated(upload_of(replace(data, indirect=in_order), "sorted"))
    with pytest.raises(InputError, match="13C spectrum"):
        evaluated(hsqc.carbon({STANDARD: 100}, 4))
    assert not Evaluation.objects.exists()

    absent = evaluated(hsqc.hsqc({STANDARD: 100}, 5))
    carbon = builders.typed(analyst, hsqc.carbon_method(analyst, [LACTATE]), 0.6, preparation=tube)
    with pytest.raises(InputError, match="cross peak is missing in hsqc-5"):
        calibrate(analyst, Calibration(name="Lost", method=method), [absent], [carbon])


def test_a_method_needs_one_placed_peak_for_each_compound(analyst):
    method = hsqc.hsqc_method(analyst, [LACTATE])
    lactate = hsqc.compound(analyst, LACTATE)
    for indirect_ppm, reason in ((None, "true 13C shift"), (20.5, "two cross peaks")):
        extra = MethodSignal(compound=lactate, from_ppm=1.3, to_ppm=1.4, nuclei=1)
        extra.indirect_ppm = indirect_ppm
        draft = Method.objects.get(pk=method.pk)
        with pytest.raises(InputError, match=reason):
            change_record(analyst, draft, "More", signals=[*draft.signals.all(), extra])
    with pytest.raises(InputError, match="Choose the standard"):
        bare = Method(name="Bare", kind="hsqc", measurand="amount")
        create_record(analyst, bare, signals=list(method.signals.all()))


def test_a_study_holds_the_hsqc_against_gravimetry_and_13c(staff):
    analyst = staff.analyst
    method, carbon = hsqc.hsqc_method(analyst, [LACTATE]), hsqc.carbon_method(analyst, [LACTATE])
    factors = staff.approve(hsqc.calibration(analyst, method, carbon))
    plan = hsqc.protocol(staff, factors.method, carbon, levels=3)
    study = hsqc.validation(staff.analyst, plan, factors, [LACTATE], (20, 100, 200))
    found = {one.characteristic: one for one in study.outcomes.all()}

    assert study.verdict == "pass"
    assert found["linearity"].value >= 0.9995
    assert found["accuracy"].value == pytest.approx(100, abs=1)
    assert abs(found["comparison"].value) < 2


def test_sparse_hsqcs_of_four_samples_lie_on_the_line_of_equality():
    found = benchmark.trial(1, replace(esters.SMALL, sampled_fraction=0.25))
    gradient, r = benchmark.line(benchmark.LEVELS_MM, found.hsqc)
    assert gradient == pytest.approx(1, abs=0.01) and r >= 0.9995
