"""The T1 of whatever is marked just now. Nothing is written."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from apps.core.templatetags.pages import plot_json
from apps.spectra.models import Dataset
from apps.spectra.viewer.known import guesses
from apps.spectra.viewer.reading import Mark, region_of
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.analysis.signals.t1 import Recovery, T1Measurement, measure_t1
from qlims.figures.recovery import recovery_plot

# Seven T1 leave under 0.1 % of the signal unrecovered.
_REPETITION_IN_T1 = 7


def measure_marks(
    dataset: Dataset, marks: Sequence[Mark], delays_s: list[float] | None, shift_ppm: float | None
) -> T1Measurement:
    return measure_t1(dataset.acquisition, list(map(region_of, marks)), delays_s, shift_ppm or 0.0)


def read_recoveries(
    dataset: Dataset, signals: Sequence[Mark], delays_s: list[float] | None, shift_ppm: float | None
) -> dict[str, Any]:
    found = measure_marks(dataset, signals, delays_s, shift_ppm)
    rows = [
        {"from_ppm": region.from_ppm, "to_ppm": region.to_ppm, **asdict(recovery)}
        | {"shown": _shown(recovery), "known": known}
        for region, recovery, known in zip(
            found.regions, found.recoveries, guesses(dataset, signals), strict=True
        )
    ]
    return {
        "signals": rows,
        "checks": [asdict(check) for check in found.checks],
        "plot": json.loads(plot_json(recovery_plot(found))),
    }


def _shown(recovery: Recovery) -> dict[str, str]:
    if recovery.t1_s is None or recovery.u is None:
        return {"value": "no recovery", "detail": ""}
    return {
        "value": format_result(recovery.t1_s, recovery.u),
        "detail": format_significant(_REPETITION_IN_T1 * recovery.t1_s, 3),
    }
