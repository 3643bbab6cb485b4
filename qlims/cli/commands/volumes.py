"""qlims volumes: the volumes of cross peaks in an HSQC."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.metrology.rounding import format_result
from qlims.analysis.signals.volumes import Peak, PeakVolume, measure_volumes
from qlims.analysis.signals.volumes.measurement import C_TOLERANCE_PPM, H_TOLERANCE_PPM
from qlims.cli.batch import Record, data_argument, run_batch
from qlims.cli.output import (
    json_option,
    print_doubts,
    print_notes,
    print_table,
)
from qlims.cli.spectrum_options import NUMBER, PlotFile, plot_option, title


def _numbers(text: str, counts: Sequence[int], form: str) -> list[float]:
    try:
        numbers = [NUMBER(part) or 0.0 for part in text.split(":")]
    except click.BadParameter:
        numbers = []
    if len(numbers) not in counts:
        raise click.BadParameter(f"{text!r} is not {form}.")
    return numbers


def _peaks(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> list[Peak] | None:
    peaks = []
    for text in texts:
        name, _, shifts = text.rpartition("=")
        h_ppm, c_ppm, *half_widths = _numbers(shifts, (2, 4), "H:C in ppm, like 4.25:67.8")
        peaks.append(Peak(h_ppm, c_ppm, name.strip(), *half_widths))
    return peaks or None


def _tolerances(ctx: click.Context, param: click.Parameter, text: str) -> list[float]:
    return _numbers(text, (2,), "H:C in ppm, like 0.03:0.4")


@click.command()
@data_argument
@click.option(
    "--peak",
    "peaks",
    multiple=True,
    metavar="[NAME=]H:C[:DH:DC]",
    callback=_peaks,
    help="A peak's true shifts in ppm, also if it is aliased, and perhaps the half-widths of its "
    "box. Repeat it for each peak. Without it, the peaks are picked.",
)
@click.option(
    "--mode",
    type=click.Choice(["fit", "sum"]),
    default="fit",
    show_default=True,
    help="Fit a model of all peaks, or sum boxes.",
)
@click.option("--stored", is_flag=True, help="Sum boxes of the vendor's processed spectrum.")
@click.option(
    "--tolerance",
    default=f"{H_TOLERANCE_PPM}:{C_TOLERANCE_PPM}",
    show_default=True,
    metavar="H:C",
    callback=_tolerances,
    help="How far in ppm a peak may move on its own.",
)
@click.option("--mirror", is_flag=True, help="Reverse the indirect axis.")
@plot_option
@json_option
def command(
    data: tuple[str, ...],
    peaks: list[Peak] | None,
    mode: str,
    stored: bool,
    tolerance: list[float],
    mirror: bool,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Give the signed volume of each cross peak of a 2D spectrum, with its uncertainty."""
    options = {
        "mode": "stored" if stored else mode,
        "h_tolerance_ppm": tolerance[0],
        "c_tolerance_ppm": tolerance[1],
        "mirror": mirror,
    }
    run_batch(data, partial(evaluate, peaks, options, PlotFile.for_data(plot, data)), show, as_json)


def evaluate(
    peaks: list[Peak] | None,
    options: dict[str, Any],
    plot: PlotFile | None,
    acquisition: Acquisition,
) -> Record:
    volumes = measure_volumes(acquisition, peaks, **options)
    record: Record = {
        "simulated": acquisition.simulated,
        "peaks": [_entry(result) for result in volumes.peaks],
        "covariance": volumes.covariance,
        "settings": volumes.settings,
        "checks": volumes.checks,
        "notes": acquisition.notes,
    }
    if plot:
        from qlims.figures.contours import contour_plot

        caption = title(acquisition.path, acquisition.simulated)
        figure = contour_plot(volumes.plane, volumes.peaks, caption)
        record["plot"] = plot.save(figure, acquisition.path)
    return record


def _entry(result: PeakVolume) -> Record:
    figures = {name: value for name, value in vars(result).items() if name != "peak"}
    return {"name": result.peak.name, **figures}


def show(record: Record) -> None:
    peaks = record["peaks"]
    reference = next((peak["volume"] for peak in peaks if peak["volume"]), 1.0)
    rows = [
        [
            peak["name"] or str(number),
            f"{peak['h_ppm']:.3f}",
            f"{peak['c_ppm']:.2f}" + (" (aliased)" if peak["folds"] else ""),
            peak["state"] if peak["volume"] is None else format_result(peak["volume"], peak["u"]),
            "" if peak["volume"] is None else f"{peak['volume'] / abs(reference):.4f}",
            f"{peak['snr']:.0f}",
        ]
        for number, peak in enumerate(peaks, 1)
    ]
    headings = ("Peak", "H (ppm)", "C (ppm)", "Volume ± u", "Relative", "S/N")
    print_table(headings, rows, title=title(record["path"], record["simulated"]))
    click.echo()
    print_doubts(record["checks"])
    print_notes(record)
