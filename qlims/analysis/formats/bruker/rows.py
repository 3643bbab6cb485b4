"""What the rows of a Bruker ser file stand for: an indirect axis, or a series."""

import re

from qlims.analysis.acquisition import IndirectAxis, Quadrature, Series
from qlims.analysis.formats.bruker import parameters
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import MAX_POINTS, Entries, finite
from qlims.errors import InputError

# By FnMODE. Before that existed, MC2 of proc2s held the same list, counted from zero.
QUADRATURES: dict[int, Quadrature] = {
    1: "magnitude",
    3: "tppi",
    4: "states",
    5: "states-tppi",
    6: "echo-antiecho",
}
_SECONDS = {"": 1.0, "s": 1.0, "m": 1e-3, "ms": 1e-3, "u": 1e-6, "us": 1e-6}


def quadrature(acqus: Entries, acqu2s: Entries, proc2s: Entries | None) -> Quadrature | None:
    """How the indirect axis was sampled; None for pseudo-2D data, which have none."""
    program = (acqus.text("PULPROG") or "").lower()
    if re.match(r"t1ir|satrec|cpmg|zg|(ste|led|dste)(bp)?gp", program):
        return None
    mode = acqu2s.whole("FnMODE") or ((proc2s and proc2s.whole("MC2")) or 0) + 1
    if mode == 1 and not re.search(r"cosy|hmbc|hmqc|hsqc|jres|hxco|qf", program):
        return None
    if mode not in QUADRATURES:
        raise InputError(f"acqu2s gives FnMODE = {mode}, a way of sampling that is not read")
    return QUADRATURES[mode]


def indirect_axis(
    folder: Folder,
    acqus: Entries,
    acqu2s: Entries,
    proc2s: Entries | None,
    mode: Quadrature,
    rows: int,
) -> IndirectAxis:
    axis = parameters.axis(acqu2s, proc2s)
    rows_each = 1 if mode == "magnitude" else 2
    if rows % rows_each:
        raise InputError(f"ser holds {rows} rows, but {mode} sampling needs them in pairs")
    measured = rows // rows_each
    # A nuslist can be left over in a copied experiment; FnTYPE says whether it was used.
    kind = acqus.number("FnTYPE")
    if kind != 2 and not (kind is None and "nuslist" in folder):
        return IndirectAxis(axis, mode, measured)
    increments = acqu2s.count("NusTD") // rows_each
    planned = acqu2s.count("TD") // rows_each
    return IndirectAxis(axis, mode, increments, _schedule(folder, planned, increments)[:measured])


def _schedule(folder: Folder, measured: int, increments: int) -> tuple[int, ...]:
    words = folder.text("nuslist").split()
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError("nuslist holds something other than increment numbers")
    schedule = tuple(map(int, words))
    if len(schedule) != measured:
        raise InputError(
            f"nuslist names {len(schedule)} increments, but ser holds {measured}; "
            "they do not belong together"
        )
    if increments > MAX_POINTS**0.5 * 4:
        raise InputError(f"acqu2s claims a grid of {increments:,} increments (NusTD)")
    if max(schedule) >= increments:
        raise InputError(
            f"nuslist names increment {max(schedule)}, beyond the grid of {increments} (NusTD)"
        )
    if len(set(schedule)) < len(schedule):
        raise InputError("nuslist names an increment twice")
    return schedule


def series(folder: Folder, acqus: Entries, rows: int) -> Series:
    program = (acqus.text("PULPROG") or "").lower()
    delays = _delays(folder, rows) if "vdlist" in folder else None
    if re.search(r"satrec|t1sr|t1sat", program):
        return Series("saturation-recovery", delays)
    if re.search(r"t1ir|invrec|^t1|^ir", program):
        return Series("inversion-recovery", delays)
    if re.search(r"^zg|kin", program):
        return Series("time", None if delays else _row_times(acqus, program, rows))
    return Series("other", delays)


def _row_times(acqus: Entries, program: str, rows: int) -> tuple[float, ...] | None:
    """In the library's zg2d, D20 is the time from the start of one row to that of the next."""
    interval_s = acqus.positive("D", 20)
    if interval_s is None or not re.fullmatch(r"zg[a-z]*(30)?2d[a-z]*", program):
        return None
    return tuple(row * interval_s for row in range(rows))


def _delays(folder: Folder, rows: int) -> tuple[float, ...]:
    delays = []
    for line in filter(str.strip, folder.text("vdlist").lower().split("\n")):
        match = re.fullmatch(r"([\d.]+(?:e[-+]?\d+)?) *([mu]?s?)", line.strip()[:40])
        if not match or (number := finite(match[1])) is None:
            raise InputError(f"vdlist holds {line.strip()[:40]!r}, which is not a delay")
        delays.append(number * _SECONDS[match[2]])
    if len(delays) < rows:
        raise InputError(f"vdlist gives {len(delays)} delays, but ser holds {rows} rows")
    return tuple(delays[:rows])
