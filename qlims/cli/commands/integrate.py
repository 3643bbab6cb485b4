"""qlims integrate: the areas of signals, and whether the data can be trusted."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.analysis.signals.integration import integrate, preview
from qlims.analysis.signals.solvents import Reference, reference_shift_ppm
from qlims.analysis.signals.suggestions import suggest_regions
from qlims.analysis.signals.suitability import PER_MIL, Limits, judge
from qlims.analysis.signals.values import Processing, Region
from qlims.cli.batch import Record, data_argument, run_batch
from qlims.cli.output import json_option, print_checks, print_notes, print_table, printable
from qlims.cli.spectrum_options import (
    NUMBER,
    PlotFile,
    limits_text,
    plot_option,
    region_option,
    title,
)
from qlims.errors import InputError


@dataclass(frozen=True)
class Request:
    regions: tuple[Region, ...]
    processing: Processing
    limits: Limits
    standard: int | None
    t1_s: float | None
    reference: Reference | None
    solvent: str | None
    plot: PlotFile | None


@click.command()
@data_argument
@region_option
@click.option(
    "--mode",
    type=click.Choice(["sum", "fit"]),
    default="sum",
    help="Sums with modelled tails (the default), or fitted lines for signals that overlap.",
)
@click.option("--stored", is_flag=True, help="Sum the vendor's spectrum, as its software does.")
@plot_option
@click.option("--t1", "t1_s", type=NUMBER, multiple=True, help="T1 in s: one, or one a region.")
@click.option("--standard", type=int, metavar="N", help="The Nth region is the standard's.")
@click.option(
    "--no-satellites",
    "bare",
    type=int,
    multiple=True,
    metavar="N",
    help="The Nth region has no 13C satellites, as for OH.",
)
@click.option("--per-mil", is_flag=True, help="Judge suitability for 1 ‰ instead of 1 %.")
@click.option(
    "--reference",
    type=click.Choice(["solvent", "tms"], case_sensitive=False),
    help="Move the axis so that this line has its customary shift.",
)
@click.option("--solvent", help="The solvent, where the files name none or the wrong one.")
@click.option("--shift", "shift_ppm", type=NUMBER, help="Add this to the axis, in ppm.")
@click.option("--drift", "drift_ppm", type=NUMBER, help="How far a region may follow, in ppm.")
@click.option("--line-broadening", "line_broadening_hz", type=NUMBER, help="In Hz.")
@click.option("--zero-fill", type=int, help="The factor of zero filling.")
@click.option("--phase0", "phase0_deg", type=NUMBER, help="Degrees at the centre of the window.")
@click.option("--phase1", "phase1_deg", type=NUMBER, help="Degrees across the whole window.")
@click.option("--baseline-terms", type=int, help="How flexible the baseline is.")
@json_option
def command(
    data: tuple[str, ...],
    regions: tuple[Region, ...],
    plot: Path | None,
    t1_s: tuple[float, ...],
    standard: int | None,
    bare: tuple[int, ...],
    per_mil: bool,
    reference: Reference | None,
    solvent: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Give the area of each region, with its uncertainty and the suitability checks.

    With no --region, it suggests regions and integrates those. Whatever is not set is chosen
    from the data, and --json gives every setting as applied.
    """
    if reference and settings["shift_ppm"] is not None:
        raise InputError("--reference and --shift both move the axis: give one of them.")
    if len(t1_s) not in (0, 1, len(regions)) or min(t1_s, default=1) <= 0:
        raise InputError("Give --t1 once or once for each --region, in seconds above zero.")
    for number in (*bare, *([] if standard is None else [standard])):
        if not 1 <= number <= len(regions):
            raise InputError(
                f"There is no region {number}: --region is given {len(regions)} times."
            )
    regions = tuple(
        replace(
            region,
            satellites=index + 1 not in bare,
            t1_s=t1_s[index % len(t1_s)] if t1_s else None,
        )
        for index, region in enumerate(regions)
    )
    request = Request(
        regions,
        Processing(**settings),
        PER_MIL if per_mil else Limits(),
        None if standard is None else standard - 1,
        max(t1_s, default=None),
        reference,
        solvent,
        PlotFile.for_data(plot, data),
    )
    run_batch(data, partial(evaluate, request), show, as_json)


def evaluate(request: Request, acquisition: Acquisition) -> Record:
    if request.solvent:
        conditions = replace(acquisition.conditions, solvent=request.solvent)
        acquisition = replace(acquisition, conditions=conditions)
    processing, regions = request.processing, request.regions
    if request.reference:
        shift = reference_shift_ppm(
            acquisition, preview(acquisition, processing), request.reference
        )
        processing = replace(processing, shift_ppm=shift)
    patterns: list[Record] = [{} for _ in regions]
    if not regions:
        suggestions = suggest_regions(acquisition, preview(acquisition, processing))
        regions = tuple(replace(each.region, t1_s=request.t1_s) for each in suggestions)
        patterns = [
            {"multiplicity": each.multiplicity, "couplings_hz": each.couplings_hz}
            for each in suggestions
        ]
    result = integrate(acquisition, regions, processing)
    record: Record = {
        "simulated": acquisition.simulated,
        "suggested": not request.regions,
        "regions": [
            asdict(area.region)
            | {key: value for key, value in vars(area).items() if key != "region"}
            | pattern
            for area, pattern in zip(result.areas, patterns, strict=True)
        ],
        "covariance": result.covariance,
        "noise": result.noise,
        "processing": result.processing,
        "checks": (*result.checks, *judge(acquisition, result, request.limits, request.standard)),
        "notes": acquisition.notes,
        "standard": request.standard,
    }
    if request.plot:
        from qlims.figures.spectrum import spectrum_plot

        plot = spectrum_plot(result, caption=title(acquisition.path, acquisition.simulated))
        record["plot"] = request.plot.save(plot, acquisition.path)
    return record


def show(record: Record) -> None:
    heading = title(record["path"], record["simulated"])
    if not record["regions"]:
        click.echo(printable(f"{heading}: no signal stands clear of the noise."))
        return
    headings = ["Region (ppm)", "Area ± u", "Relative", "Apex (ppm)", "Width (Hz)", "S/N"]
    unit = record["regions"][record["standard"] or 0]["area"]
    rows = [
        [
            limits_text(region["from_ppm"], region["to_ppm"], region["name"]),
            format_result(region["area"], region["u"]),
            format_significant(region["area"] / unit, 5) if unit else "",
            f"{region['apex_ppm']:.3f}",
            "" if region["width_hz"] is None else format_significant(region["width_hz"]),
            f"{region['snr']:.0f}",
        ]
        for region in record["regions"]
    ]
    if record["suggested"]:
        heading += ": suggested regions"
        headings.append("Pattern, J (Hz)")
        for row, region in zip(rows, record["regions"], strict=True):
            couplings = ", ".join(f"{hz:.1f}" for hz in region["couplings_hz"])
            row.append(f"{region['multiplicity']} {couplings}".strip())
    print_table(headings, rows, title=heading)
    click.echo()
    if shift_ppm := record["processing"].shift_ppm:
        click.echo(f"The axis was moved by {shift_ppm:+.3f} ppm.")
    print_checks(record["checks"])
    print_notes(record)
