"""A protocol's criteria in words."""

from apps.validations.models import Characteristic, Protocol


def criteria(protocol: Protocol) -> dict[str, str]:
    """The criterion of each characteristic that the protocol asks for."""
    p, method = protocol, protocol.method
    unit = "mg" if method.measurand == "purity" else method.behaviour.unit(method)
    start = f"{p.range_from:g} {unit}" if p.range_from else "the lowest level"
    end = f"{p.range_to:g} {unit}" if p.range_to else "the highest level"
    loq = f"{p.greatest_loq:g} {unit}" if p.greatest_loq else start
    words = {
        Characteristic.SPECIFICITY: (
            f"No overlap; blanks ≤ {p.blank_percent:g} % of the lowest level"
        ),
        Characteristic.LINEARITY: f"r ≥ {p.least_r:g} on {p.linearity_levels} levels",
        Characteristic.ACCURACY: (
            f"Recovery {p.recovery_from_percent:g} to {p.recovery_to_percent:g} % at each of "
            f"{p.accuracy_levels} levels × {p.accuracy_replicates} preparations"
        ),
        Characteristic.AGREEMENT: f"|En| ≤ 1 for {p.agreeing_percent:g} % of the preparations",
        Characteristic.REPEATABILITY: (
            f"RSD ≤ {p.repeatability_percent:g} % on {p.preparations} preparations, or their "
            "equivalent over several levels"
        ),
        Characteristic.INTERMEDIATE: f"RSD ≤ {p.intermediate_percent:g} % over {p.runs} runs",
        Characteristic.RANGE: f"From {start} to {end}",
        Characteristic.LIMITS: f"LOQ ≤ {loq}",
        Characteristic.ROBUSTNESS: (
            f"Change ≤ {p.variation_percent:g} % under each of {p.variations} variations"
        ),
        Characteristic.UNCERTAINTY: (
            f"No more scatter than the budgets predict (F test at {p.risk_percent:g} %)"
        ),
        Characteristic.COMPARISON: (
            f"Within {p.difference_percent:g} % of {p.second_method} on {p.pairs} samples"
        ),
    }
    return {one.value: words[one] for one in protocol.asked}
