"""The kind of method that reads mole fractions from Overhauser-enhanced scans."""

from dataclasses import replace
from functools import partial
from statistics import fmean

from apps.calibrations.models import Curve
from apps.calibrations.responses import Regression
from apps.measurements.calibrated import Calibrated, calibration_of
from apps.measurements.models import Measurement
from apps.methods.kinds import Found, Target
from apps.methods.models import Method
from apps.monitoring.models import FlowSetup
from apps.monitoring.odnp import pages
from apps.monitoring.odnp.calibration import require_signal
from apps.spectra.models import Evaluation
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.odnp import PairCurve, composition
from qlims.analysis.metrology.budget import Estimate, nominal
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.signals import scans
from qlims.analysis.signals.values import Integration
from qlims.blocks import Section
from qlims.errors import InputError

# These judge a thermal spectrum of a tube. Here such effects are expected, and calibrated.
_CALIBRATED = {
    "relaxation",
    "excitation",
    "decoupling",
    "shim",
    "exchange",
    "area-ratio",
    "inverted",
}


class Odnp(Calibrated):
    slug = "odnp"
    label = "Overhauser DNP in flow"
    measurands = ("mole-fraction",)
    equal_response = False

    @property
    def algorithm(self) -> str:
        return f"{super().algorithm}, scans {scans.ALGORITHM_VERSION}"

    def validate(self, method: Method) -> None:
        if method.standard:
            raise InputError("Overhauser DNP uses no standard. Leave it empty.")
        if len(method.analytes) < 2:
            raise InputError("Mole fractions need the signals of two compounds or more.")

    def integrate(self, acquisition: Acquisition, evaluation: Evaluation) -> Integration:
        return scans.integrate_scan(acquisition, evaluation.regions, evaluation.processing)

    def evaluate(self, acquisition: Acquisition, evaluation: Evaluation) -> Found:
        found = super().evaluate(acquisition, evaluation)
        is_fitted = evaluation.processing.mode == "fit"
        dropped = _CALIBRATED | ({"overlap"} if is_fitted else set())
        return replace(found, checks=[one for one in found.checks if one.code not in dropped])

    def model(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        require_signal(evaluation)
        compounds = list(dict.fromkeys(signal.compound for signal in evaluation.signals))
        calibration = calibration_of(measurement)
        fractions = composition(
            draw,
            [_pair_curve(calibration.curve(Target(one))) for one in compounds[:-1]],
            lambda draw: [evaluation.per_nucleus(draw, one) for one in compounds],
            evaluation.prepared.number,
            evaluation.number,
        )
        return fractions[compounds.index(target.compound)]

    def qualifier(self, measurement: Measurement, target: Target, estimate: Estimate) -> str:
        calibration = calibration_of(measurement)
        for curve in (one for one in calibration.fitted if (one.low, one.high) != (0, 1)):
            models = (partial(calibration.y, one, curve.target) for one in measurement.evaluations)
            x = curve.response.find_x(fmean(map(nominal, models)))
            if not curve.low - estimate.U <= x <= curve.high + estimate.U:
                return f"about {estimate.value:.2f} (outside the calibrated range)"
        return ""

    def sections(self, measurement: Measurement) -> list[Section]:
        setup = calibration_of(measurement).setup_record
        assert isinstance(setup, FlowSetup)
        return [pages.intervals_section(measurement), pages.flow_section(setup, measurement.method)]


def _pair_curve(curve: Curve) -> PairCurve:
    assert isinstance(curve.response, Regression)
    counted = [one for one in curve.readings if not one["exclusion"]]
    u_y, spectra = ([one[name] for one in counted] for name in ("u_y", "spectra"))
    return PairCurve(curve.response.fit, curve.key, u_y, spectra)
