"""A result against its sample's specification."""

import math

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
    # A lower limit of zero asks nothing: a blank reads below it half of the time.
    low, high = limits[0] or -math.inf, limits[1]
    if result.qualifier.startswith(("<", ">")):
        return _judge_bound(result, low, high)
    if not low <= result.value <= high:
        return Verdict.OUTSIDE
    # A value that is not quantified can conform only with its whole interval.
    guarded = measurement.method.decision_rule == DecisionRule.GUARDED or result.qualifier
    guard = result.U if guarded else 0.0
    return Verdict.CONFORMS if low + guard <= result.value <= high - guard else Verdict.NOT_SHOWN


def _judge_bound(result: Result, low: float, high: float) -> str:
    """Only the bound is reported, so the value behind it cannot show conformity."""
    sign, figure, *_ = result.qualifier.split()
    least, most = (-math.inf, float(figure)) if sign == "<" else (float(figure), math.inf)
    if low <= least and most <= high:
        return Verdict.CONFORMS
    if most <= low or least >= high or not low - result.U <= result.value <= high + result.U:
        return Verdict.OUTSIDE
    return Verdict.NOT_SHOWN
