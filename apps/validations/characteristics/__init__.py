"""The characteristics of a validation. Each is a function of the protocol and the evidence."""

from collections.abc import Callable

from apps.validations.characteristics import precision, response, trueness
from apps.validations.characteristics.finding import Finding
from apps.validations.evidence import Evidence
from apps.validations.models import Characteristic, Protocol

JUDGES: dict[Characteristic, Callable[[Protocol, Evidence], Finding]] = {
    Characteristic.SPECIFICITY: response.specificity,
    Characteristic.LINEARITY: response.linearity,
    Characteristic.ACCURACY: trueness.accuracy,
    Characteristic.AGREEMENT: trueness.agreement,
    Characteristic.REPEATABILITY: precision.repeatability,
    Characteristic.INTERMEDIATE: precision.intermediate_precision,
    Characteristic.RANGE: trueness.working_range,
    Characteristic.LIMITS: response.limits,
    Characteristic.ROBUSTNESS: trueness.robustness,
    Characteristic.UNCERTAINTY: precision.uncertainty,
    Characteristic.COMPARISON: trueness.comparison,
}
