"""qlims series: the shares of some signals against time, with their trend or rate."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from qlims.analysis.assays.kinetics import FirstOrder, first_order, trend_per_min
from qlims.analysis.assays.series import Point, follow
from qlims.analysis.checks import worst_of_each
from qlims.analysis.formats import find
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result
from qlims.analysis.signals.values import Mode, Processing, Region
from qlims.blocks import Plot, Series
from qlims.cli.batch import data_argument
from qlims.cli.output import json_option, print_checks, print_json, print_table, printable
from qlims.cli.spectrum_options import NUMBER, limits_text, region_option, title
from qlims.errors import InputError


@click.command()
@data_argument
@region_option
@click.option("--rate", is_flag=True, help="Fit a first-order rate to the first region's share.")
@click.option("--nucleus", help="Which spectra to take, such as 31P, where several alternate.")
@click.option("--interval", "interval_s", type=NUMBER, help="Seconds between scans, if not stated.")
@click.option(
    "--drift", "drift_ppm", type=NUMBER, help="Follow a common drift of up to this (ppm)."
)
@click.option("--mode", type=click.Choice(["sum", "fit"]), default="sum", show_default=True)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw to this .pdf, .svg or .png.",
)
@json_option
def command(
    data: tuple[str, ...],
    regions: tuple[Region, ...],
    rate: bool,
    nucleus: str | None,
    interval_s: float | None,
    drift_ppm: float | None,
    mode: Mode,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Follow each region's share of their sum through a series of spectra.

    DATA are the spectra of one run, or arrayed or pseudo-2D data.
    """
    if len(regions) < 2:
        raise InputError("Give two signals or more, each as --region=FROM:TO in ppm.")
    if interval_s is not None and interval_s <= 0:
        raise InputError("--interval must be more than zero.")
    acquisitions = (one.read() for path in data for one in find(path))
    points = follow(
        acquisitions, regions, Processing(mode, drift_ppm=drift_ppm), nucleus, interval_s
    )
    minutes = [point.time_s / 60 for point in points]
    shares = np.array([point.fractions for point in points]).T
    names = [limits_text(one.from_ppm, one.to_ppm, one.name) for one in regions]
    trends = [trend_per_min(minutes, values) for values in shares]
    fit = first_order(minutes, shares[0]) if rate else None
    checks = worst_of_each([(f"At {point.time_s:g} s", point.checks) for point in points])
    checks += [fit.check] if fit else []
    simulated = any(point.simulated for point in points)
    if as_json:
        scans = [{key: v for key, v in vars(one).items() if key != "checks"} for one in points]
        print_json(
            {"path": data[0], "simulated": simulated, "regions": names, "scans": scans}
            | {"trends_per_min": list(map(_figures, trends)), "checks": checks}
            | {"rate": fit and {name: _figures(getattr(fit, name)) for name in _RATE}}
        )
    else:
        _show(title(data[0], simulated), points, names, trends, fit)
        print_checks(check for check in checks if check.status != "pass")
    if plot:
        from qlims.pdf.plots import save_plot

        save_plot(_plot(title(data[0], simulated), points, names, fit), plot)


_RATE = {
    "k_per_min": "k (1/min)",
    "half_life_min": "Half-life (min)",
    "start": "Start",
    "plateau": "Plateau",
}


def _figures(estimate: Estimate | None) -> dict[str, Any] | None:
    return {"value": estimate.value, "u": estimate.u, "U": estimate.U} if estimate else None


def _show(
    heading: str,
    points: list[Point],
    names: list[str],
    trends: list[Estimate | None],
    fit: FirstOrder | None,
) -> None:
    rows = [[f"{one.time_s / 60:.2f}", *map(format_result, one.fractions, one.u)] for one in points]
    print_table(["Time (min)", *(f"{name}: share ± u" for name in names)], rows, heading)
    click.echo()
    if fit:
        figures = ((label, getattr(fit, name)) for name, label in _RATE.items())
        rows = [[label, format_result(one.value, one.U)] for label, one in figures]
        print_table(["First order", "Value ± U (95 %)"], rows)
        return
    for name, trend in zip(names, trends, strict=True):
        if trend:
            verdict = "a trend" if abs(trend.value) > trend.U else "no trend"
            slope = format_result(trend.value, trend.U)
            click.echo(printable(f"{name}: {verdict} ({slope} per minute, at 95 %)."))


def _plot(caption: str, points: list[Point], names: list[str], fit: FirstOrder | None) -> Plot:
    minutes = [point.time_s / 60 for point in points]
    series = [
        Series(name, minutes, [p.fractions[at] for p in points], y_error=[p.u[at] for p in points])
        for at, name in enumerate(names)
    ]
    if fit:
        grid = np.linspace(0, minutes[-1], 200)
        series.append(Series("First order", grid.tolist(), fit.at(grid).tolist(), "line", colour=0))
    return Plot("Time (min)", "Share of the areas", series, caption=caption)
