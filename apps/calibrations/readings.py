"""From a calibration's points to the readings of each curve."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from apps.calibrations.models import Calibration, Point
from apps.calibrations.responses import Reading
from apps.methods.kinds import Target
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Draw, Input, Model, Number
from qlims.analysis.metrology.pooling import replicate_mean
from qlims.analysis.metrology.prediction import CALIBRATION_GROUP
from qlims.errors import InputError


def read_points(calibration: Calibration) -> dict[Target, list[Reading]]:
    """The spectra of one preparation are no independent points, so they give one reading."""
    groups: dict[tuple[Target, str | int], list[int]] = defaultdict(list)
    for place, row in enumerate(calibration.rows):
        tube = row.evaluation.preparation if row.evaluation and not row.exclusion else None
        groups[row.target, tube.number if tube else place].append(place)
    readings: dict[Target, list[Reading]] = defaultdict(list)
    for (target, _), places in groups.items():
        readings[target].append(_reading(calibration, places))
    return dict(readings)


def _reading(calibration: Calibration, places: Sequence[int]) -> Reading:
    rows = [calibration.rows[place] for place in places]
    first, key = rows[0], f"{calibration.number}:point-{places[0] + 1}"
    xs = {(row.x, row.reference): partial(_x, calibration, row, key) for row in rows}
    ys = {row.evaluation: partial(_y, calibration, row, key) for row in rows}
    label, record = f"Row {places[0] + 1}", ""
    if evaluation := first.evaluation:
        tube = evaluation.preparation
        label = tube.sample.name if tube and len(ys) > 1 else evaluation.title
        record = (tube if tube and len(ys) > 1 else evaluation).number
    signals = evaluation.signals if evaluation else []
    ratios = [s.snr for s in signals if s.compound_id == first.compound_id and s.snr]
    return Reading(
        label,
        _mean(list(xs.values()), f"{key}:x"),
        _mean(list(ys.values()), f"{key}:y"),
        record,
        len(ys) if evaluation else 0,
        max(ratios, default=None),
        first.exclusion,
    )


def _mean(models: Sequence[Model], key: str) -> Estimate:
    return propagate(replicate_mean([models], key) if len(models) > 1 else models[0])


def _typed(draw: Draw, key: str, name: str, value: float, u: float | None) -> Number:
    return draw(Input(key, name, value, u or 0.0, group=CALIBRATION_GROUP))


def _y(calibration: Calibration, row: Point, key: str, draw: Draw) -> Number:
    if row.evaluation:
        return calibration.y(row.evaluation, row.target, draw)
    assert row.y is not None
    return _typed(draw, f"{key}:y", f"Reading {row.y:g} of the calibration", row.y, row.u_y)


def _x(calibration: Calibration, row: Point, key: str, draw: Draw) -> Number:
    behaviour = calibration.behaviour
    if row.x is not None:
        x = _typed(draw, f"{key}:x", f"Level {row.x:g} of the calibration", row.x, row.u_x)
    elif row.reference:
        x = behaviour.paired_x(calibration, row.reference, row.target, draw)
    else:
        assert row.evaluation
        x = behaviour.gravimetric_x(calibration, row.evaluation, row.target, draw)
        if x is None:
            raise InputError(
                f"{row.evaluation.title} has no level: {row.evaluation.prepared.sample} gives no "
                f"{behaviour.x_name.lower()} of {row.compound.name}. Give the mixture's components."
            )
    if not calibration.shared_u_percent:
        return x
    name, u = "What the calibration's levels share", calibration.shared_u_percent / 100
    return x * _typed(draw, f"{calibration.number}:levels", name, 1.0, u)
