"""A result against its sample's specification."""

from apps.measurements.models import Measurement, Result, Verdict
from apps.methods.models import DecisionRule
from qlims.errors import InputError


def limits_for(measurement: Measurement, result: Result) -> tuple[float, float] | None:
    """The limits in the result's unit; None where the specification is about something else."""
    sample = measurement.sample
    if sample.compound_id:
        concerned = sample.compound_id == result.compound_id
    else:
        concerned = len(measurement.method.analytes) == 1
    if result.site or not (concerned and sample.specification):
        return None
    try:
        return (
            float("-inf") if sample.lower_limit is None else sample.lower_limit.to(result.unit),
            float("inf") if sample.upper_limit is None else sample.upper_limit.to(result.unit),
        )
    except InputError:
        return None


def judge(measurement: Measurement, result: Result) -> str:
    """The verdict under the method's decision rule; empty where no limits apply."""
    limits = limits_for(measurement, result)
    if limits is None:
        return ""
    low, high = limits
    if not low <= result.value <= high:
        return Verdict.OUTSIDE
    # A value that is not quantified can conform only with its whole interval.
    guarded = measurement.method.decision_rule == DecisionRule.GUARDED or result.qualifier
    guard = result.U if guarded else 0.0
    return Verdict.CONFORMS if low + guard <= result.value <= high - guard else Verdict.NOT_SHOWN
