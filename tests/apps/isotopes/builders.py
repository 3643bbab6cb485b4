"""Profiles from typed areas, which need no fit."""

from apps.core.services import create_record
from apps.demo import bench, isotopes
from apps.demo.signing import pass_review
from apps.isotopes import services
from apps.isotopes.models import BulkValue
from apps.measurements.services import measure
from apps.spectra.models import Evaluation
from tests.laboratory import PASSWORD

# The worked acetone, before its satellites are added.
ACETONE = (1 / 1.022, 1.9467 / 1.011)


def method(actor, compound="Acetone", nucleus="13C", **fields):
    return services.make_method(actor, isotopes.site_map(compound, nucleus), "Profile", **fields)


def tube(actor, delta=-30.6, **bulk):
    sample = bench.sample(actor, "Acetone", isotopes.site_map("Acetone").compound)
    if delta is not None:
        create_record(actor, BulkValue(sample=sample, delta=delta, u=0.1, **bulk))
    return bench.preparation(actor, sample, lot=None)


def typed(actor, by, preparation, areas):
    pairs = [[area, 2e-4 * area] for area in areas]
    return create_record(actor, Evaluation(method=by, preparation=preparation, typed_areas=pairs))


def profile(actor, by=None, preparation=None, areas=ACETONE, **fields):
    by, preparation = by or method(actor), preparation or tube(actor)
    return measure(actor, [typed(actor, by, preparation, areas)], **fields)


def values(measurement):
    return [result.value for result in measurement.results.all()]


def status(record, code):
    return next(check.status for check in record.checks() if check.code == code)


def approve(analyst, qa, record):
    return pass_review(analyst, qa, PASSWORD, record)
