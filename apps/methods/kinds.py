"""The one interface behind which each kind of method lives.

A later app defines a Kind and registers it in its `resources` module. Nothing else asks which
kind a method is.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from apps.compounds.models import Compound
from apps.methods.measurands import MEASURANDS
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.signals import integration
from qlims.analysis.signals.suitability import judge
from qlims.analysis.signals.values import Integration
from qlims.blocks import Block, Plot, Section
from qlims.figures.spectrum import spectrum_plot

if TYPE_CHECKING:
    from apps.measurements.models import Measurement
    from apps.methods.models import Method
    from apps.spectra.models import Evaluation

K = TypeVar("K", bound="type[Kind]")


@dataclass(frozen=True)
class Found:
    """What a data set gave for each signal, in order.

    Each of `signals` has `area`, `u`, `apex_ppm`, `width_hz` and `snr`. `applied` holds the
    settings as they were applied.
    """

    signals: Sequence[dict[str, float | None]]
    covariance: list[list[float]]
    checks: Sequence[Check]
    applied: dict[str, Any]


@dataclass(frozen=True)
class Target:
    """What one result is about: a compound, or a named site in it."""

    compound: Compound
    site: str = ""


class Kind:
    """How one kind of method gets from data to results. The defaults suit 1D spectra."""

    slug: ClassVar[str]
    label: ClassVar[str]
    measurands: ClassVar[tuple[str, ...]]
    calibrated: ClassVar[bool] = False
    # Whether areas are corrected to full relaxation; a calibration already holds that loss.
    corrects_relaxation: ClassVar[bool] = True
    # Whether all signals of a compound should give the same area per nucleus.
    equal_response: ClassVar[bool] = True
    # Whether `sections` show the budgets and the replicates, in place of the usual tables.
    shows_budgets: ClassVar[bool] = False
    # If empty, its reports have the usual title.
    report_title: ClassVar[str] = ""
    # Raise this with every change of the equations that moves a result.
    equations_version: ClassVar[int] = 1

    @property
    def algorithm(self) -> str:
        """Names the code behind a result, so that a replay can tell why it differs."""
        return f"integration {integration.ALGORITHM_VERSION}, {self.slug} {self.equations_version}"

    def validate(self, method: "Method") -> None:
        """Raise InputError if the saved method, with its signals, cannot work."""

    def integrate(self, acquisition: Acquisition, evaluation: "Evaluation") -> Integration:
        return integration.integrate(acquisition, evaluation.regions, evaluation.processing)

    def evaluate(self, acquisition: Acquisition, evaluation: "Evaluation") -> Found:
        """Measure `evaluation.signals` in the data, and judge the data."""
        found = self.integrate(acquisition, evaluation)
        method = evaluation.method
        compounds = [signal.compound_id for signal in evaluation.signals]
        standard = compounds.index(method.standard_id) if method.standard_id in compounds else None
        names = ("area", "u", "apex_ppm", "width_hz", "snr")
        return Found(
            [{name: getattr(area, name) for name in names} for area in found.areas],
            found.covariance.tolist(),
            (*found.checks, *judge(acquisition, found, method.suitability_limits, standard)),
            asdict(found.processing),
        )

    def figure(self, acquisition: Acquisition, evaluation: "Evaluation") -> Plot:
        """The data with the signals marked, for pages and reports."""
        return spectrum_plot(self.integrate(acquisition, evaluation), points=2000)

    def targets(self, method: "Method") -> list[Target]:
        return [Target(compound) for compound in method.analytes]

    def unit(self, method: "Method") -> str:
        return MEASURANDS[method.measurand].unit

    def prepare(self, measurement: "Measurement") -> None:
        """Complete or refuse a saved measurement before it is calculated."""

    def model(
        self, measurement: "Measurement", evaluation: "Evaluation", target: Target, draw: Draw
    ) -> Number:
        """The measurement equation for one data set."""
        raise NotImplementedError

    def reference(self, measurement: "Measurement", target: Target, draw: Draw) -> Number | None:
        """The gravimetric value of the target, where the sample has one."""
        method = measurement.method
        tubes = [evaluation.prepared for evaluation in measurement.evaluations]
        # These results are of the portion, or of its solution, and no longer of the mixture.
        if method.measurand == "amount" and any(
            tube.sample_weighing_id or tube.sample_volume_id for tube in tubes
        ):
            return None
        if method.measurand.endswith("concentration") and any(
            tube.sample_weighing_id and tube.final_volume_id for tube in tubes
        ):
            return None
        among = {"among": method.analytes} if method.measurand == "mole-fraction" else {}
        return measurement.sample.reference(target.compound, method.measurand, draw, **among)

    def qualifier(self, measurement: "Measurement", target: Target, estimate: Estimate) -> str:
        """What is reported in place of a value that is not quantified: "< 0.75 mM (LOQ)"."""
        return ""

    def checks(self, measurement: "Measurement") -> Sequence[Check]:
        """Its own checks of a measurement, stored with the results."""
        return ()

    def headline(self, measurement: "Measurement") -> Sequence[Block]:
        """What heads its page and report, in place of the usual list of values."""
        return ()

    def sections(self, measurement: "Measurement") -> Sequence[Section]:
        """What its page and report show after the answer."""
        return ()


KINDS: dict[str, Kind] = {}


def register_kind(kind: K) -> K:
    KINDS[kind.slug] = kind()
    return kind


def kind_choices() -> list[tuple[str, str]]:
    return [(slug, kind.label) for slug, kind in KINDS.items()]
