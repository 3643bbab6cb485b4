"""A Bruker experiment folder as a whole."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Acquisition, Complexes, Conditions
from qlims.analysis.formats.bruker import parameters, processed, rows
from qlims.analysis.formats.bruker.conditions import conditions
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import SIMULATOR, Entries, interleaved
from qlims.errors import InputError

BLOCK_BYTES = 1024


def read(folder: Folder) -> Acquisition:
    prefix = processed.place(folder)
    title = folder.optional_text(f"{prefix}title")
    if "fid" not in folder and "ser" not in folder:
        return _processed_only(folder, prefix, title)
    if "acqus" not in folder:
        raise InputError("the FID's parameters are missing: acqus (Bruker) or procpar (Varian)")
    acqus = parameters.load(folder, "acqus")
    procs = _optional(folder, f"{prefix}procs")
    acquisition = Acquisition(
        path="",
        format="bruker",
        axis=parameters.axis(acqus, procs),
        group_delay=parameters.group_delay(acqus),
        conditions=conditions(acqus, _program(folder), title),
        parameters=acqus.values,
        simulated=acqus.text("ORIGIN") == SIMULATOR,
    )
    if "ser" in folder and ("fid" not in folder or acqus.number("PARMODE")):
        acquisition = _with_rows(acquisition, folder, acqus, _optional(folder, f"{prefix}proc2s"))
    else:
        acquisition = replace(acquisition, fid=_raw(folder, "fid", acqus, 1)[0])
    stored = processed.spectrum(folder, prefix, acquisition.indirect is not None)
    if stored and acquisition.series and acquisition.fid is not None and stored.real.ndim == 2:
        stored = replace(stored, real=stored.real[: len(acquisition.fid)])
    return replace(acquisition, stored=stored)


def _optional(folder: Folder, name: str) -> Entries | None:
    return parameters.load(folder, name) if name in folder else None


def _program(folder: Folder) -> str:
    return folder.optional_text("pulseprogram") or folder.optional_text("pulseprogram.precomp")


def _processed_only(folder: Folder, prefix: str, title: str) -> Acquisition:
    acqus, acqu2s = _optional(folder, "acqus"), _optional(folder, "acqu2s")
    proc2s = _optional(folder, f"{prefix}proc2s")
    is_series = acqus and acqu2s and not rows.quadrature(acqus, acqu2s, proc2s)
    stored = processed.spectrum(folder, prefix, not is_series)
    if stored is None:
        raise InputError("the data are missing: there is no fid, ser or processed spectrum")
    procs = parameters.load(folder, f"{prefix}procs")
    axis = processed.axis(procs)
    if acqus:
        axis = replace(axis, nucleus=parameters.axis(acqus, procs).nucleus)
    return Acquisition(
        path="",
        format="bruker",
        axis=axis,
        stored=stored,
        conditions=(
            conditions(acqus, _program(folder), title) if acqus else Conditions(title=title or None)
        ),
        parameters=(acqus or procs).values,
        simulated=(acqus or procs).text("ORIGIN") == SIMULATOR,
    )


def _with_rows(
    acquisition: Acquisition, folder: Folder, acqus: Entries, proc2s: Entries | None
) -> Acquisition:
    if (acqus.number("PARMODE") or 0) > 1:
        raise InputError("has three or more dimensions; qLIMS reads one or two")
    acqu2s = parameters.load(folder, "acqu2s")
    planned = acqu2s.count("TD")
    mode = rows.quadrature(acqus, acqu2s, proc2s)
    fid = _raw(folder, "ser", acqus, planned, may_end_early=mode is None)
    # A run that was stopped leaves the rest of a file of full size at zero.
    recorded = np.flatnonzero(fid.any(axis=1))
    count = int(recorded[-1]) + 1 if recorded.size else len(fid)
    if mode not in (None, "magnitude") and 2 < count < len(fid):
        count -= count % 2
    notes = (f"The run ended after {count} of {planned} rows.",) if count < planned else ()
    acquisition = replace(acquisition, fid=fid[:count], notes=notes)
    if mode is None:
        return replace(acquisition, series=rows.series(folder, acqus, count))
    indirect = rows.indirect_axis(folder, acqus, acqu2s, proc2s, mode, count)
    return replace(acquisition, indirect=indirect)


def _raw(
    folder: Folder, name: str, acqus: Entries, planned: int, may_end_early: bool = False
) -> Complexes:
    """The rows of fid or ser, without the padding that fills each to a whole block."""
    if acqus.number("AQ_mod") in (0, 2):
        raise InputError("was recorded without simultaneous quadrature (AQ_mod qf or qseq)")
    kind = np.dtype(parameters.number_type(acqus, "DTYPA", "BYTORDA"))
    numbers = acqus.count("TD")
    row_bytes = numbers * kind.itemsize
    stride = -(-row_bytes // BLOCK_BYTES) * BLOCK_BYTES
    content = folder.content(name)
    if len(content) == planned * row_bytes and (planned == 1 or len(content) % stride):
        stride = row_bytes
    count = min(planned, len(content) // stride)
    sizes = f"it holds {len(content):,} bytes, and TD calls for {planned * stride:,}"
    if count < planned and not (may_end_early and len(content) % stride == 0):
        raise InputError(f"{name} is cut off: {sizes}")
    if np.frombuffer(content, np.uint8, offset=count * stride).any():
        raise InputError(f"{name} does not match its parameters: {sizes}")
    table = np.frombuffer(content, kind, count * stride // kind.itemsize).reshape(count, -1)
    if kind.kind == "i" and _looks_swapped(table[0, :4096]):
        raise InputError(f"{name} is not in the byte order that BYTORDA in acqus gives")
    fid = interleaved(table[:, : numbers - numbers % 2])
    fid *= parameters.scale(acqus, "NC")
    return fid


def _looks_swapped(numbers: NDArray[np.int32]) -> bool:
    """In the wrong byte order, the noise of the lowest byte fills the whole range."""
    as_read, swapped = (np.abs(v.astype(np.float64)).mean() for v in (numbers, numbers.byteswap()))
    return bool(as_read > 2**28 and swapped < as_read / 8)
