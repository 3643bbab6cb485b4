"""qlims t1: relaxation times from an inversion or a saturation recovery."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.metrology.rounding import format_result
from qlims.analysis.signals.t1 import measure_t1
from qlims.analysis.signals.values import Region
from qlims.cli.batch import Record, data_argument, run_batch
from qlims.cli.output import (
    json_option,
    print_doubts,
    print_notes,
    print_table,
)
from qlims.cli.spectrum_options import (
    NUMBER,
    PlotFile,
    limits_text,
    plot_option,
    region_option,
    title,
)
from qlims.errors import InputError


@click.command()
@data_argument
@region_option
@click.option(
    "--delay",
    "delays_s",
    type=NUMBER,
    multiple=True,
    help="Each row's delay in s, in order, where the files give none or the wrong ones.",
)
@click.option("--shift", "shift_ppm", type=NUMBER, default=0.0, help="Add to the axis, in ppm.")
@plot_option
@json_option
def command(
    data: tuple[str, ...],
    regions: tuple[Region, ...],
    delays_s: tuple[float, ...],
    shift_ppm: float,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Give the T1 of each region, from an inversion or a saturation recovery."""
    if not regions:
        raise InputError("Give at least one signal, as --region=FROM:TO in ppm.")
    work = partial(evaluate, regions, delays_s or None, shift_ppm, PlotFile.for_data(plot, data))
    run_batch(data, work, show, as_json)


def evaluate(
    regions: tuple[Region, ...],
    delays_s: tuple[float, ...] | None,
    shift_ppm: float,
    plot: PlotFile | None,
    acquisition: Acquisition,
) -> Record:
    measurement = measure_t1(acquisition, regions, delays_s, shift_ppm)
    record: Record = {
        "simulated": acquisition.simulated,
        "regions": [
            {"name": region.name, "from_ppm": region.from_ppm, "to_ppm": region.to_ppm}
            | asdict(recovery)
            for region, recovery in zip(regions, measurement.recoveries, strict=True)
        ],
        "checks": measurement.checks,
        "notes": acquisition.notes,
    }
    if plot:
        from qlims.figures.recovery import recovery_plot

        caption = title(acquisition.path, acquisition.simulated)
        record["plot"] = plot.save(recovery_plot(measurement, caption), acquisition.path)
    return record


def show(record: Record) -> None:
    rows = []
    for region in record["regions"]:
        t1_s = region["t1_s"]
        figures = ["no recovery", "", ""]
        if t1_s is not None:
            figures = [format_result(t1_s, region["u"]), f"{5 * t1_s:.1f}", f"{7 * t1_s:.1f}"]
        rows.append([limits_text(region["from_ppm"], region["to_ppm"], region["name"]), *figures])
    headings = ("Region (ppm)", "T1 ± u (s)", "Repeat for 1 % (s)", "For 1 ‰ (s)")
    print_table(headings, rows, title=title(record["path"], record["simulated"]))
    click.echo()
    print_doubts(record["checks"])
    print_notes(record)
