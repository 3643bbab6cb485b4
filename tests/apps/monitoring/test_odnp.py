import re
from datetime import timedelta

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.core.errors import Refusal
from apps.demo import odnp
from apps.demo.spectrometer import upload_of
from apps.measurements.replay import replay
from apps.measurements.services import measure_uploads
from apps.monitoring.models import FlowSetup, Run
from apps.monitoring.odnp.services import put_into_use
from apps.monitoring.runs.course import Course
from apps.monitoring.runs.services import finish
from apps.reviews import workflow
from apps.reviews.models import State
from apps.spectra.services import evaluate, register_dataset
from qlims.analysis.metrology.fractions import TWO_SLOPE
from qlims.analysis.simulation.odnp import CHLOROFORM, SYSTEMS, WATER, scan
from qlims.errors import InputError
from tests.apps.monitoring.builders import tabled


def test_the_demo(staff, client_of):
    stops = odnp.build(staff)
    client, grid = client_of(staff.qa), np.linspace(0.1, 0.9, 9)
    for system in SYSTEMS:
        calibration = Calibration.objects.get(name=system.name, state=State.APPROVED)
        truth = [system.apparent(x) for x in grid]
        assert calibration.fitted[0].response.at(grid) == pytest.approx(truth, abs=3 * system.mae)
    page = client.get(stops[0].record.get_absolute_url()).text
    for text in ("Equal enhancements", "95 % band", "Constant response", "90.5 %", "1.53 s"):
        assert text in page

    run = Run.objects.get()
    track = Course(run).tracks[0]
    assert np.mean(np.abs(track.values - odnp.STEP) <= track.U) > 0.85
    assert "Alarm: Acetonitrile is outside its limits" in client.get(run.get_absolute_url()).text
    assert "it may have aged" in client.get(run.calibration.setup_record.get_absolute_url()).text
    with pytest.raises(Refusal, match="radical bed may have aged"):
        staff.approve(finish(staff.analyst, run))


def test_a_result_holds_only_in_the_set_up_and_for_the_mixture(staff, calibration, client_of):
    analyst, method = staff.analyst, staff.approve(calibration).method

    def measure(seed, lines=WATER.lines, fractions=(0.003, 0.997)):
        fed = odnp.mixture(analyst, lines, fractions)
        return measure_uploads(
            analyst, fed, [odnp.upload(WATER, WATER.apparent(0.003), seed)], method
        )

    result = measure(1)
    first, second = result.results.all()
    assert abs(first.value - 0.003) < first.U < 0.03
    assert (first.value + second.value, first.u) == pytest.approx((1, second.u))
    assert replay(result).outcome == "identical"
    assert re.search(r">0\.0+ to 0\.0", client_of(analyst).get(result.get_absolute_url()).text)
    with pytest.raises(Refusal, match="also holds Chloroform"):
        measure(2, [*WATER.lines, CHLOROFORM.lines[1]], (0.3, 0.3, 0.4))
    other = odnp.setup(analyst, CHLOROFORM)
    with pytest.raises(Refusal, match=f"flow set-up in use at .* was {other.number}"):
        measure(3)
    put_into_use(analyst, calibration.setup_record)
    assert measure(4).calibration == calibration


def test_a_curve_that_turns_cannot_be_approved(analyst):
    turning = tabled(analyst, lambda x: max(TWO_SLOPE.value((0.2, 4), x), -0.09))
    with pytest.raises(Refusal, match="The curve turns"):
        workflow.submit(analyst, turning)


def test_beyond_points_that_keep_to_the_middle_nothing_is_quantified(analyst):
    narrow = tabled(analyst, levels=range(4, 8))
    fed, files = odnp.mixture(analyst, WATER.lines, (0.1, 0.9)), odnp.upload(WATER, 0.13, 1)
    result = measure_uploads(analyst, fed, [files], narrow.method, calibration=narrow)
    assert all("outside the calibrated range" in one.qualifier for one in result.results.all())


def test_three_compounds_with_constant_responses(analyst, client_of):
    lines, responses = [CHLOROFORM.lines[1], *WATER.lines], np.array([1.5, 2.0, 1.0])
    method, setup = odnp.method(analyst, lines=lines), odnp.setup(analyst)

    def spectrum(seed, x):
        files = upload_of(scan(lines, responses * x, seed), f"three-{seed}")
        return odnp.mixture(analyst, lines, x), files

    points = []
    for seed, x in enumerate([(0.1, 0.4, 0.5), (0.5, 0.1, 0.4), (0.3, 0.3, 0.4), (0.5, 0.4, 0.1)]):
        fed, files = spectrum(seed, x)
        points.append(evaluate(analyst, register_dataset(analyst, files, fed), method))
    fields = {"name": "Three", "method": method, "setup": setup.number}
    with pytest.raises(InputError, match="Choose the constant response"):
        calibrate(analyst, Calibration(**fields), points)
    made = calibrate(analyst, Calibration(**fields, shape="constant-response"), points)
    assert [c.response.fit.parameters[0] for c in made.fitted] == pytest.approx([1.5, 2], rel=0.03)
    assert "its share of itself and Water" in client_of(analyst).get(made.get_absolute_url()).text
    fed, files = spectrum(9, (0.2, 0.45, 0.35))
    found = measure_uploads(analyst, fed, [files], method, calibration=made).results.all()
    for one, truth in zip(found, (0.2, 0.45, 0.35), strict=True):
        assert abs(one.value - truth) < one.U < 0.05


def test_a_set_up_through_the_api_is_in_use_from_then(analyst, client_of):
    first = odnp.setup(analyst, since=timezone.now() - timedelta(hours=1))
    given = {"name": "Fast", "spectrometer": first.spectrometer_id, "radical_bed": "TEMPO, batch 2"}
    given |= {"microwave_power": "5", "flow_rate": "7,0 mL/min", "cell_diameter": "2.9"}
    given |= {"capillary_diameter": "250 µm", "capillary_length": "52 cm"}
    answer = (
        client_of(analyst).post(reverse("api-flowsetup-list"), given, "application/json").json()
    )
    assert answer["computed"]["velocity_m_s"] == pytest.approx(2.38, abs=0.005)
    assert FlowSetup.in_use(first.spectrometer_id, timezone.now()).pk == answer["id"]
