"""What data sets and evaluations show, on their pages and in reports."""

from apps.core import display
from apps.core.files import DamagedFile
from apps.methods.settings_fields import processing_rows
from apps.spectra.models import Area, Dataset, Evaluation
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.blocks import Block, Facts, Table, Text
from qlims.errors import InputError

_CONDITIONS = {
    "pulse_program": "Pulse program",
    "scans": "Scans",
    "relaxation_delay_s": "Relaxation delay (s)",
    "flip_angle_deg": "Flip angle (°)",
    "pulse_us": "Pulse (µs)",
    "gain": "Receiver gain",
    "decoupling": "Decoupling",
    "solvent": "Solvent",
    "temperature_k": "Temperature (K)",
    "instrument": "Instrument",
    "probe": "Probe",
    "title": "Title",
}


def acquisition_facts(dataset: Dataset) -> Facts:
    conditions = [
        (label, f"{value:.5g}" if isinstance(value, float) else value)
        for name, label in _CONDITIONS.items()
        if (value := dataset.parameters.get(name)) is not None
    ]
    frequency = dataset.frequency_mhz and f"{dataset.frequency_mhz:.2f} MHz"
    return display.facts(
        dataset,
        *("preparation", "spectrometer", "acquired_at", "format", "nucleus"),
        ("Frequency", frequency),
        ("Points", " × ".join(map(str, dataset.shape))),
        *conditions,
    )


def figure(evaluation: Evaluation) -> list[Block]:
    """The data with their signals, or why they cannot be drawn."""
    if evaluation.dataset is None:
        return []
    try:
        return [evaluation.method.behaviour.figure(evaluation.dataset.acquisition, evaluation)]
    except InputError as error:
        return [Text(str(error), "bad" if isinstance(error, DamagedFile) else "warning")]


def area_table(evaluation: Evaluation) -> Table:
    """The areas, scaled so that the standard, or else the first compound, has 1 per nucleus."""
    signals = evaluation.signals
    anchor = evaluation.method.standard_id or signals[0].compound_id
    own = [signal for signal in signals if signal.compound_id == anchor]
    unit = abs(sum(one.area for one in own)) / sum(one.nuclei for one in own) or 1.0

    def row(signal: Area) -> list[str]:
        region = [
            signal.label,
            f"{signal.from_ppm:.3f} to {signal.to_ppm:.3f}",
            f"{signal.nuclei:g}",
        ]
        # A cross peak that was not found is kept as zero, so that a bound can be computed.
        if evaluation.dataset_id and signal.indirect_ppm is not None and not signal.area:
            return [*region, "not detected", "", "", ""]
        return [
            *region,
            format_result(signal.area / unit, signal.u / unit),
            format_significant(signal.area / unit / signal.nuclei, 5),
            f"{signal.width_hz:.2f}" if signal.width_hz else "",
            format_significant(signal.snr, 3) if signal.snr else "",
        ]

    headings = ["Signal", "Region (ppm)", "Nuclei", "Relative area ± u", "Per nucleus"]
    return Table([*headings, "Width (Hz)", "S/N"], list(map(row, signals)), range(1, 7))


def processing_facts(evaluation: Evaluation) -> Facts:
    return display.facts(evaluation, *processing_rows(evaluation.applied), "algorithm")
