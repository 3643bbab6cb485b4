"""From spectra of known mixtures to an approved calibration, and through it to results."""

import math

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from apps.calibrations import services
from apps.calibrations.entry import record_series
from apps.calibrations.fitting import _curve
from apps.calibrations.models import Calibration, Point
from apps.calibrations.responses import Reading, Regression
from apps.calibrations.types import TYPES, CalibrationType
from apps.core.services import change_record, create_record
from apps.demo import bench
from apps.demo import calibration as case
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.reviews import workflow
from apps.samples.services import record_preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from qlims.analysis.metrology.budget import covariance, propagate
from qlims.analysis.metrology.inputs import Input
from qlims.analysis.metrology.pooling import AREA_GROUP
from qlims.errors import InputError


@pytest.fixture
def approved(staff):
    spectrometer = bench.spectrometer(staff.analyst)
    levels = [2, 8, 14, 20]
    return staff.approve(stated(staff.analyst, levels, spectrometer=spectrometer))


def part_of(result, *beginnings):
    parts = result.estimate.components
    return math.hypot(*(p.contribution for p in parts if p.input.key.startswith(beginnings)))


def stated(actor, levels, method=None, shape="line", uploads=None, **fields):
    method = method or case.method(actor)
    uploads = uploads or [case.spectrum(level, seed) for seed, level in enumerate(levels, 1)]
    datasets = record_series(actor, "Series", method, uploads, "\n".join(map(str, levels)), 0.1)
    draft = Calibration(name="Series", method=case.method(actor), shape=shape, **fields)
    return services.calibrate(actor, draft, [evaluate(actor, one, method) for one in datasets])


def test_a_result_finds_its_calibration_and_inherits_the_stock(analyst, staff, client_of):
    approved, trace = (stop.record for stop in case.build(staff))
    measurement = case.result(analyst, "Broth", 12.4)
    result = measurement.results.get()
    assert measurement.calibration == approved
    assert abs(result.value - 12.4) < result.U < 0.25
    assert not result.qualifier
    # The lot's U of 0.08 % is common to all five levels, and so passes through whole.
    assert part_of(result, "LOT-") == pytest.approx(0.0004 * result.value, rel=0.03)
    assert part_of(result, approved.number) > 0
    assert not measurement.is_stale

    strong = case.result(analyst, "Broth", 30.0).results.get()
    assert str(trace.results.get()) == "< 2.00 mM (below the calibrated range)"
    assert str(strong) == "> 20.0 mM (above the calibrated range)"
    curve = approved.fitted[0]
    # Three protons over 16 scans give an area of 48 for each mM.
    level = curve.response.at((curve.limit.detection + curve.limit.quantification) / 2) / 48
    between = case.result(analyst, "Broth", float(level))
    assert "below the LOQ" in str(between.results.get())
    assert "not detected" in str(case.result(analyst, "Blank", 0.0).results.get())
    page = client_of(analyst).get(approved.get_absolute_url()).text
    assert all(text in page for text in ("σ/slope", "Lack of fit", "Where it holds", "zg"))


def test_more_spectra_do_not_shrink_the_calibrations_part(analyst, approved):
    tube = record_preparation(analyst, bench.sample(analyst, "Broth", case.acetate(analyst)))
    parts = []
    for seeds in ([1], [2, 3, 4]):
        uploads = [case.spectrum(12.0, seed, tube=0) for seed in seeds]
        result = measure_uploads(analyst, tube, uploads, approved.method).results.get()
        parts.append(part_of(result, approved.number))
    assert len(result.singles) == 4
    assert parts[1] == pytest.approx(parts[0], rel=0.01)


def test_data_outside_the_scope_are_refused_with_the_reason(analyst, approved):
    for settings, reason in (
        ({"pulse_program": "zg30"}, "pulse program is zg30, not zg"),
        ({"temperature_k": 310.0}, "temperature is 310 K, not 298.15 K"),
        ({"frequency_mhz": 600.13}, "field is 600.13 MHz"),
        ({"gain": 2.0}, "receiver gain is 2, not 1"),
        ({"relaxation_delay_s": 5.0}, "relaxation delay is 5 s, not 60 s"),
    ):
        with pytest.raises(InputError, match=f"{approved.number} does not hold.*{reason}"):
            case.result(analyst, "Broth", 10.0, **settings)
    salty = case.result(analyst, "Brine", 10.0, pulse_90_us=11.0)
    assert any("90° pulse differs by +10.0 %" in check.message for check in salty.checks())
    tube = record_preparation(analyst, bench.sample(analyst))
    other = bench.spectrometer(analyst, "Spectrometer B")
    with pytest.raises(InputError, match=r"spectrometer is .*Spectrometer B"):
        measure_uploads(analyst, tube, [case.spectrum(10, 1)], approved.method, other)
    evaluation = approved.evaluations[0]
    approved.valid_from, approved.valid_until = bench.day(-9), bench.day(-1)
    assert "after its last day" in approved.refusal(evaluation)
    approved.valid_from, approved.valid_until = bench.day(1), None
    assert "before its first day" in approved.refusal(evaluation)


def test_a_draft_is_not_picked_and_a_revised_method_keeps_its_calibration(staff):
    analyst = staff.analyst
    calibration = stated(analyst, [2, 10, 20])
    with pytest.raises(InputError, match="no approved calibration"):
        case.result(analyst, "Broth", 10.0)
    staff.approve(calibration)
    revised = workflow.revise(analyst, case.method(analyst), "A clearer description")
    assert case.result(analyst, "Broth", 10.0).calibration == calibration
    signal = revised.signals.get()
    signal.to_ppm = 2.3
    change_record(analyst, revised, "A wider region", signals=[signal])
    with pytest.raises(InputError, match=r"differs from MET-.* in its signals"):
        case.result(analyst, "Broth", 10.0)


def test_an_outlier_is_suspect_and_stays_visible_once_excluded(analyst, client_of):
    x = np.arange(1.0, 9.0)
    y = 10 * x + np.random.default_rng(1).normal(0, 0.05, 8) + 3 * (x == 4)
    rows = [Point(compound=case.acetate(analyst), x=a, y=b) for a, b in np.c_[x, y].tolist()]
    draft = Calibration(name="Table", method=case.method(analyst))
    calibration = services.calibrate(analyst, draft, points=rows)
    assert any("Suspect points: 4" in check.message for check in calibration.checks())
    keys = [calibration.rows[3].pk]
    with pytest.raises(InputError, match="needs a reason"):
        services.exclude_points(analyst, calibration, keys, " ")
    calibration = services.exclude_points(analyst, calibration, keys, "Bubble <b>in</b> the tube")
    expected = np.polyfit(x[x != 4], y[x != 4], 1)
    assert calibration.fitted[0].response.fit.parameters == pytest.approx(expected[::-1])
    page = client_of(analyst).get(calibration.get_absolute_url()).text
    assert "Row 4 is excluded: Bubble &lt;b&gt;in" in page
    calibration = services.restore_points(analyst, calibration, keys, "It was no bubble")
    assert len(calibration.fitted[0].response.fit.points.x) == 8


def test_qa_sees_it_beside_the_one_that_it_replaces(staff, approved, client_of):
    analyst = staff.analyst
    weaker = case.standards(analyst, case.stock(analyst), case.ALIQUOTS[1:], response=0.95)
    draft = Calibration(name="After the probe's repair", method=approved.method)
    new = services.calibrate(analyst, draft, weaker, replaces=approved)
    page = client_of(staff.qa).get(new.get_absolute_url()).text
    assert "Beside the one that it replaces" in page
    assert "more than what their uncertainties explain" in page
    staff.approve(new)
    approved.refresh_from_db()
    assert approved.state == "superseded"
    assert "replaces it" in approved.refusal(weaker[0])
    assert case.result(analyst, "Broth", 9.5).results.get().value == pytest.approx(10, rel=0.015)


def test_spectra_of_one_tube_are_one_point(analyst):
    source, method, evaluations = case.stock(analyst), case.method(analyst), []
    for aliquot in case.ALIQUOTS[::2]:
        tube = case.dilution(analyst, source, aliquot)
        for seed in (10 * tube.pk, 10 * tube.pk + 1):
            dataset = register_dataset(analyst, case.spectrum(case.level_of(tube), seed), tube)
            evaluations.append(evaluate(analyst, dataset, method))
    calibration = services.calibrate(analyst, Calibration(name="Twice", method=method), evaluations)
    assert [one["spectra"] for one in calibration.fitted[0].readings] == [2, 2, 2]
    assert calibration.fitted[0].response.fit.dof == 1
    with pytest.raises(InputError, match="listed twice"):
        services.add_points(analyst, calibration, services.points_of(calibration, evaluations[:1]))


def test_levels_in_the_wrong_order_or_mixed_conditions_cannot_pass(analyst):
    uploads = [case.spectrum(level, seed) for seed, level in enumerate([15, 10, 5])]
    backwards = stated(analyst, [5, 10, 15], uploads=uploads)
    with pytest.raises(InputError, match="order of the spectra"):
        workflow.submit(analyst, backwards)
    uploads = [case.spectrum(level, level, scans=8 if level == 9 else 16) for level in (7, 8, 9)]
    with pytest.raises(InputError, match=r"acetate-9 was not taken like.*scans is 8, not 16"):
        stated(analyst, [7, 8, 9], uploads=uploads)


def test_an_edited_level_makes_it_stale_until_it_is_fitted_again(analyst):
    calibration = stated(analyst, [2, 10, 20])
    mixture = calibration.evaluations[2].preparation.sample
    part = mixture.components.get()
    part.stated = "21 mM"
    change_record(analyst, mixture, "Mistyped", components=[part])
    with pytest.raises(InputError, match="Fit it again"):
        workflow.submit(analyst, calibration)
    assert services.refit(analyst, calibration).fitted[0].high == 21


def test_a_single_point_carries_the_stated_scatter_between_tubes(staff, client_of):
    calibration = staff.approve(stated(staff.analyst, [10], shape="factor", tube_u_percent=0.5))
    result = case.result(staff.analyst, "Broth", 30.0).results.get()
    assert result.value == pytest.approx(30, rel=0.012)
    assert result.u / result.value == pytest.approx(math.hypot(0.005, 0.005, 0.001), rel=0.1)
    assert "S/N of 3 and 10" in client_of(staff.qa).get(calibration.get_absolute_url()).text


def test_pulcon_bridges_compound_scans_gain_and_pulse(staff):
    analyst = staff.analyst
    # The same line stands for a standard with six protons, so at half the concentration.
    sulfone = bench.compound(analyst, "Dimethyl sulfone", "C2H6O2S")
    signal = MethodSignal(compound=sulfone, from_ppm=1.65, to_ppm=2.15, nuclei=6, t1_s=3)
    recipe = Method(name="Sulfone", kind="external-calibration", measurand="concentration")
    method = create_record(analyst, recipe, signals=[signal])
    staff.approve(stated(analyst, [5], method, "pulcon", [case.spectrum(10, 1, tube=0)]))
    # A salty sample lengthens the pulse by a fifth, and loses as much signal.
    settings = {"tube": 0, "scans": 64, "gain": 2.0, "pulse_90_us": 12.0}
    result = case.result(analyst, "Brine", 8 / 1.2, **settings).results.get()
    assert result.value == pytest.approx(8, rel=0.003)


def test_a_diluted_sample_is_reported_at_its_own_strength(analyst, approved):
    sample = bench.sample(analyst, "Vinegar", case.acetate(analyst))
    tube = bench.preparation(
        analyst, sample, lot=None, sample_volume="200 µL", final_volume="10 mL"
    )
    result = measure_uploads(analyst, tube, [case.spectrum(16, 5)], approved.method).results.get()
    assert not result.qualifier
    assert abs(result.value - 800) < result.U


@pytest.mark.parametrize("weighting", ["none", "u-x-y"])
def test_intervals_cover_the_truth_when_tubes_scatter_more_than_areas(analyst, weighting):
    calibration = Calibration(pk=1, method=case.method(analyst), shape="line")
    target, random, hits = (
        calibration.method.behaviour.targets(calibration.method)[0],
        np.random.default_rng(3),
        0,
    )

    def known(key, value, u):
        return propagate(lambda draw: draw(Input(key, key, value, u)))

    def area(x):
        return 100 * x + random.normal(0, 3)

    for _ in range(200):
        readings = [
            Reading("", known(f"x{x}", x, 0.002), known(f"y{x}", area(x), 1)) for x in range(1, 7)
        ]
        curve = _curve(calibration, target, Regression.of(readings, "line", weighting), readings)
        curve.calibration, y = calibration, Input("y", "y", area(4.2), 1, group=AREA_GROUP)
        found = propagate(lambda draw, curve=curve, y=y: curve.read(draw, lambda d: d(y), "P-1"))
        hits += abs(found.value - 4.2) <= found.U
    assert 0.90 <= hits / 200 <= 0.99


def test_limits_that_cannot_apply_are_refused(analyst):
    with pytest.raises(ValidationError, match="unweighted line"):
        stated(analyst, [2, 10, 20], shape="origin", limit_method="din")


def test_paired_spectra_give_a_factor_for_each_analyte_and_keep_them_correlated(
    analyst, client_of, monkeypatch
):
    first, second, standard = (
        bench.compound(analyst, name, "C2H4O2") for name in ("First", "Second", "Third")
    )

    class Paired(CalibrationType):
        shapes, paired, x_name, y_name = {"factor": "Factor"}, True, "Slow ratio", "Fast ratio"

        def y(self, calibration, evaluation, target, draw):
            own = evaluation.per_nucleus(draw, target.compound)
            return own / evaluation.per_nucleus(draw, standard)

        paired_x = y

    monkeypatch.setitem(TYPES, "internal-standard", Paired())
    tube, other = (record_preparation(analyst, bench.sample(analyst)) for _ in range(2))

    def evaluation(name, areas, of=tube):
        signals = [
            MethodSignal(compound=compound, from_ppm=shift, to_ppm=shift + 0.5, nuclei=1)
            for shift, compound in enumerate((first, second, standard))
        ]
        recipe = Method(name=name, measurand="molar-ratio", standard=standard)
        method = create_record(analyst, recipe, signals=signals)
        typed = [[area, 0.01 * area] for area in areas]
        return create_record(analyst, Evaluation(method=method, preparation=of, typed_areas=typed))

    fast, slow = evaluation("Fast", (0.3, 0.8, 1)), evaluation("Slow", (0.6, 1.0, 1))
    draft = Calibration(name="Factors", method=fast.method)
    with pytest.raises(InputError, match="No reference spectrum is of"):
        services.calibrate(analyst, draft, [fast], [evaluation("Astray", (1, 1, 1), other)])
    calibration = services.calibrate(analyst, draft, [fast], [slow])
    a, b = (curve.response.factor for curve in calibration.fitted)
    # Each factor rests on four areas known to 1 %, two of which are the standard's.
    assert (a.value, b.value, a.u) == pytest.approx((0.5, 0.8, 0.01))
    assert covariance(a, b) / (a.u * b.u) == pytest.approx(0.5)
    assert all(part.input.key.startswith(calibration.number) for part in a.components)
    assert "Curve of Second" in client_of(analyst).get(calibration.get_absolute_url()).text
