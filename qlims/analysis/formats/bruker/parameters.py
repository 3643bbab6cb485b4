"""Bruker's parameter files, and what they say of the axis and the digital filter."""

import re

from qlims.analysis.acquisition import Axis
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import Entries, nucleus, number_or_text
from qlims.errors import InputError

# Filter delays of firmware that does not state GRPDLY, as tabulated by Westler and Abildgaard.
# Each is a whole number of half samples before decimation: delay = entry / (2 · DECIM).
_DECIMATIONS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024,
                1536, 2048)  # fmt: skip
_HALF_SAMPLES = {
    10: (179, 201, 533, 709, 1097, 1449, 2225, 2929, 4481, 5889, 8993, 11809, 18017, 23649, 36065,
         47329, 72161, 94689, 144353, 189409, 288737),
    11: (184, 219, 384, 602, 852, 1668, 2312, 3368, 4656, 6768, 9344, 13568, 18560, 27392, 36992,
         55040, 73856, 110336, 147584, 220928, 295040),
    12: (184, 219, 384, 602, 852, 1668, 2292, 3368, 4616, 6768, 9264, 13568, 18560, 27392, 36992,
         55040, 73856, 110336, 147584, 220928, 295040),
    13: (11, 17, 23, 35, 47, 71, 95, 143, 191, 287, 383, 575),
}  # fmt: skip


def load(folder: Folder, name: str) -> Entries:
    """The entries of a file such as acqus or procs."""
    text = folder.text(name)
    if not text.lstrip().startswith("##"):
        raise InputError(f"{name} is not a Bruker parameter file")
    if "\n##END" not in text:
        raise InputError(f"{name} is cut off: it lacks its closing ##END")
    values = {}
    for record in ("\n" + text).split("\n##")[1:]:
        label, _, value = record.partition("=")
        values[label.lstrip("$").strip()] = parse_value(value)
    return Entries(name, values)


def parse_value(text: str) -> object:
    """A number, a <string>, or a list of either after its bounds "(0..63)"."""
    text = text.strip()
    if text.startswith("<"):
        return text[1:].partition("\n$$")[0].rsplit(">", 1)[0].strip()
    text = re.sub(r"\$\$.*", "", text).strip()
    if bounds := re.match(r"\(\d+\.\.\d+\)", text):
        items = re.findall(r"<([^<>]*)>|([^\s<>]+)", text[bounds.end() :])
        return [number_or_text(bare) if bare else quoted for quoted, bare in items]
    return number_or_text(text)


def group_delay(acqus: Entries) -> float:
    """The digital filter's delay in complex points."""
    if stated := acqus.positive("GRPDLY"):
        return stated
    firmware, decimation = acqus.number("DSPFVS") or 0, acqus.number("DECIM") or 1
    # Older firmware leaves GRPDLY at 0 or -1 whatever the filter; newer firmware means a 0.
    stated_none = firmware >= 20 and acqus.number("GRPDLY") == 0
    if stated_none or acqus.number("DIGMOD") == 0 or decimation == 1:
        return 0.0
    # The first digital consoles wrote DSPFVS = 0 for the filter later numbered 10.
    table = dict(zip(_DECIMATIONS, _HALF_SAMPLES.get(max(int(firmware), 10), ()), strict=False))
    if decimation not in table:
        raise InputError(
            f"{acqus.source} gives no GRPDLY, and the filter's delay is not known for "
            f"DSPFVS = {firmware:g} with DECIM = {decimation:g}"
        )
    return table[int(decimation)] / (2 * decimation)


def axis(acqus: Entries, procs: Entries | None) -> Axis:
    """The axis of acqus or acqu2s, with the referencing of the matching procs."""
    carrier_mhz = acqus.required_positive("SFO1")
    zero_mhz = acqus.positive("BF1") or carrier_mhz
    referenced_mhz = procs.positive("SF") if procs else None
    # Processing parameters copied from another nucleus or magnet are no referencing.
    if referenced_mhz and abs(referenced_mhz / zero_mhz - 1) < 1e-3:
        zero_mhz = referenced_mhz
    width_hz = _width_hz(acqus, carrier_mhz)
    centre_ppm = (carrier_mhz - zero_mhz) / zero_mhz * 1e6
    return Axis(nucleus(acqus.text("NUC1")), zero_mhz, width_hz, centre_ppm)


def _width_hz(acqus: Entries, carrier_mhz: float) -> float:
    width_ppm, stated_hz = acqus.positive("SW"), acqus.positive("SW_h")
    if width_ppm is None:
        return acqus.required_positive("SW_h")
    width_hz = width_ppm * carrier_mhz
    if acqus.source != "acqus":
        # In acqu2s, SW_h can be left over from an earlier set-up.
        return stated_hz if stated_hz and abs(stated_hz / width_hz - 1) < 1e-6 else width_hz
    if "SW_h" in acqus and abs((stated_hz or 0) / width_hz - 1) > 0.01:
        raise InputError("the spectral widths SW and SW_h in acqus contradict each other")
    return stated_hz or width_hz


def number_type(entries: Entries, kind: str, order: str) -> str:
    """numpy's name for the numbers that DTYPA and BYTORDA, or DTYPP and BYTORDP, describe."""
    codes: dict[float, str] = {0: "i4", 1: "f4", 2: "f8"}
    code = codes.get(entries.number(kind) or 0)
    if code is None or entries.required(order) not in (0, 1):
        raise InputError(f"{entries.source} gives an unknown number type in {kind} or {order}")
    return (">" if entries.number(order) else "<") + code


def scale(entries: Entries, name: str) -> float:
    """The factor that the exponent NC or NC_proc stands for."""
    exponent = entries.number(name) or 0
    if abs(exponent) > 200:
        raise InputError(f"{entries.source} gives an impossible scale, {name} = {exponent:g}")
    return float(2.0**exponent)
