"""Fitting a calibration's curves, and storing them with its scope and checks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.core.exceptions import ValidationError

from apps.calibrations import scope
from apps.calibrations.models import Calibration, Curve, LimitMethod
from apps.calibrations.readings import read_points
from apps.calibrations.responses import Reading, Regression, Response
from apps.core.lineage import index_sources, sources
from apps.core.services import replace_parts
from apps.equipment.lapses import lapses
from apps.equipment.models.instruments import day_of
from apps.methods.kinds import Target
from qlims import __version__
from qlims.analysis.checks import Check, worst_of_each
from qlims.analysis.metrology import limits
from qlims.errors import InputError


def fit_and_store(calibration: Calibration) -> None:
    _require_sound_points(calibration)
    _take_scope(calibration)
    index_sources(calibration, sources(calibration))
    readings = read_points(calibration)
    counted = {of: [one for one in own if not one.exclusion] for of, own in readings.items()}
    for target, own in counted.items():
        if not own:
            raise InputError(f"Every point of {target.compound.name} is excluded. Keep some.")
    responses = calibration.behaviour.fit(calibration, counted)
    curves = [_curve(calibration, of, found, readings[of]) for of, found in responses.items()]
    replace_parts(calibration, "curves", curves)
    calibration.fitted = curves
    calibration.findings = [asdict(check) for check in dict.fromkeys(_checks(calibration))]
    calibration.software = f"qLIMS {__version__}"
    calibration.save()
    calibration.input_digest = calibration.digest_of_inputs()
    calibration.save(update_fields=["input_digest"])


def _require_sound_points(calibration: Calibration) -> None:
    if not calibration.rows:
        raise InputError(
            "A calibration needs points: upload spectra, choose some, or give a table."
        )
    seen = set()
    for row in calibration.rows:
        if row.reference and not calibration.behaviour.paired:
            raise InputError("This kind of method takes no paired spectra.")
        if row.evaluation is None:
            continue
        identity = row.evaluation.dataset or row.evaluation, row.reference, row.target
        if identity in seen:
            raise InputError(f"{identity[0]} is listed twice, and a copy is no further point.")
        seen.add(identity)
    for evaluation in calibration.evaluations:
        calibration.behaviour.check_point(calibration, evaluation)
    for one in {one for row in calibration.rows for one in (row.evaluation, row.reference) if one}:
        if not one.is_current:
            raise InputError(f"{one.method} was edited after {one}. Fit the calibration again.")


def _take_scope(calibration: Calibration) -> None:
    """Read the instrument, the conditions and the first day from the points' data."""
    held: dict[str, Any] = {}
    for evaluation in calibration.evaluations:
        found = calibration.behaviour.conditions(calibration, evaluation)
        reasons = list(scope.differences(held, found))
        used = evaluation.dataset.spectrometer if evaluation.dataset else None
        calibration.spectrometer = calibration.spectrometer or used
        if used and used != calibration.spectrometer:
            reasons.append(f"the spectrometer is {used}, not {calibration.spectrometer}")
        if reasons:
            raise InputError(
                f"{evaluation.title} was not taken like the other points: {'; '.join(reasons)}. "
                "Leave it out, or measure it again."
            )
        held = found | held
    calibration.conditions = held
    days = map(scope.day_taken, calibration.evaluations)
    first = calibration.valid_from or min(days, default=day_of(calibration.created_at))
    if calibration.valid_until and calibration.valid_until < first:
        raise ValidationError({"valid_until": f"This is before its first day, {first}."})
    calibration.valid_from = first


def _curve(
    calibration: Calibration, target: Target, response: Response, readings: Sequence[Reading]
) -> Curve:
    counted = [one for one in readings if not one.exclusion]
    levels = [one.x.value for one in counted]
    low, high = widest = calibration.behaviour.reach(response, min(levels), max(levels))
    if calibration.range_from is not None:
        low = max(low, calibration.range_from)
    if calibration.range_to is not None:
        high = min(high, calibration.range_to)
    if low > high:
        message = f"This leaves nothing of the points' range, {widest[0]:.4g} to {widest[1]:.4g}."
        raise ValidationError({"range_from": message})
    found = _limits(calibration, response, counted) if calibration.behaviour.has_limits else []
    return Curve(
        compound=target.compound,
        site=target.site,
        fit=response.to_json(),
        readings=[
            vars(one) | {"x": one.x.value, "u_x": one.x.u, "y": one.y.value, "u_y": one.y.u}
            for one in readings
        ],
        limits=[asdict(limit) for limit in found],
        low=low,
        high=high,
    )


def _limits(
    calibration: Calibration, response: Response, readings: Sequence[Reading]
) -> list[limits.DetectionLimits]:
    """The limits by each method that applies, the chosen one first."""
    ways: dict[str, Callable[[], limits.DetectionLimits]] = {}
    if isinstance(response, Regression):
        lowest = min(readings, key=lambda one: one.x.value)
        # A few points can lie closer to their line than their spectra's noise allows.
        sigma = max(response.scatter(lowest.x.value)[0], lowest.y.u if lowest.spectra else 0.0)
        ways[LimitMethod.SIGMA] = lambda: limits.by_sigma_and_slope(response.fit, sigma)
        ways[LimitMethod.DIN] = lambda: limits.by_din_32645(response.fit)
    if seen := [(one.x.value, one.snr) for one in readings if one.snr and one.x.value > 0]:
        ways[LimitMethod.SNR] = lambda: limits.by_signal_to_noise(*min(seen))
    chosen, found = calibration.limit_method, []
    # The default gives way to whichever method applies; a deliberate choice does not.
    deliberate = chosen != LimitMethod.SIGMA
    if deliberate and chosen not in ways:
        needs = "spectra" if chosen == LimitMethod.SNR else "a fitted line"
        raise ValidationError({"limit_method": f"These limits need {needs}."})
    for name in sorted(ways, key=lambda name: name != chosen):
        try:
            found.append(ways[name]())
        except InputError as error:
            if deliberate and name == chosen:
                raise ValidationError({"limit_method": str(error)}) from error
    return found


def _checks(calibration: Calibration) -> Iterator[Check]:
    curves, evaluations = calibration.fitted, calibration.evaluations
    for curve in curves:
        for check in curve.response.checks():
            yield replace(check, message=f"{curve}: {check.message}") if curves[1:] else check
    yield from calibration.behaviour.checks(calibration)
    if not calibration.conditions:
        message = (
            "No data set tells the conditions under which it was made, so qLIMS cannot hold a "
            "sample's against them. State them in the remarks."
        )
        yield Check("conditions", "warn", message)
    references = {
        row.reference: 0 for row in calibration.rows if row.reference and not row.exclusion
    }
    for group in (evaluations, references):
        yield from worst_of_each([(one.title, one.checks()) for one in group])
    tubes = {one.preparation: one.acquired_at for one in evaluations if one.preparation}
    of_tubes = [
        (str(tube), [*tube.checks(at), *tube.sample.checks()]) for tube, at in tubes.items()
    ]
    yield from lapses(calibration)
    for check in worst_of_each(of_tubes):
        if check.code == "calibration":
            continue
        if check.code == "stated-reference":
            check = replace(check, message="Levels are as stated, and rest on no weighing.")
        yield check
    stated = any(row.x is not None for row in calibration.rows) or any(
        check.code == "stated-reference" for _, checks in of_tubes for check in checks
    )
    if stated and calibration.shared_u_percent is None and calibration.rows[1:]:
        message = (
            "An error that all the stated levels share, as that of one stock, does not show in "
            "the fit. Edit the calibration to give its uncertainty, or 0 if there is none."
        )
        yield Check("shared-levels", "warn", message)
