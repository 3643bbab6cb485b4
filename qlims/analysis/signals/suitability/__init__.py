"""Whether a data set is fit for quantitative work, judged from its own parameters."""

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.checks import Check
from qlims.analysis.signals.suitability import lines, recording, sequence
from qlims.analysis.signals.suitability.evidence import Evidence
from qlims.analysis.signals.suitability.limits import PER_MIL, Limits
from qlims.analysis.signals.values import Integration

__all__ = ["PER_MIL", "Limits", "judge"]

_DEFAULTS = Limits()
_CHECKS = (
    sequence.check_relaxation,
    recording.check_signal_to_noise,
    recording.check_digital_resolution,
    recording.check_truncation,
    recording.check_clipping,
    recording.check_window,
    sequence.check_excitation,
    sequence.check_decoupling,
    sequence.check_spinning,
    lines.check_shim,
    lines.check_overlap,
    lines.check_exchange,
    lines.check_satellites,
    lines.check_area_ratio,
)


def judge(
    acquisition: Acquisition,
    integration: Integration,
    limits: Limits = _DEFAULTS,
    standard: int | None = None,
) -> tuple[Check, ...]:
    """One check for each code, about the worst region; none if there are no regions.

    `standard` is the index of the standard's region. The integration's own checks are not
    repeated.
    """
    if not integration.areas:
        return ()
    evidence = Evidence(acquisition, integration, limits, standard)
    return tuple(check(evidence) for check in _CHECKS)
