"""The guides to Overhauser DNP and to runs, followed through the pages' own forms."""

import pytest
from django.urls import reverse

from apps.calibrations.models import Calibration
from apps.demo import assay, bench, odnp
from apps.methods.models import Method
from apps.monitoring.intake import matching
from apps.monitoring.intake.services import receive
from apps.monitoring.models import Arrival, FlowSetup, Run
from apps.reports.services import pdf_of, report_of
from apps.reviews import workflow
from apps.spectra.services import register_dataset
from qlims.analysis.simulation.odnp import WATER
from tests.apps.monitoring.builders import uploads
from tests.apps.monitoring.test_intake import delivery
from tests.apps.reactions.builders import zipped
from tests.apps.visitor import Visitor, approved, url_of
from tests.watching.spectrometer import write_scan


@pytest.fixture
def me(analyst, client_of):
    return Visitor(client_of(analyst))


def scans(*fractions, first=0):
    return zipped(
        **{str(at): one for at, one in enumerate(uploads(*fractions, first=first), first)}
    )


def test_from_a_set_up_to_the_report_of_a_run(analyst, qa, me, client_of):
    reviewer, benchtop = Visitor(client_of(qa)), odnp.benchtop(analyst)
    sizes = {"cell_diameter": "0,25", "capillary_diameter": "250 µm", "capillary_length": "52 cm"}
    setup = me.new(
        FlowSetup,
        name="Slow",
        spectrometer=benchtop,
        radical_bed="TEMPO",
        microwave_power="10",
        flow_rate="1",
        **sizes,
    )
    assert "1.53 s" in me.read(setup) and "In use" in me.read(setup)

    regions = {}
    for row, line in enumerate(WATER.lines):
        cells = {"compound": odnp.compound(analyst, line), "nuclei": line.nuclei}
        cells["from_ppm"] = line.shift_ppm - WATER.half_region_ppm
        cells["to_ppm"] = line.shift_ppm + WATER.half_region_ppm
        regions |= {f"signals__{row}__{name}": value for name, value in cells.items()}
    method = me.new(Method, name="Flow", kind="odnp", measurand="mole-fraction", **regions)
    mixtures = [
        register_dataset(
            analyst,
            odnp.upload(WATER, WATER.apparent(x), 100 + seed),
            odnp.mixture(analyst, WATER.lines, [x, 1 - x]),
            benchtop,
        )
        for seed, x in enumerate(odnp.LEVELS)
    ]
    calibration = me.new(
        Calibration,
        name="Water",
        method=method,
        setup=setup.number,
        datasets=mixtures,
        valid_from=bench.day(-1),
    )
    page = me.read(calibration)
    assert "Curve for Acetonitrile a = 1." in page and "b ± U" in page and "B ± U" not in page
    me.do(calibration, "edit", shape="constant-response", reason="To compare")
    me.do(calibration, "edit", shape="two-slope", reason="It is better")
    approved(me, reviewer, calibration, justification="Single scans")
    me.do(setup, "edit", notes="Packed in May", reason="A note")

    compound = method.analytes[0]
    run = me.new(
        Run,
        name="Switch",
        method=method,
        rate_of=compound,
        uploads=scans(0.3),
        limits__0__compound=compound,
        limits__0__upper="0,5",
    )
    me.do(run, "upload", uploads=scans(0.45, 0.53, 0.57, 0.59, 0.6, first=1))
    me.do(run, "edit", exclusions__0__first=2, exclusions__0__reason="A bubble", reason="Seen")
    assert "Finish it first" in me.refused(url_of(run, "submit"))
    me.do(run, "finish")
    me.do(run, "resume", reason="One more")
    me.do(run, "finish")
    for label in ("CSV", "Excel", "Replay"):
        assert me.client.get(me.follow(run, label)).status_code == 200
    assert pdf_of(report_of(approved(me, reviewer, run, justification="The switch was meant")))
    again = me.do(me.do(run, "revise", reason="A remark"), "edit", remarks="Meant", reason="Said")
    assert again.scans.count() == 6
    approved(me, reviewer, again, justification="The switch was meant")

    fast = me.submit(me.follow(setup, "New one like this"), name="Fast", flow_rate="7")
    assert fast.capillary_length == setup.capillary_length
    assert "In use" in me.read(me.do(fast, "use"))
    assert "no approved calibration" in me.refused(reverse("run-new"), name="Next", method=method)


def test_a_run_is_evaluated_again_after_its_calibration_changed(me, run):
    me.do(run, "upload", uploads=scans(0.3, 0.4))
    me.do(run.calibration, "edit", shape="constant-response", reason="To compare")
    assert "Evaluate the run again" in me.read(run)
    assert "Evaluate the run again" not in me.read(me.do(run, "evaluate"))


def test_the_inbox_offers_no_discarded_run_and_assigns_to_a_preparation(analyst, me, run, tmp_path):
    me.do(run, "discard", reason="Never started")
    receive(analyst, delivery(write_scan(tmp_path / "1", 1, title=run.number), "nmr/1"))
    arrival, tube = Arrival.objects.get(), bench.preparation(analyst)
    assert "is discarded" in arrival.reason and "Upload some" not in me.read(run)
    assert f">{run}</option>" not in me.client.get(url_of(arrival, "assign")).text
    me.do(arrival, "assign", preparation=tube)
    assert tube.datasets.count() == 1


def test_a_discarded_result_does_not_decide_the_next_spectrums_method(analyst, staff):
    wrong = assay.measurement(analyst, recipe=assay.method(analyst, "Wrong"), points=8192)
    tube, right = wrong.evaluations[0].preparation, staff.approve(assay.method(analyst))
    assert matching.method_for(tube, [], "1H") == wrong.method
    workflow.discard(analyst, wrong, "Another method was meant")
    assert matching.method_for(tube, [], "1H") == right
