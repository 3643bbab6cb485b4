"""One curve: its plot, residuals, figures, limits and points."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.urls import reverse

from apps.calibrations.models import Curve
from apps.calibrations.pages.figures import correlation, figure, parameter_label, with_u
from apps.calibrations.responses import Regression
from apps.core.numbers import parse_number
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Badge, Block, Cell, Facts, Link, Plot, Section, Series, Table
from qlims.errors import InputError

_STEPS = 60
_K = 2
_GREY = 7


def curve_section(curve: Curve) -> Section:
    # A line through one point shows nothing that its figures do not.
    blocks: list[Block] = [fit_plot(curve), residual_plot(curve)] if curve.readings[1:] else []
    blocks += [_figures(curve), *_limits(curve), _points(curve)]
    return Section(f"Curve of {curve}", blocks)


def _column(readings: Sequence[dict[str, Any]], name: str, scale: float = 1.0) -> list[float]:
    return [scale * one[name] for one in readings]


def _split(curve: Curve) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    counted = [one for one in curve.readings if not one["exclusion"]]
    return counted, [one for one in curve.readings if one["exclusion"]]


def fit_plot(curve: Curve) -> Plot:
    calibration, response = curve.calibration, curve.response
    counted, excluded = _split(curve)
    levels = _column(counted, "x")
    start = min(levels) if isinstance(response, Regression) else 0.0
    grid = np.linspace(*calibration.behaviour.drawn_over or (start, max(levels)), _STEPS)
    x, fitted = grid.tolist(), response.at(grid).tolist()
    errors = _column(counted, "u_y", _K), _column(counted, "u_x", _K)
    series = [
        Series("95 % band", x, fitted, "band", response.band(grid).tolist(), colour=0),
        Series("Fit", x, fitted, "line", colour=0),
        *calibration.behaviour.extra_series(curve),
        Series("Points", levels, _column(counted, "y"), "points", *errors, colour=1),
    ]
    if excluded:
        series.append(
            Series("Excluded", _column(excluded, "x"), _column(excluded, "y"), "excluded")
        )
    return Plot(
        calibration.behaviour.x_label,
        calibration.behaviour.y_label(calibration),
        series,
        caption=f"{response.formula}. The bars are twice each point's standard uncertainty.",
    )


def residual_plot(curve: Curve) -> Plot:
    response = curve.response
    counted, excluded = _split(curve)

    def residuals(readings: Sequence[dict[str, Any]]) -> list[float]:
        return [one["y"] - float(response.at(one["x"])) for one in readings]

    levels = _column(counted, "x")
    grid = np.linspace(min(levels), max(levels), _STEPS)
    x, zero = grid.tolist(), [0.0] * _STEPS
    series = [
        Series("95 % band", x, zero, "band", response.band(grid).tolist(), colour=0),
        Series("", x, zero, "dashed", colour=_GREY),
        Series("Residual", levels, residuals(counted), colour=1),
    ]
    if isinstance(response, Regression):
        errors = zip(levels, response.diagnostics.loo_errors, strict=True)
        if known := [(level, error) for level, error in errors if math.isfinite(error)]:
            at, left_out = zip(*known, strict=True)
            series.append(Series("Leave-one-out error", at, left_out, colour=2))
    if excluded:
        series.append(Series("Excluded", _column(excluded, "x"), residuals(excluded), "excluded"))
    caption = "Residuals. A curve or a funnel among them speaks against the model or the weights."
    return Plot(curve.calibration.behaviour.x_label, "Found less fitted", series, caption=caption)


def _figures(curve: Curve) -> Facts:
    response, unit = curve.response, curve.calibration.behaviour.x_unit
    rows = [
        (f"{parameter_label(name)} ± U", with_u(one)) for name, one in response.estimates.items()
    ]
    rows += _contribution(curve)
    if not isinstance(response, Regression):
        return Facts(rows)
    fit, found = response.fit, response.diagnostics
    rows.append(("Correlation r", correlation(fit.r)))
    if fit.points.u_y is None and fit.weighting == "none":
        rows.append(("Residual standard deviation", figure(fit.residual_sd)))
    rows += [
        ("Mean absolute error", f"{figure(found.mae)} in y; {figure(found.mae_x, unit)} in x"),
        (
            "Leaving each point out",
            f"{figure(found.mae_loo)} in y; {figure(found.mae_loo_x, unit)} in x",
        ),
    ]
    shape = [check.message for check in response.checks() if check.code == "lack-of-fit"]
    return Facts([*rows, *(("Lack of fit", message) for message in shape)])


def _contribution(curve: Curve) -> list[tuple[str, str]]:
    """What no number of replicates removes from a result: the fit, and what the levels share."""
    levels, response = _column(_split(curve)[0], "x"), curve.response
    y = float(response.at((min(levels) + max(levels)) / 2))
    try:
        x = propagate(lambda draw: response.inverse(draw, curve.key, y))
    except InputError:
        return []
    shown = with_u(x, curve.calibration.behaviour.x_unit)
    return [("Mid-range result ± U, from the calibration alone", shown)]


def _limits(curve: Curve) -> list[Table]:
    unit = curve.calibration.behaviour.x_unit
    rows: list[list[Cell]] = [
        [
            limit["method"],
            figure(limit["detection"], unit),
            figure(limit["quantification"], unit),
            "" if place else Badge("In force", "good"),
        ]
        for place, limit in enumerate(curve.limits)
    ]
    return [Table(["Limits by", "Detection", "Quantification", ""], rows, [1, 2])] if rows else []


def _label(reading: dict[str, Any]) -> Cell:
    text = reading["label"] + (f" ({reading['spectra']} spectra)" if reading["spectra"] > 1 else "")
    parsed = parse_number(reading["record"])
    if parsed is None:
        return text
    return Link(text, reverse(f"{parsed[0]._meta.model_name}-detail", args=[parsed[1]]))


def _value(value: float, u: float) -> str:
    return format_result(value, u) if u else f"{value:.10g}"


def _points(curve: Curve) -> Table:
    response, behaviour = curve.response, curve.calibration.behaviour
    found = response.diagnostics if isinstance(response, Regression) else None
    rows: list[list[Cell]] = []
    counted, excluded = _split(curve)
    for place, one in enumerate([*counted, *excluded]):
        errors, note = ["", ""], Badge("Excluded", "warning") if one["exclusion"] else ""
        if not one["exclusion"] and found:
            errors = [figure(e[place], digits=2) for e in (found.x_errors, found.loo_x_errors)]
            note = Badge("Suspect", "warning") if place in found.suspects else ""
        elif not one["exclusion"] and counted[1:]:
            errors[0] = figure(response.find_x(one["y"]) - one["x"], digits=2)
        rows.append(
            [
                "" if one["exclusion"] else str(place + 1),
                _label(one),
                _value(one["x"], one["u_x"]),
                _value(one["y"], one["u_y"]),
                *errors,
                note,
            ]
        )
    axes = f"{behaviour.x_label} ± u", f"{behaviour.y_label(curve.calibration)} ± u"
    headings = ["", "Point", *axes, "Error in x", "When left out", ""]
    kept = [at for at in range(len(headings)) if any(row[at] for row in rows)]
    numeric = [place for place, at in enumerate(kept) if 2 <= at < 6]
    return Table([headings[at] for at in kept], [[row[at] for at in kept] for row in rows], numeric)
