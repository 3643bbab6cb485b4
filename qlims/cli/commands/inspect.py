"""qlims inspect: what a data set is, and how it was acquired."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from qlims.cli.batch import Record, data_argument, run_batch
from qlims.cli.output import json_option, print_notes, print_table

if TYPE_CHECKING:
    from qlims.analysis.acquisition import Acquisition

_LINES = (
    ("format", "Format", ""),
    ("nucleus", "Nucleus", ""),
    ("frequency_mhz", "Frequency", "MHz"),
    ("width_hz", "Spectral width", "Hz"),
    ("centre_ppm", "Centre", "ppm"),
    ("acquisition_time_s", "Acquisition time", "s"),
    ("pulse_program", "Pulse program", ""),
    ("scans", "Scans", ""),
    ("relaxation_delay_s", "Relaxation delay", "s"),
    ("flip_angle_deg", "Flip angle", "°"),
    ("pulse_us", "Pulse", "µs"),
    ("gain", "Receiver gain (linear)", ""),
    ("decoupling", "Decoupling", ""),
    ("spinning_hz", "Spinning", "Hz"),
    ("solvent", "Solvent", ""),
    ("temperature_k", "Temperature", "K"),
    ("instrument", "Instrument", ""),
    ("probe", "Probe", ""),
    ("title", "Title", ""),
    ("acquired_at", "Acquired", ""),
)


@click.command()
@data_argument
@json_option
def command(data: tuple[str, ...], as_json: bool) -> None:
    """Show what each data set is and how it was acquired.

    DATA is a spectrometer's folder, a zip of one, or a single file. A folder of several
    experiments stands for each of them.
    """
    run_batch(data, describe, show, as_json)


def describe(acquisition: "Acquisition") -> Record:
    fid, width_hz = acquisition.fid, acquisition.axis.width_hz
    return {
        "format": acquisition.format,
        **asdict(acquisition.axis),
        "shape": list(acquisition.shape),
        "has_fid": fid is not None,
        "has_stored": acquisition.stored is not None,
        "acquisition_time_s": fid.shape[-1] / width_hz if fid is not None and width_hz else None,
        "group_delay": acquisition.group_delay,
        **asdict(acquisition.conditions),
        "indirect": acquisition.indirect,
        "series": acquisition.series,
        "simulated": acquisition.simulated,
        "notes": acquisition.notes,
    }


def show(record: Record) -> None:
    kinds = {"FID": record["has_fid"], "stored spectrum": record["has_stored"]}
    rows = [
        ("Holds", " and ".join(kind for kind, held in kinds.items() if held)),
        ("Points", " × ".join(map(str, record["shape"]))),
    ]
    if indirect := record["indirect"]:
        sampled = len(indirect.sampled) if indirect.sampled else indirect.increments
        extent = f"{sampled} of {indirect.increments} increments"
        rows.append(("Indirect axis", f"{indirect.axis.nucleus}, {indirect.quadrature}, {extent}"))
    if series := record["series"]:
        values = series.values_s
        extent = f", {min(values):g} to {max(values):g} s" if values else ""
        rows.append(("Series", series.kind + extent))
    rows += [
        (label, f"{_text(record[key])} {unit}".strip())
        for key, label, unit in _LINES
        if record[key] is not None
    ]
    mark = " (simulated data)" if record["simulated"] else ""
    print_table(("Property", "Value"), rows, title=record["path"] + mark)
    print_notes(record)


def _text(value: Any) -> str:
    if hasattr(value, "tzinfo"):
        return f"{value:%Y-%m-%d %H:%M:%S} {value.tzname() or '(spectrometer’s clock)'}"
    return f"{round(value, 6) + 0.0:.7g}" if isinstance(value, float) else str(value)
