"""Varian's parameter file, and what it says of the axes and the conditions."""

import re
from collections.abc import Iterator
from itertools import islice

from qlims.analysis.acquisition import Axis, Conditions, Decoupling
from qlims.analysis.formats.values import (
    DECOUPLING,
    ZERO_CELSIUS_K,
    Entries,
    amplitude,
    from_iso,
    nucleus,
    number_or_text,
)
from qlims.errors import InputError

_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"?|\S+', re.DOTALL)
_CUT_OFF = "procpar is cut off or is not a Varian parameter file"
_ONE_PULSE = ("s2pul", "presat", "proton", "carbon")


def parse(text: str) -> Entries:
    """Each entry is a name, ten attributes, its counted values and its counted choices.

    An entry that is switched off, such as an unregulated temperature, is left out.
    """
    words = iter(_WORD.findall(text))
    values: dict[str, object] = {}
    for name in words:
        attributes = list(islice(words, 10))
        items = _counted(words)
        _counted(words)
        if attributes[8] != "0":
            values[name] = items[0] if len(items) == 1 else items
    return Entries("procpar", values)


def _counted(words: Iterator[str]) -> list[object]:
    count = next(words, "")
    if not re.fullmatch(r"[0-9]{1,7}", count):
        raise InputError(_CUT_OFF)
    items = list(islice(words, int(count)))
    if len(items) < int(count):
        raise InputError(_CUT_OFF)
    return [
        re.sub(r'\\(["\\])', r"\1", item[1:-1]) if item[0] == '"' else number_or_text(item)
        for item in items
    ]


def axis(procpar: Entries, dimension: str = "") -> Axis:
    """The direct axis, or with `dimension` "1" the indirect one.

    The line at `rfl` Hz from the window's low edge has the shift `rfp`, also in Hz.
    """
    on_decoupler = dimension and (
        procpar.text("refsource1") == "dfrq" or (procpar.text("axis") or "")[1:2] == "d"
    )
    carrier, name = ("dfrq", "dn") if on_decoupler else ("sfrq", "tn")
    carrier_mhz = procpar.required_positive(carrier)
    width_hz = procpar.required_positive(f"sw{dimension}")
    line_hz = procpar.number(f"rfl{dimension}")
    centre_hz = 0.0
    if line_hz is not None:
        centre_hz = width_hz / 2 - line_hz + (procpar.number(f"rfp{dimension}") or 0)
    zero_mhz = carrier_mhz - centre_hz * 1e-6
    if zero_mhz <= 0:
        raise InputError("procpar gives an impossible referencing in rfl and rfp")
    return Axis(nucleus(procpar.text(name)), zero_mhz, width_hz, centre_hz / zero_mhz)


def conditions(procpar: Entries, title: str = "") -> Conditions:
    program = procpar.text("seqfil")
    pulse_us, pulse_90_us = procpar.positive("pw"), procpar.positive("pw90")
    flip_angle_deg = None
    if pulse_us and pulse_90_us and (program or "").lower() in _ONE_PULSE:
        flip_angle_deg = round(90 * pulse_us / pulse_90_us, 9)
    decoupling = _decoupling(procpar.text("dm"))
    celsius = procpar.number("temp")
    return Conditions(
        pulse_program=program,
        scans=procpar.whole("ct") or procpar.whole("nt"),
        gain=amplitude(procpar.number("gain")),
        relaxation_delay_s=procpar.number("d1"),
        flip_angle_deg=flip_angle_deg,
        pulse_us=pulse_us,
        pulse_90_us=pulse_90_us,
        decoupling=decoupling,
        decoupling_program=None if decoupling == "none" else procpar.text("dseq"),
        spinning_hz=procpar.number("spin"),
        solvent=procpar.text("solvent"),
        temperature_k=None if celsius is None else celsius + ZERO_CELSIUS_K,
        instrument=procpar.text("console"),
        probe=procpar.text("probe_") or procpar.text("probe"),
        title=title or procpar.text("comment"),
        acquired_at=from_iso(procpar.text("time_run")),
    )


def _decoupling(mode: str | None) -> Decoupling | None:
    """`dm` has a letter for each period: the first is the delay, and the last holds to the end."""
    return DECOUPLING[mode[0] != "n", mode[-1] != "n"] if mode else None
