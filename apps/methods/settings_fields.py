"""Form fields for the processing settings and the suitability limits."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django import forms

from apps.core.forms.fields import NumberField
from qlims.analysis.signals.suitability import Limits
from qlims.analysis.signals.values import Processing

PROCESSING_LABELS = {
    "mode": "Areas by",
    "stored": "Use the vendor's processed spectrum",
    "line_broadening_hz": "Line broadening (Hz)",
    "zero_fill": "Zero filling (factor)",
    "baseline_terms": "Baseline terms",
    "shift_ppm": "Add to the axis (ppm)",
    "drift_ppm": "Follow a drift of up to (ppm)",
    "phase0_deg": "Zero-order phase (°)",
    "phase1_deg": "First-order phase (°)",
}
MODES = {"sum": "Sums with modelled tails", "fit": "Line fit"}

LIMIT_LABELS = {
    "t1_multiple": "Repetition time (× T1)",
    "t1_multiple_decoupled": "The same, with decoupling (× T1)",
    "failing_loss_percent": "Relaxation loss that fails (%)",
    "delay_s": "Delay where T1 is unknown (s)",
    "delay_13c_s": "The same for 13C (s)",
    "delay_2h_s": "The same for 2H (s)",
    "snr": "Signal to noise",
    "failing_snr": "Signal to noise that fails",
    "points_per_width": "Points across a line",
    "fid_left_percent": "Signal left at the FID's end (%)",
    "margin_percent": "Empty margin of the window (%)",
    "excitation_loss_percent": "Excitation loss (%)",
    "spinning_hz": "Spinning (Hz)",
    "width_hz": "Line width for 1H (Hz)",
    "width_other_nuclei_hz": "Line width for other nuclei (Hz)",
    "asymmetry_percent": "Line asymmetry (%)",
    "edge_height_percent": "Height at a region's edge (%)",
    "foreign_satellite_percent": "Foreign satellites (%)",
    "area_ratio": "Largest ratio of areas",
}


def processing_fields() -> dict[str, forms.Field]:
    """A field for each setting; an empty one leaves the choice to the data."""
    fields: dict[str, forms.Field] = {}
    for name, label in PROCESSING_LABELS.items():
        if name == "mode":
            fields[name] = forms.ChoiceField(choices=MODES, label=label, initial="sum")
        elif name == "stored":
            fields[name] = forms.BooleanField(label=label)
        else:
            whole = name in ("zero_fill", "baseline_terms")
            fields[name] = forms.IntegerField(label=label) if whole else NumberField(label=label)
            fields[name].widget.attrs["placeholder"] = "automatic"
        fields[name].required = False
    return fields


def limit_fields() -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name, default in asdict(Limits()).items():
        fields[name] = NumberField(label=limit_label(name), required=False, min_value=0)
        fields[name].widget.attrs["placeholder"] = f"{default:g}"
    return fields


def limit_label(name: str) -> str:
    return LIMIT_LABELS.get(name, name.replace("_", " ").capitalize())


def departures_from(defaults: Processing | Limits, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that are settings, are given, and differ from the defaults."""
    return {
        name: values[name]
        for name, default in asdict(defaults).items()
        if values.get(name) not in (None, "", default)
    }


def processing_rows(settings: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """The settings under their labels, for a list of facts."""
    shown = {**settings, "mode": MODES.get(settings.get("mode", ""))}
    return [
        (label, f"{value:.4g}" if isinstance(value := shown[name], float) else value)
        for name, label in PROCESSING_LABELS.items()
        if shown.get(name) is not None and shown[name] is not False
    ]
