"""qlims enhancement: signed Overhauser enhancements against a thermal spectrum."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.enhancement import Thermal, saturation
from qlims.analysis.formats import find, read
from qlims.analysis.metrology.rounding import format_result
from qlims.analysis.signals.scans import around_tallest_line
from qlims.analysis.signals.values import Region
from qlims.blocks import Plot, Series
from qlims.cli.batch import Record, data_argument, run_batch
from qlims.cli.output import json_option, print_checks, print_json, print_table
from qlims.cli.spectrum_options import NUMBER, limits_text, region_option, title
from qlims.errors import InputError


@click.command()
@data_argument
@click.option("--thermal", required=True, metavar="DATA", help="The spectrum without microwaves.")
@region_option
@click.option("--around", "around_hz", type=NUMBER, help="Or the tallest line ± so many Hz.")
@click.option("--drift", "drift_ppm", type=NUMBER, help="How far the lines may drift, in ppm.")
@click.option(
    "--power",
    "powers_w",
    type=NUMBER,
    multiple=True,
    help="Each data set's microwave power in W, in order. The saturation curve is then fitted.",
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the enhancements against power to this .pdf, .svg or .png.",
)
@json_option
def command(
    data: tuple[str, ...],
    thermal: str,
    regions: tuple[Region, ...],
    around_hz: float | None,
    drift_ppm: float | None,
    powers_w: tuple[float, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Give each region's area in DATA over its thermal one, per scan and gain, with its sign."""
    if bool(regions) == (around_hz is not None):
        raise InputError("Give the signals either as --region=FROM:TO in ppm, or as --around HZ.")
    if plot and not powers_w:
        raise InputError("--plot draws the enhancements against power, so it needs --power.")
    off = read(thermal)
    reference = Thermal(off, regions or [around_tallest_line(off, around_hz or 0.0)], drift_ppm)
    if powers_w:
        _against_power(reference, data, powers_w, plot, as_json)
    else:
        run_batch(data, _Work(reference), _show, as_json)


class _Work:
    def __init__(self, thermal: Thermal) -> None:
        self.thermal = thermal

    def __call__(self, acquisition: Acquisition) -> Record:
        found = self.thermal.enhancements(acquisition)
        regions = [
            {"name": area.region.name, "from_ppm": area.region.from_ppm}
            | {"to_ppm": area.region.to_ppm, "enhancement": one.value, "u": one.u}
            for area, one in zip(self.thermal.areas, found.values, strict=True)
        ]
        simulated = acquisition.simulated or self.thermal.acquisition.simulated
        return {"simulated": simulated, "regions": regions, "checks": found.checks}


def _label(region: Record) -> str:
    return limits_text(region["from_ppm"], region["to_ppm"], region["name"])


def _show(record: Record) -> None:
    rows = [[_label(one), format_result(one["enhancement"], one["u"])] for one in record["regions"]]
    print_table(
        ("Region (ppm)", "Enhancement ± u"), rows, title(record["path"], record["simulated"])
    )
    print_checks(check for check in record["checks"] if check.status != "pass")
    click.echo()


def _against_power(
    thermal: Thermal,
    data: tuple[str, ...],
    powers_w: tuple[float, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    data_sets = [one for path in data for one in find(path)]
    if len(data_sets) != len(powers_w):
        raise InputError(f"There are {len(data_sets)} data sets, but {len(powers_w)} powers.")
    records = [
        {"path": one.path, "power_w": power_w, **_Work(thermal)(one.read())}
        for one, power_w in zip(data_sets, powers_w, strict=True)
    ]
    for record in records:
        print_json(record) if as_json else _show(record)
    series: list[Series] = []
    curves: list[dict[str, Any]] = []
    grid = np.linspace(0, max(powers_w), 100)
    for index, region in enumerate(records[0]["regions"]):
        values, u = (
            [one["regions"][index][key] for one in records] for key in ("enhancement", "u")
        )
        fit = saturation(powers_w, values)
        series.append(Series(_label(region), powers_w, values, y_error=u, colour=index))
        series.append(Series("", grid.tolist(), fit.at(grid).tolist(), "line", colour=index))
        figures = {key: {"value": p.value, "u": p.u, "U": p.U} for key, p in vars(fit).items()}
        curves.append({"region": _label(region), **figures})
    if as_json:
        print_json({"path": thermal.acquisition.path, "saturation": curves})
    else:
        rows = [
            [name, *(format_result(p["value"], p["U"]) for p in figures)]
            for name, *figures in map(dict.values, curves)
        ]
        print_table(("Region (ppm)", "At full saturation ± U", "Half-way power ± U (W)"), rows)
    if plot:
        from qlims.pdf.plots import save_plot

        caption = title(f"Against {thermal.acquisition.path}", records[0]["simulated"])
        save_plot(Plot("Microwave power (W)", "Enhancement", series, caption=caption), plot)
