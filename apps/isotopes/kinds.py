"""The kinds of method for isotope work: profiles, and the qualification of a spectrometer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace

from apps.calibrations.services import choose
from apps.core.errors import Refusal
from apps.isotopes import recipe
from apps.isotopes.equations import site_value
from apps.isotopes.findings import profile_checks
from apps.isotopes.grounds import Grounds, gather
from apps.isotopes.pages import profile as pages
from apps.measurements.models import Measurement
from apps.methods.kinds import Found, Kind, Target
from apps.methods.models import Method
from apps.spectra.models import Area, Evaluation
from apps.spectra.models.evaluation import DEFAULT_RELATIVE_U_T1
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.isotopes import equations, suitability
from qlims.analysis.assays.isotopes.areas import SiteAreas, is_clear, measure_sites, sequence_in
from qlims.analysis.assays.isotopes.basis import SEQUENCES
from qlims.analysis.assays.isotopes.description import Site, bulk_refusal
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.signals.values import Integration
from qlims.blocks import Block, Plot, Section
from qlims.errors import InputError
from qlims.figures.sites import site_plot


class FittedSites(Kind):
    """Fits every signal, and holds the data to the limits of isotope work."""

    # An unknown T1 is a warning here. As an uncertainty, its guess would bury every other source.
    corrects_relaxation = False
    equal_response = False

    def _measure(self, acquisition: Acquisition, evaluation: Evaluation) -> SiteAreas:
        method = evaluation.method
        sequence, seen = recipe.sequence_of(method, evaluation.signals), sequence_in(acquisition)
        if sequence != seen and (sequence, seen) != ("inept", "single-pulse"):
            raise InputError(
                f"The sequence of {evaluation.title} is {SEQUENCES[seen]}, but {method} is for "
                f"{SEQUENCES[sequence]}. Their kinds of value cannot be mixed."
            )
        limits = replace(suitability.limits_for(method.nucleus, sequence), **method.limits)
        sites = [_site(signal) for signal in evaluation.signals]
        return measure_sites(acquisition, sites, sequence, limits, evaluation.processing)

    def integrate(self, acquisition: Acquisition, evaluation: Evaluation) -> Integration:
        found = self._measure(acquisition, evaluation).found
        return (
            found if isinstance(found, Integration) else super().integrate(acquisition, evaluation)
        )

    def evaluate(self, acquisition: Acquisition, evaluation: Evaluation) -> Found:
        fit = self._measure(acquisition, evaluation)
        applied = asdict(fit.found.processing) if isinstance(fit.found, Integration) else {}
        return Found(list(map(asdict, fit.areas)), fit.covariance.tolist(), fit.checks, applied)

    def figure(self, acquisition: Acquisition, evaluation: Evaluation) -> Plot:
        return site_plot(self._measure(acquisition, evaluation).found)

    def reference(self, measurement: Measurement, target: Target, draw: Draw) -> None:
        return None

    def require_signals(self, measurement: Measurement, by_bulk: bool = False) -> None:
        for evaluation in measurement.evaluations:
            for signal in evaluation.signals:
                if not is_clear(signal.area, signal.u, signal.snr):
                    missing = f"{signal.label} has no clear signal in {evaluation.title}"
                    advice = f"{missing}. Check its region and the referencing."
                    raise InputError(bulk_refusal(missing) if by_bulk else advice)


def _site(signal: Area) -> Site:
    t1_s = None
    if signal.t1_s:
        u_s = DEFAULT_RELATIVE_U_T1 * signal.t1_s if signal.u_t1_s is None else signal.u_t1_s
        t1_s = Input("t1", "T1", signal.t1_s, u_s)
    return Site(
        signal.name or signal.compound.name,
        Input("nuclei", "Nuclei", signal.nuclei, 0.0),
        (signal.from_ppm, signal.to_ppm),
        t1_s=t1_s,
        indirect_ppm=signal.indirect_ppm,
    )


class IsotopeProfile(FittedSites):
    """With a standard, that is the isotopic reference; without, the sample's bulk value serves."""

    slug = recipe.SINGLE_PULSE
    label = "Isotope profile, single pulse"
    measurands = tuple(recipe.QUANTITIES)
    shows_budgets = True
    report_title = "Isotope profile"

    def validate(self, method: Method) -> None:
        recipe.check_recipe(method)

    def targets(self, method: Method) -> list[Target]:
        return [Target(signal.compound, signal.name) for signal in recipe.site_signals(method)]

    def prepare(self, measurement: Measurement) -> None:
        measurement.rest_on(gather(measurement))
        self.require_signals(measurement, by_bulk=Grounds(measurement).bulk is not None)

    def model(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        return site_value(Grounds(measurement), evaluation, target, draw)

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        return list(profile_checks(measurement))

    def headline(self, measurement: Measurement) -> Sequence[Block]:
        # Once its records are edited, they no longer say what its stored values are.
        return () if measurement.is_stale else pages.headline(measurement)

    def sections(self, measurement: Measurement) -> Sequence[Section]:
        return () if measurement.is_stale else pages.sections(measurement)


class TransferProfile(IsotopeProfile):
    """Apparent values, unless approved correction factors hold for the data."""

    slug = recipe.TRANSFER
    label = "Isotope profile, INEPT or HSQC"
    calibrated = True

    def prepare(self, measurement: Measurement) -> None:
        super().prepare(measurement)
        if measurement.calibration is None:
            with suppress(Refusal):
                measurement.calibration = choose(measurement.method, measurement.evaluations)
                measurement.save(update_fields=["calibration"])
            return
        for evaluation in measurement.evaluations:
            if refusal := measurement.calibration.refusal(evaluation):
                raise Refusal(refusal)

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        found = list(super().checks(measurement))
        if measurement.calibration is None:
            try:
                choose(measurement.method, measurement.evaluations)
            except Refusal as reason:
                found.append(Check("correction-factors", "warn", f"Not corrected. {reason}"))
        return found


class Qualification(FittedSites):
    """Γ of the first of the two doublets of a doubly 13C-labelled compound."""

    slug = recipe.QUALIFICATION
    label = "Qualification for isotope work"
    measurands = (recipe.GAMMA.slug,)
    report_title = "Qualification for isotope work"

    def validate(self, method: Method) -> None:
        signals = method.parts("signals")
        is_pair = len(signals) == 2 and len(method.analytes) == 1 and not method.standard
        if not (is_pair and method.nucleus == "13C" and all(one.name for one in signals)):
            raise InputError(
                "Give the two 13C doublets of one doubly labelled compound, each with a label, "
                "and no standard."
            )

    def targets(self, method: Method) -> list[Target]:
        first = method.parts("signals")[0]
        return [Target(first.compound, first.name)]

    def prepare(self, measurement: Measurement) -> None:
        self.require_signals(measurement)

    def model(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        return equations.gamma(*evaluation.draw_areas(draw))

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        return [suitability.check_gamma(one.value, one.U) for one in measurement.results.all()]
