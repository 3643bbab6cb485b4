"""The guide to HSQC, followed through the pages' own forms."""

import pytest
from django.urls import reverse

from apps.calibrations.models import Calibration
from apps.demo import bench, hsqc
from apps.measurements.services import measure_uploads
from apps.reactions.models import Reaction, Screening
from apps.reports.services import pdf_of, report_of
from apps.spectra.services import register_dataset
from qlims.analysis.simulation.esters import FEED, STANDARD
from tests.apps.reactions import builders
from tests.apps.reactions.builders import GLYCOLATE, LACTATE, true_factor
from tests.apps.visitor import Visitor, approved, url_of


@pytest.fixture
def me(analyst, client_of):
    return Visitor(client_of(analyst))


def test_from_marks_to_an_approved_calibration(analyst, qa, me, client_of):
    crude = bench.sample(analyst, "Crude")
    tube = bench.preparation(analyst, crude, solvent="CD3OD", lot=None, sample_mass=None)
    truth = {STANDARD: 100, LACTATE: 200}
    plane, carbon = (
        register_dataset(analyst, one, tube, hsqc.spectrometer(analyst))
        for one in (hsqc.hsqc(truth, 1), hsqc.carbon(truth, 2))
    )
    marks = {"standard": hsqc.compound(analyst, STANDARD)}
    for row, one in enumerate(truth):
        cells = {"h_ppm": one.h_ppm, "c_ppm": one.c_ppm, "carbons": one.carbons}
        cells["compound"] = hsqc.compound(analyst, one)
        marks |= {f"peaks__{row}__{name}": value for name, value in cells.items()}
    me.do(plane, "mark-peaks", **marks)
    method = plane.evaluations.get().method
    me.do(method, "edit", reason="Looked at it")

    factors = me.submit(
        me.follow(method, "New calibration"),
        name="Factors",
        datasets=[plane],
        reference_method=hsqc.carbon_method(analyst, [LACTATE]),
        references=[carbon],
    )
    assert isinstance(factors, Calibration)
    assert factors.fitted[0].response.at(1.0) == pytest.approx(true_factor(LACTATE), rel=0.02)
    assert "When left out" not in me.read(me.do(factors, "edit", reason="Looked at it"))
    assert approved(me, Visitor(client_of(qa)), factors).state == "approved"


@pytest.fixture
def shared_fields(analyst, staff):
    method = hsqc.hsqc_method(analyst, [LACTATE, GLYCOLATE])
    factors = {one: true_factor(one) for one in (LACTATE, GLYCOLATE)}
    calibration = staff.approve(builders.tabled(analyst, method, factors))
    fields = {"feed": hsqc.compound(analyst, FEED), "feed_purity": "99", "solvent": "Methanol"}
    fields |= {"temperature": "160", "lot": hsqc.lot(analyst, STANDARD), "method": method}
    for row, one in enumerate(factors):
        fields[f"products__{row}__compound"] = hsqc.compound(analyst, one)
        fields[f"products__{row}__carbons"] = one.feed_carbons
    return fields | {"balance": bench.balance(analyst), "calibration": calibration}


def spectrum(percent, seed):
    return hsqc.hsqc(hsqc.crude(360, 47, {LACTATE: percent}), seed)


def test_a_series_is_uploaded_corrected_approved_and_revised(qa, me, client_of, shared_fields):
    data = builders.zipped(**{"10": spectrum(10, 1), "11": spectrum(20, 2)})
    table = "experiment,catalyst,time,feed mass,standard mass\r\n10,Sn,30 min,360,47\r\n"
    table += "11,Sn,2 h,same,same"
    series = me.new(
        Screening, name="Course", variable="time", table=table, uploads=data, **shared_fields
    )
    first, second = series.reactions
    me.do(first, "edit", catalyst="Sn-Beta", reason="Its full name")
    me.do(first.feed_weighing, "edit", reason="Read again", reading="361 mg")
    assert "Recalculate it" in me.read(series)
    assert "Recalculate it" not in me.read(me.do(series, "recalculate"))
    for variable in ("catalyst", "temperature", "solvent", "time"):
        me.do(series, "edit", variable=variable, conclusion="Slow", reason="Another view")

    reviewer = Visitor(client_of(qa))
    assert pdf_of(report_of(approved(me, reviewer, series)))
    amended = me.do(second, "revise", reason="Its name")
    approved(me, reviewer, me.do(amended, "edit", name="Late", reason="Its name"))
    again = me.do(series, "revise", reason="With the amended reaction")
    again = me.do(again, "edit", members__1__reaction=amended, reason="As amended")
    assert approved(me, reviewer, again).reactions == [first, amended]


def test_a_missing_peak_reads_as_no_number(analyst, me, shared_fields):
    tube, truth = hsqc.weighed_tube(analyst, "Lactate alone", {LACTATE: 50})
    page = me.read(measure_uploads(analyst, tube, [hsqc.hsqc(truth, 1)], shared_fields["method"]))
    assert "4.650 to 4.710 1 not detected" in page and "mM (not detected)" in page
    assert f"budget of {LACTATE.name}" in page
    assert f"budget of {GLYCOLATE.name}" not in page and f"{GLYCOLATE.name} ± u" not in page


def test_a_discarded_reaction_frees_its_spectrum(me, shared_fields):
    fields = shared_fields | {"time": "2", "feed_mass": "360", "standard_mass": "47"}
    only = spectrum(20, 1)
    wrong = me.new(Reaction, uploads=builders.zipped(one=only), **fields)
    me.do(wrong, "recalculate")
    twice = me.refused(reverse("reaction-new"), uploads=builders.zipped(one=only), **fields)
    assert f"is a spectrum of {wrong.number}" in twice

    me.do(wrong, "edit", spectra__0__exclusion="Bad shim", reason="Looked at it")
    assert "Upload its spectra first" in me.refused(url_of(wrong, "submit"))
    me.do(wrong, "edit", spectra__0__exclusion="", reason="It will do")
    me.do(wrong, "discard", reason="Wrong vessel")
    assert me.new(Reaction, uploads=builders.zipped(one=only), **fields).outcomes.exists()
