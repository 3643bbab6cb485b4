"""The one interface behind which each type of calibration lives.

A later app defines a CalibrationType for its kind of method, and registers it in its `resources`
module. It must say what y is; everything else has a default.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from apps.calibrations import responses, scope
from apps.calibrations.responses import Factor, Reading, Regression, Response
from apps.core.models import Record
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.spectra.models import Evaluation
from qlims.analysis.checks import Check
from qlims.analysis.metrology.curves import CURVES
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.blocks import Section, Series
from qlims.errors import InputError

if TYPE_CHECKING:
    from apps.calibrations.models import Calibration, Curve

T = TypeVar("T", bound="type[CalibrationType]")

FACTOR_REACH = 10


class CalibrationType:
    """How the calibrations of one kind of method get their points, their fit and their scope."""

    # The slug of the Kind whose methods it calibrates.
    kind: ClassVar[str]
    # Labels by slug, the default first. A slug in CURVES is a regression, any other a factor.
    shapes: ClassVar[Mapping[str, str]]
    x_name: ClassVar[str]
    x_unit: ClassVar[str] = ""
    y_name: ClassVar[str]
    # The names in scope.CONDITIONS that must be as they were in the calibration's data.
    held: ClassVar[tuple[str, ...]] = scope.USUAL
    # The span of x over which a curve is drawn, if not that of its points.
    drawn_over: ClassVar[tuple[float, float] | None] = None
    has_limits: ClassVar[bool] = True
    # Whether x may come from a second spectrum of the same sample.
    paired: ClassVar[bool] = False
    # The type of record, such as a flow set-up, of which each calibration must name one.
    setup_model: ClassVar[type[Record] | None] = None

    @property
    def x_label(self) -> str:
        return f"{self.x_name} ({self.x_unit})" if self.x_unit else self.x_name

    def y_label(self, calibration: "Calibration") -> str:
        return self.y_name

    # Points

    def point_method(self, calibration: "Calibration", reference_method: Method | None) -> Method:
        """The method by which the data sets of new points are evaluated."""
        return calibration.method

    def targets(self, calibration: "Calibration", method: Method) -> list[Target]:
        """The curves on which an evaluation by that method gives a point."""
        return method.behaviour.targets(method)

    def check_point(self, calibration: "Calibration", evaluation: Evaluation) -> None:
        """Raise InputError if the evaluation cannot give points."""
        if refusal := scope.method_refusal(calibration.method, evaluation.method):
            raise InputError(f"{evaluation} cannot be a point: {refusal}.")

    def y(
        self, calibration: "Calibration", evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        """What the spectrum shows of the target: in a point, and in a sample."""
        raise NotImplementedError

    def gravimetric_x(
        self, calibration: "Calibration", evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number | None:
        """The x that the evaluation's mixture gives, or None if it gives none."""
        method = calibration.method
        sample = evaluation.prepared.sample
        return sample.reference(target.compound, method.measurand, draw, method.analytes)

    def paired_x(
        self, calibration: "Calibration", reference: Evaluation, target: Target, draw: Draw
    ) -> Number:
        """The x that a paired evaluation gives, where the type is `paired`."""
        raise NotImplementedError

    # The fit

    def fit(
        self, calibration: "Calibration", readings: Mapping[Target, Sequence[Reading]]
    ) -> dict[Target, Response]:
        """Fit every curve. Override this where they are fitted together."""
        fitted = {}
        for target, own in readings.items():
            try:
                fitted[target] = self.fit_curve(calibration, target, own)
            except InputError as error:
                if len(readings) == 1:
                    raise
                name = f"{target.compound.name} {target.site}".strip()
                raise InputError(f"{name}: {error}") from error
        return fitted

    def fit_curve(
        self, calibration: "Calibration", target: Target, readings: Sequence[Reading]
    ) -> Response:
        if calibration.shape not in CURVES:
            return Factor.of(readings, calibration.key(target))
        # A table's uncertainties are taken as stated; an area's misses what differs between tubes.
        widen = any(one.spectra for one in readings)
        return Regression.of(readings, calibration.shape, calibration.weighting, widen)

    def load(self, stored: Mapping[str, Any]) -> Response:
        """A response from its `to_json`."""
        return responses.load(stored)

    def reach(self, response: Response, low: float, high: float) -> tuple[float, float]:
        """The widest range of x that points from `low` to `high` can vouch for."""
        if isinstance(response, Factor) and low > 0:
            return low / FACTOR_REACH, high * FACTOR_REACH
        return low, high

    def curve_for(self, calibration: "Calibration", target: Target) -> "Curve | None":
        return next((curve for curve in calibration.fitted if curve.target == target), None)

    # Scope and review

    def conditions(self, calibration: "Calibration", evaluation: Evaluation) -> dict[str, Any]:
        """What must stay constant, as JSON values. A name not in scope.CONDITIONS is its label."""
        return scope.conditions_of(evaluation, self.held)

    def refusals(self, calibration: "Calibration", evaluation: Evaluation) -> Sequence[str]:
        """Further reasons why it does not hold for the data, as clauses without a full stop."""
        return ()

    def checks(self, calibration: "Calibration") -> Sequence[Check]:
        """Its own checks, stored with the fit."""
        return ()

    def obstacles(self, calibration: "Calibration") -> Sequence[str]:
        """What forbids approving it, beside a curve that cannot be inverted."""
        return ()

    # Pages

    def extra_series(self, curve: "Curve") -> Sequence[Series]:
        """What the plot of a curve shows beside its points, line and band."""
        return ()

    def sections(self, calibration: "Calibration") -> Sequence[Section]:
        """What its page and certificate show after the curves."""
        return ()


TYPES: dict[str, CalibrationType] = {}


def register_type(declared: T) -> T:
    TYPES[declared.kind] = declared()
    return declared


def shape_choices() -> list[tuple[str, str]]:
    shapes: dict[str, str] = {}
    for declared in TYPES.values():
        shapes |= {slug: label for slug, label in declared.shapes.items() if slug not in shapes}
    return list(shapes.items())
