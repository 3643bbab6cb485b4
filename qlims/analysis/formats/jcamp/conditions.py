"""How a JCAMP-DX data set was acquired, from the standard labels and each vendor's own."""

import re
from dataclasses import asdict, replace
from datetime import datetime

from qlims.analysis.acquisition import Conditions
from qlims.analysis.formats.bruker.conditions import conditions as bruker_conditions
from qlims.analysis.formats.jcamp.blocks import Block
from qlims.analysis.formats.values import ZERO_CELSIUS_K, amplitude, from_iso


def conditions(block: Block) -> Conditions:
    general = _general(block)
    if "PULPROG" not in block.vendor:
        return general
    stated = asdict(bruker_conditions(block.direct))
    return replace(general, **{name: value for name, value in stated.items() if value is not None})


def _general(block: Block) -> Conditions:
    """The vendors' labels here are those of Nanalysis, Oxford Instruments and JEOL."""
    header, vendor = block.header, block.direct
    pulse_us = vendor.positive(vendor.first("X_PULSE", "PW1"))
    pulse_90_us = header.positive(".OBSERVE90") or vendor.positive("p1")
    degrees = header.number("TEMPERATURE") or vendor.number("CTEMP")
    spinning_hz = header.number(".SPINNINGRATE")
    return Conditions(
        pulse_program=header.text(".PULSESEQUENCE") or vendor.text("EXMOD"),
        scans=vendor.whole(vendor.first("NS", "SCANS")) or header.whole(".AVERAGES"),
        gain=amplitude(vendor.number("RECVR_GAIN")),
        relaxation_delay_s=vendor.number(vendor.first("RELAXATIONDELAY", "PD")),
        flip_angle_deg=round(90 * pulse_us / pulse_90_us, 3) if pulse_us and pulse_90_us else None,
        pulse_us=pulse_us,
        pulse_90_us=pulse_90_us,
        decoupling="none" if vendor.text("DecouplingSettingsModeName") == "Off" else None,
        spinning_hz=vendor.number("CSPED") if spinning_hz is None else spinning_hz,
        solvent=header.text(".SOLVENTNAME") or vendor.text("SLVNT"),
        # The standard asks for Celsius, but some writers give kelvin.
        temperature_k=degrees and degrees + (ZERO_CELSIUS_K if degrees < 200 else 0),
        instrument=header.text("SPECTROMETERDATASYSTEM"),
        title=header.text("TITLE"),
        acquired_at=_date(header.text("LONGDATE") or ""),
    )


def _date(text: str) -> datetime | None:
    """The standard's year/month/day, or the day/month/year of Oxford Instruments."""
    text = re.sub(r"^(\d\d)/(\d\d)/(\d{4})", r"\3/\2/\1", text)
    return from_iso(re.sub(r" +(?=[-+])", "", text[:60]).replace("/", "-"))
