"""A Varian or Agilent experiment: its blocks of data, and what its rows stand for."""

import struct
from dataclasses import replace
from itertools import accumulate

import numpy as np

from qlims.analysis.acquisition import Acquisition, Complexes, IndirectAxis, Series
from qlims.analysis.formats.sources import Folder
from qlims.analysis.formats.values import FROM_CARRIER, SIMULATOR, Entries, finite, interleaved
from qlims.analysis.formats.varian import procpar as parameters
from qlims.errors import InputError

FILE_HEADER = struct.Struct(">6i2hi")
BLOCK_HEADER_BYTES = 28
FLOAT_FLAG = 0x8
STATES = "1 0 0 0 0 0 -1 0"


def read(folder: Folder) -> Acquisition:
    procpar = parameters.parse(folder.text("procpar"))
    fid = _traces(folder.content("fid"), procpar.count("np"))
    planned = procpar.whole("arraydim") or len(fid)
    if len(fid) > planned:
        raise InputError(f"fid holds {len(fid)} rows, but procpar describes {planned}")
    notes = [f"The run ended after {len(fid)} of {planned} rows."] if len(fid) < planned else []
    if "rfl" not in procpar:
        notes.append(FROM_CARRIER)
    acquisition = Acquisition(
        path="",
        format="varian",
        axis=parameters.axis(procpar),
        fid=fid[0] if planned == 1 else fid,
        conditions=parameters.conditions(procpar, folder.optional_text("text")),
        parameters=procpar.values,
        simulated=procpar.text("origin") == SIMULATOR,
        notes=tuple(notes),
    )
    if planned == 1:
        return acquisition
    if (procpar.whole("ni") or 1) > 1 and "sw1" in procpar:
        return _two_dimensional(acquisition, fid, procpar)
    return replace(acquisition, series=_series(procpar, len(fid)))


def _traces(content: bytes, numbers: int) -> Complexes:
    if len(content) < FILE_HEADER.size:
        raise InputError("fid is cut off inside its header")
    blocks, traces, stated, size, _, block_bytes, _, status, headers = FILE_HEADER.unpack_from(
        content
    )
    start = headers * BLOCK_HEADER_BYTES
    if min(blocks, traces, headers) < 1 or size not in (2, 4):
        raise InputError("fid does not begin with a Varian header")
    if stated != numbers or numbers % 2:
        raise InputError(f"fid claims {stated:,} numbers a row, but procpar gives np = {numbers:,}")
    if block_bytes != start + traces * numbers * size:
        raise InputError("the sizes in the header of fid contradict each other")
    expected = FILE_HEADER.size + blocks * block_bytes
    if len(content) != expected:
        fault = "is cut off" if len(content) < expected else "does not match its header"
        raise InputError(
            f"fid {fault}: it holds {len(content):,} bytes, and its header calls for {expected:,}"
        )
    table = np.frombuffer(content, np.uint8, offset=FILE_HEADER.size).reshape(blocks, block_bytes)
    kind = ">i2" if size == 2 else ">f4" if status & FLOAT_FLAG else ">i4"
    fid = interleaved(table[:, start:].view(kind))
    # A block that would have overflowed was halved as often as its header says.
    fid *= 2.0 ** table[:, :2].view(">i2")
    return np.conjugate(fid, out=fid).reshape(blocks * traces, -1)


def _series(procpar: Entries, rows: int) -> Series:
    arrayed = set((procpar.text("array") or "").strip("()").split(","))

    def column(name: str) -> list[float]:
        if name not in arrayed:
            return [procpar.number(name) or 0.0] * rows
        found = [procpar.number(name, row) for row in range(rows)]
        if None in found:
            raise InputError(f"procpar gives fewer values of {name} than fid has rows")
        return [value or 0.0 for value in found]

    if arrayed == {"d2"}:
        first_us, second_us = procpar.number("p1") or 0, procpar.number("pw") or 0
        if "sat" in (procpar.text("seqfil") or "").lower().removeprefix("presat"):
            return Series("saturation-recovery", tuple(column("d2")))
        if first_us > 0:
            inverts = first_us > 1.4 * second_us
            return Series(
                "inversion-recovery" if inverts else "saturation-recovery", tuple(column("d2"))
            )
        return Series("other", tuple(column("d2")))
    if not arrayed <= {"nt", "pad"} or (len(arrayed) > 1 and "(" not in str(procpar.text("array"))):
        return Series("other")
    scan_s = sum(procpar.number(name) or 0 for name in ("d1", "d2", "at"))
    # The wait `pad` comes before every row only where it is arrayed.
    waits_s = column("pad") if "pad" in arrayed else [0.0] * rows
    steps_s = (
        scans * scan_s + wait for scans, wait in zip(column("nt"), waits_s[1:], strict=False)
    )
    return Series("time", tuple(accumulate(steps_s, initial=waits_s[0])))


def _two_dimensional(acquisition: Acquisition, fid: Complexes, procpar: Entries) -> Acquisition:
    """Phase-sensitive rows become States pairs, combined as `f1coef` prescribes."""
    axis, increments = parameters.axis(procpar, "1"), procpar.count("ni")
    pairs = procpar.text("array") == "phase" and len(procpar.each("phase")) == 2
    if "sparse" in (procpar.text("sampling") or ""):
        raise InputError("was sampled non-uniformly, which is read only from Bruker's files")
    if len(fid) > increments * (2 if pairs else 1) or (procpar.text("array") and not pairs):
        raise InputError("is a 2D experiment with a further array or dimension, which is not read")
    if not pairs:
        return replace(acquisition, indirect=IndirectAxis(axis, "magnitude", len(fid)))
    numbers = [finite(word) for word in (procpar.text("f1coef") or STATES).split()]
    if len(numbers) != 8 or None in numbers:
        raise InputError("procpar gives f1coef as something other than eight numbers")
    # The weights are those of the conjugated rows; the minus conjugates the indirect axis too.
    weights = np.array(numbers).view(np.complex128).reshape(2, 2) * [[1], [-1]]
    rows = weights @ fid[: len(fid) // 2 * 2].reshape(-1, 2, fid.shape[1])
    note = "Check the direction of the indirect axis on a known peak; it rests on f1coef alone."
    return replace(
        acquisition,
        fid=rows.reshape(-1, fid.shape[1]),
        indirect=IndirectAxis(axis, "states", len(rows)),
        notes=(*acquisition.notes, note),
    )
