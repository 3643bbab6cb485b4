"""Apparent against gravimetric mole fraction, for one mixture in one flow set-up."""

from collections.abc import Mapping, Sequence

from apps.calibrations import scope
from apps.calibrations.models import Calibration, Curve
from apps.calibrations.responses import Reading, Response
from apps.calibrations.types import CalibrationType
from apps.compounds.models import Compound
from apps.core import display
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.monitoring.models import FlowSetup
from apps.monitoring.odnp import pages
from apps.spectra.models import Evaluation
from qlims.analysis.assays.odnp import apparent_fraction
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.blocks import Section, Series
from qlims.errors import InputError

# The pure compounds fix both ends of a curve, so points this near an end vouch for the rest.
NEAR_AN_END = 0.25
_CLEAR_SIGNAL = 3


def require_signal(evaluation: Evaluation) -> None:
    """Noise alone would give a mole fraction too."""
    if all(abs(one.area) <= _CLEAR_SIGNAL * one.u for one in evaluation.signals):
        raise InputError(
            f"{evaluation.title} has no clear signal. Check the flow and the microwaves."
        )


class OdnpCalibration(CalibrationType):
    """Every compound but the method's last has a curve, as its share of itself and that one."""

    kind = "odnp"
    shapes = {
        "two-slope": "Two slopes",
        "two-slope-c": "Two slopes, with the sharpness of the change fitted",
        "constant-response": "A constant response for each compound",
    }
    x_name, x_unit, y_name = "Gravimetric mole fraction", "mol/mol", "Apparent mole fraction"
    # In flow every scan sees fresh liquid, and the mixture is its own solvent.
    held = tuple(name for name in scope.USUAL if name not in ("relaxation_delay_s", "solvent"))
    has_limits = False
    drawn_over = (0.0, 1.0)
    setup_model = FlowSetup

    def targets(self, calibration: Calibration, method: Method) -> list[Target]:
        return method.behaviour.targets(method)[:-1]

    def check_point(self, calibration: Calibration, evaluation: Evaluation) -> None:
        super().check_point(calibration, evaluation)
        if reasons := self.refusals(calibration, evaluation):
            raise InputError(f"{evaluation.title} cannot be a point: {'; '.join(reasons)}.")

    def y(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        require_signal(evaluation)
        pair = target.compound, _last(evaluation)
        return apparent_fraction(*(evaluation.per_nucleus(draw, one) for one in pair))

    def gravimetric_x(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number | None:
        sample = evaluation.prepared.sample
        return sample.reference(target.compound, "mole-fraction", draw, [_last(evaluation)])

    def fit(
        self, calibration: Calibration, readings: Mapping[Target, Sequence[Reading]]
    ) -> dict[Target, Response]:
        wanted = self.targets(calibration, calibration.method)
        if len(wanted) > 1 and calibration.shape != "constant-response":
            raise InputError("Two slopes describe two compounds. Choose the constant response.")
        if set(wanted) != set(readings):
            raise InputError(
                f"The points must be of {', '.join(one.compound.name for one in wanted)}: every "
                "compound of the method but its last, against which they are measured."
            )
        return super().fit(calibration, readings)

    def reach(self, response: Response, low: float, high: float) -> tuple[float, float]:
        return 0.0 if low <= NEAR_AN_END else low, 1.0 if high >= 1 - NEAR_AN_END else high

    def refusals(self, calibration: Calibration, evaluation: Evaluation) -> list[str]:
        setup, data, found = calibration.setup_record, evaluation.dataset, []
        assert isinstance(setup, FlowSetup)
        at = evaluation.acquired_at or (data or evaluation).created_at
        used = FlowSetup.in_use((data and data.spectrometer_id) or setup.spectrometer_id, at)
        if used != setup:
            named = used or "none"
            found.append(f"the flow set-up in use at {display.moment(at)} was {named}, not {setup}")
        if evaluation.preparation:
            known = [signal.compound_id for signal in evaluation.signals]
            foreign = evaluation.preparation.sample.components.exclude(compound__in=known)
            if names := ", ".join(foreign.values_list("compound__name", flat=True)):
                found.append(f"the mixture also holds {names}, which changes the enhancements")
        return found

    def extra_series(self, curve: Curve) -> list[Series]:
        return pages.comparison_series(curve)

    def sections(self, calibration: Calibration) -> list[Section]:
        setup = calibration.setup_record
        assert isinstance(setup, FlowSetup)
        return [pages.models_section(calibration), pages.flow_section(setup, calibration.method)]


def _last(evaluation: Evaluation) -> Compound:
    return list(dict.fromkeys(signal.compound for signal in evaluation.signals))[-1]
