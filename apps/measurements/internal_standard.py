"""The kind of method that compares areas within one spectrum."""

from apps.measurements.models import Measurement
from apps.methods.kinds import Kind, Target
from apps.methods.models import Method
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from qlims.analysis.assays import internal_standard as equations
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.errors import InputError

_CLEAR_SIGNAL = 3


class InternalStandard(Kind):
    slug = "internal-standard"
    label = "Internal standard"
    measurands = (
        *("purity", "concentration", "mass-concentration", "amount", "yield"),
        *("molar-ratio", "mole-fraction"),
    )

    def validate(self, method: Method) -> None:
        if method.measurand == "mole-fraction":
            if len(method.analytes) < 2:
                raise InputError("Mole fractions need the signals of two compounds or more.")
        elif method.standard is None:
            raise InputError("Choose the standard that the analytes are measured against.")

    def response(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        """What stands for the target's moles in this spectrum."""
        return evaluation.per_nucleus(draw, target.compound)

    def model(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        method = measurement.method
        own = self.response(measurement, evaluation, target, draw)
        if method.measurand == "mole-fraction":
            targets = self.targets(method)
            return own / sum(self.response(measurement, evaluation, one, draw) for one in targets)
        ratio = own / standard_response(evaluation, draw)
        return from_molar_ratio(measurement, evaluation, target, ratio, draw)


def standard_response(evaluation: Evaluation, draw: Draw) -> Number:
    """The standard's area per nucleus, which must stand clear of the noise."""
    standard = evaluation.method.standard
    assert standard
    own = [signal for signal in evaluation.signals if signal.compound_id == standard.pk]
    if sum(one.area for one in own) <= _CLEAR_SIGNAL * sum(one.u for one in own):
        raise InputError(
            f"{evaluation.title} has no clear signal of {standard.name} in its region. "
            "Check the region and the referencing."
        )
    return evaluation.per_nucleus(draw, standard)


def from_molar_ratio(
    measurement: Measurement, evaluation: Evaluation, target: Target, ratio: Number, draw: Draw
) -> Number:
    """The measurand, from the moles of the target per mole of the standard."""
    method, preparation = measurement.method, evaluation.prepared
    assert method.standard
    if method.measurand == "molar-ratio":
        return ratio
    if preparation.standard != method.standard:
        held = preparation.standard.name if preparation.standard else "no standard"
        raise InputError(
            f"{preparation} holds {held}, but the method needs {method.standard.name}."
        )
    mmol = equations.amount(ratio, preparation.standard_mmol(draw, evaluation.acquired_at))
    return from_amount(measurement, preparation, target, mmol, draw)


def from_amount(
    measurement: Measurement, preparation: Preparation, target: Target, mmol: Number, draw: Draw
) -> Number:
    """The measurand, from the amount of the target in the preparation."""
    measurand = measurement.method.measurand
    if measurand == "amount":
        return mmol
    if measurand == "yield":
        return 100 * equations.reaction_yield(mmol, draw(_theoretical_amount(measurement)))
    if measurand == "purity":
        return 100 * mmol * target.compound.molar_mass(draw) / preparation.sample_mg(draw)
    millimolar = 1000 * mmol / preparation.sample_ml(draw)
    if measurand == "concentration":
        return millimolar
    return equations.mass_concentration(millimolar, target.compound.molar_mass(draw))


def _theoretical_amount(measurement: Measurement) -> Input:
    amount, u = measurement.theoretical_amount, measurement.u_theoretical_amount
    # With no stated uncertainty, the last typed digit is all that is known of it.
    last_digit = amount.to("mmol") / float(amount.value) * 10.0 ** amount.value.as_tuple().exponent
    return Input(
        f"{measurement.number}:theoretical-amount",
        "Theoretical amount",
        amount.to("mmol"),
        last_digit / 12**0.5 if u is None else u.to("mmol"),
        "mmol",
        group="Theoretical amount",
    )
