"""qlims calibrate: fit a calibration to a table, and read samples back through it."""

import math
from contextlib import suppress
from typing import Any, get_args

import click

from qlims.analysis.checks import Check
from qlims.analysis.formats.table_cells import read_bytes
from qlims.analysis.formats.table_points import COLUMNS, read_points
from qlims.analysis.formats.tables import read_table
from qlims.analysis.formats.typed import parse_decimal
from qlims.analysis.metrology import limits
from qlims.analysis.metrology.curves import CURVES
from qlims.analysis.metrology.diagnostics import Diagnostics, diagnose
from qlims.analysis.metrology.prediction import Prediction, interval, predict
from qlims.analysis.metrology.regression import Fit, Weighting, calibrate
from qlims.analysis.metrology.rounding import format_interval, format_result, format_significant
from qlims.cli.output import json_option, print_checks, print_json, print_table
from qlims.errors import InputError


@click.command()
@click.argument("path", metavar="TABLE")
@click.option("--model", type=click.Choice(list(CURVES)), default="line", show_default=True)
@click.option(
    "--weighting",
    type=click.Choice(get_args(Weighting)),
    default="none",
    help="Weights for a table without u_y.",
)
@click.option(
    "--predict",
    "samples",
    metavar="Y[,Y...]",
    multiple=True,
    help="Find x from a sample's replicate readings. Repeat for more samples.",
)
@click.option("--predict-u", metavar="U", help="The standard uncertainty of one reading.")
@click.option("--sheet", help="The sheet of a workbook that has several tables.")
@click.option("--encoding", help="The code page of a text file that is not Unicode, as cp1251.")
@json_option
def command(
    path: str,
    model: str,
    weighting: Weighting,
    samples: tuple[str, ...],
    predict_u: str | None,
    sheet: str | None,
    encoding: str | None,
    as_json: bool,
) -> None:
    """Fit a calibration, and read samples back through it.

    TABLE is a CSV, TSV or xlsx file with the columns x and y, and optionally their standard
    uncertainties u_x and u_y.
    """
    readings = [[_number("--predict", text) for text in sample.split(",")] for sample in samples]
    reading_u = None if predict_u is None else _number("--predict-u", predict_u)
    table = read_table(read_bytes(path), path, COLUMNS, sheet=sheet, encoding=encoding)
    points, unused = read_points(table)
    try:
        fit = calibrate(points, model, weighting)
        predictions = [predict(fit, sample, reading_u) for sample in readings]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    diagnostics = diagnose(fit)
    checks = [*diagnostics.checks, *(check for found in predictions for check in found.checks)]
    if unused:
        message = f"Columns not used: {', '.join(unused)}. Only {', '.join(COLUMNS)} are read."
        checks.append(Check("columns", "warn", message))
    if points.u_x is not None and points.u_y is None:
        message = "u_x weights the fit only beside u_y. The scatter of the points stands for both."
        checks.append(Check("u-x", "warn", message))
    if as_json:
        record = _record(fit, diagnostics, predictions)
        print_json({"path": path, **record, "checks": checks, "notes": table.notes})
        return
    _print(fit, diagnostics, predictions)
    print_checks(checks)
    for note in table.notes:
        click.echo(note)


def _number(option: str, text: str) -> float:
    try:
        return float(parse_decimal(text))
    except InputError as error:
        raise InputError(f"{option}: {error}") from error


def _is_bounded(fit: Fit) -> bool:
    """Whether x is a mole fraction."""
    return math.isfinite(fit.curve.domain[1])


def _limits(fit: Fit) -> list[limits.DetectionLimits]:
    """The limits by each method that applies to this fit."""
    found: list[limits.DetectionLimits] = []
    if _is_bounded(fit):
        return found
    for method in (limits.by_sigma_and_slope, limits.by_din_32645):
        with suppress(InputError):
            found.append(method(fit))
    return found


def _record(fit: Fit, diagnostics: Diagnostics, predictions: list[Prediction]) -> dict[str, Any]:
    return {
        "model": fit.model,
        "parameters": {name: {"value": p.value, "u": p.u} for name, p in fit.estimates.items()},
        "covariance": fit.covariance,
        "dof": fit.dof,
        "r": fit.r,
        "r_squared": fit.r_squared,
        "residual_sd": fit.residual_sd if fit.points.u_y is None else None,
        "chi_squared": None if fit.points.u_y is None else fit.sum_of_squares,
        "mae": diagnostics.mae,
        "mae_loo": diagnostics.mae_loo,
        "mae_x": diagnostics.mae_x,
        "mae_loo_x": diagnostics.mae_loo_x,
        "residuals": diagnostics.residuals,
        "limits": _limits(fit),
        "predictions": [
            {"readings": p.readings, "x": p.x.value, "u": p.x.u, "dof": p.x.dof, "U": p.x.U}
            | {"interval": interval(p.x.value, p.x.U, fit.curve.domain)}
            for p in predictions
        ],
    }


def _figure(value: float | None, digits: int = 3) -> str:
    return "none" if value is None else format_significant(value, digits)


def _print(fit: Fit, diagnostics: Diagnostics, predictions: list[Prediction]) -> None:
    print_table(
        ["Parameter", "Value ± U (95 %)", "u"],
        [(name, format_result(p.value, p.U), _figure(p.u, 2)) for name, p in fit.estimates.items()],
        title=f"{fit.curve.formula}, on {len(fit.points.x)} points",
    )
    click.echo(
        f"\nr = {fit.r:.6f}. Mean absolute error in y: {_figure(diagnostics.mae)}; "
        f"leaving each point out: {_figure(diagnostics.mae_loo)}."
    )
    if _is_bounded(fit):
        click.echo(
            f"The same in x: {_figure(diagnostics.mae_x)}; {_figure(diagnostics.mae_loo_x)}."
        )
    for limit in _limits(fit):
        click.echo(
            f"Detection limit {_figure(limit.detection)} and quantification limit "
            f"{_figure(limit.quantification)}, by {limit.method}."
        )
    click.echo()
    if predictions:
        print_table(
            ["Readings", "x ± U (95 %)", "u", "Interval"],
            [
                (
                    ", ".join(f"{y:.10g}" for y in p.readings),
                    format_result(p.x.value, p.x.U),
                    _figure(p.x.u, 2),
                    format_interval(*interval(p.x.value, p.x.U, fit.curve.domain), p.x.U),
                )
                for p in predictions
            ],
        )
        click.echo()
