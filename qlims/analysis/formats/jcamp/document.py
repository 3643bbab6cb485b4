"""What the numbers of a JCAMP-DX file mean: axes, referencing and sense of rotation."""

import re
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Complexes,
    IndirectAxis,
    Quadrature,
    Reals,
    Series,
    StoredSpectrum,
)
from qlims.analysis.formats.bruker import parameters as bruker
from qlims.analysis.formats.jcamp.blocks import Abscissa, Block, Tables, parse, tables
from qlims.analysis.formats.jcamp.conditions import conditions
from qlims.analysis.formats.sources import MAX_TEXT_BYTES, Folder, decode
from qlims.analysis.formats.values import (
    SIMULATOR,
    Entries,
    ascending,
    assumed_centre,
    axis_of,
    finite,
    nucleus,
)
from qlims.errors import InputError

SCHEMES: dict[str, Quadrature] = {
    "ECHOANTIECHO": "echo-antiecho",
    "STATES": "states",
    "STATESTPPI": "states-tppi",
    "TPPISTATES": "states-tppi",
    "TPPI": "tppi",
    "NOTPHASESENSITIVE": "magnitude",
}


def read(folder: Folder) -> Acquisition:
    blocks = parse(decode(folder.single(MAX_TEXT_BYTES)))
    fids, spectra = (
        [block for block in blocks if block.pages and block.kind.endswith(kind)]
        for kind in ("NMRFID", "NMRSPECTRUM")
    )
    if not fids and not spectra:
        kind = (blocks[0].header.text("DATATYPE") or "not stated")[:40]
        raise InputError(f"holds no NMR FID or spectrum; its ##DATA TYPE is {kind}")
    if max(len(fids), len(spectra)) > 1:
        raise InputError("holds several FIDs or spectra; export each to a file of its own")
    block = (fids or spectra)[0]
    isotope = nucleus(block.header.text(".OBSERVENUCLEUS") or block.direct.text("NUC1"))
    acquisition = Acquisition(
        path="",
        format="jcamp",
        axis=Axis(isotope, None, None, 0.0),
        conditions=conditions(block),
        parameters=block.standard | {f"${name}": value for name, value in block.vendor.items()},
        simulated=block.header.text("ORIGIN") == SIMULATOR,
    )
    if spectra:
        acquisition = _with_spectrum(acquisition, spectra[0])
    return _with_fid(acquisition, block) if fids else acquisition


def _zero_mhz(vendor: Entries, carrier_mhz: float | None) -> float | None:
    """The frequency of 0 ppm, where the file has Bruker's label for it."""
    zero_mhz = vendor.positive("SF")
    return zero_mhz if zero_mhz and abs(zero_mhz / (carrier_mhz or zero_mhz) - 1) < 1e-3 else None


def _observed_mhz(block: Block) -> list[float | None]:
    """Some writers list a frequency for each dimension, the direct one last."""
    return [finite(word) for word in re.split(r",\s+", block.standard.get(".OBSERVEFREQUENCY", ""))]


def _shift_reference(block: Block) -> tuple[float, float] | None:
    """The number of a point, counted from 1, and its shift in ppm."""
    cells = ["", *block.standard.get(".SHIFTREFERENCE", "").strip("()").split(",")]
    point, shift_ppm = finite(cells[-2]), finite(cells[-1])
    return (point, shift_ppm) if point and point >= 1 and shift_ppm is not None else None


def _with_spectrum(acquisition: Acquisition, block: Block) -> Acquisition:
    data, observed = tables(block), _observed_mhz(block)
    frequency_mhz = _zero_mhz(block.direct, observed[-1]) or observed[-1]
    ppm = _shifts(data.fast, data.real.shape[1], frequency_mhz, block.direct)
    reference = _shift_reference(block)
    notes: tuple[str, ...] = ()
    if reference and "OFFSET" not in block.vendor and reference[0] <= len(ppm):
        ppm += reference[1] - np.interp(reference[0] - 1, np.arange(len(ppm)), ppm)
    elif ppm.min() == 0:
        notes = ("The file gives no referencing, so shifts are counted from the spectrum's edge.",)
    scale = bruker.scale(block.direct, "NC_proc")
    if data.slow is None:
        imaginary = None if data.imaginary is None else data.imaginary[0] * scale
        stored = ascending(ppm, data.real[0] * scale, imaginary)
    else:
        slow_mhz = block.indirect.positive("SF") or (observed[0] if len(observed) > 1 else None)
        slow_ppm = _shifts(data.slow, len(data.real), slow_mhz, block.indirect)
        rows, columns = np.argsort(slow_ppm), np.argsort(ppm)
        plane = data.real[np.ix_(rows, columns)] * scale
        stored = StoredSpectrum(ppm[columns], plane, indirect_ppm=slow_ppm[rows])
    axis = axis_of(stored, acquisition.axis.nucleus, frequency_mhz)
    return replace(acquisition, axis=axis, stored=stored, notes=notes)


def _shifts(x: Abscissa, count: int, frequency_mhz: float | None, vendor: Entries) -> Reals:
    grid = np.linspace(x.first, x.last, count)
    if x.unit == "PPM":
        return grid
    if x.unit != "HZ":
        raise InputError(f"its spectrum's axis is in {x.unit[:20] or 'no unit'}, not in Hz or ppm")
    if not frequency_mhz or frequency_mhz < 0:
        raise InputError("gives an axis in Hz without the frequency that turns it into ppm")
    grid /= frequency_mhz
    # Bruker counts Hz from the last point, and gives the shift of the first apart.
    offset_ppm = vendor.number("OFFSET")
    if offset_ppm is not None and min(x.first, x.last) == 0:
        grid += offset_ppm - grid.max()
    return grid


def _with_fid(acquisition: Acquisition, block: Block) -> Acquisition:
    data, vendor = tables(block), block.direct
    if data.imaginary is None:
        raise InputError("its FID has no imaginary part")
    fid = np.asarray(data.real + 1j * data.imaginary, np.complex128) * bruker.scale(vendor, "NC")
    if "SEQUENTIAL" in block.standard.get(".ACQUISITIONMODE", "").upper():
        fid = _simultaneous(fid)
    turns_back, notes = _sense(block)
    fid = fid.conj() if turns_back else fid
    acquisition = replace(acquisition, notes=acquisition.notes + notes)
    if "GRPDLY" in vendor or "DSPFVS" in vendor:
        delay = bruker.group_delay(vendor)
    else:
        delay = min(vendor.number("TDoff") or 0, 0) / 2
    width_hz = _rate_hz(data.fast, fid.shape[1])
    acquisition = _referenced(acquisition, block, width_hz, fid.shape[1])
    acquisition = replace(acquisition, fid=fid if data.slow else fid[0], group_delay=delay)
    return _with_rows(acquisition, block, data) if data.slow else acquisition


def _sense(block: Block) -> tuple[bool, tuple[str, ...]]:
    """Whether the FID turns against ours, as IUPAC's test file does, and a note if in doubt."""
    if "REVERSE" in block.vendor:
        return block.direct.text("REVERSE") == "yes", ()
    maker = " ".join(block.standard.get(name, "") for name in ("ORIGIN", "SPECTROMETERDATASYSTEM"))
    if re.search("bruker|nanalysis", maker, re.IGNORECASE):
        return False, ()
    if re.search("magritek|oxford|jeol|varian|agilent", maker, re.IGNORECASE):
        return True, ()
    note = "The file does not say which way its FID turns; check that the spectrum is not mirrored."
    return "SFO1" not in block.vendor, (note,)


def _rate_hz(time: Abscissa, count: int) -> float:
    if not time.unit.startswith("S") or time.last <= time.first:
        raise InputError("its FID's axis is not a time in seconds that runs forwards")
    return (count - 1) / (time.last - time.first)


def _simultaneous(fid: Complexes) -> Complexes:
    """Moves the imaginary points, sampled half a dwell time late, to the times of the real ones."""
    size = 2 * fid.shape[1]
    delay = np.exp(-1j * np.pi * np.fft.rfftfreq(size))
    return fid.real + 1j * np.fft.irfft(np.fft.rfft(fid.imag, size) * delay)[:, : size // 2]


def _referenced(acquisition: Acquisition, block: Block, width_hz: float, count: int) -> Acquisition:
    vendor, isotope, notes = block.direct, acquisition.axis.nucleus, acquisition.notes
    carrier_mhz = vendor.positive("SFO1") or _observed_mhz(block)[-1]
    if not carrier_mhz or carrier_mhz < 0:
        raise InputError("gives no ##.OBSERVE FREQUENCY")
    zero_mhz = _zero_mhz(vendor, carrier_mhz) or ("SFO1" in vendor and vendor.positive("BF1"))
    if zero_mhz:
        axis = Axis(isotope, zero_mhz, width_hz, (carrier_mhz - zero_mhz) / zero_mhz * 1e6)
        return replace(acquisition, axis=axis)
    if (edge_hz := vendor.number("REFERENCE_POINT")) is not None:
        centre_ppm = (width_hz / 2 - edge_hz) / carrier_mhz
    elif reference := _shift_reference(block):
        centre_ppm = reference[1] + ((reference[0] - 1) / count - 0.5) * width_hz / carrier_mhz
    elif acquisition.stored is not None:
        centre_ppm = acquisition.axis.centre_ppm
    else:
        centre_ppm, note = assumed_centre(isotope)
        notes += (note,)
    return replace(acquisition, axis=Axis(isotope, carrier_mhz, width_hz, centre_ppm), notes=notes)


def _with_rows(acquisition: Acquisition, block: Block, data: Tables) -> Acquisition:
    rows = len(data.real)
    program = (acquisition.conditions.pulse_program or "").lower()
    if re.match(r"t1|satrec|inv\w*rec", program):
        # Bruker's pages carry a nominal time; the true delays stay behind in vdlist.
        known = None not in data.page_values and "PULPROG" not in block.vendor
        delays_s = tuple(value or 0.0 for value in data.page_values) if known else None
        series = Series(
            "saturation-recovery" if "sat" in program else "inversion-recovery", delays_s
        )
        return replace(acquisition, series=series)
    scheme = re.sub(r"[^A-Z]", "", block.standard.get(".ACQUISITIONSCHEME", "").upper())
    if scheme not in SCHEMES or re.match(r"t2|cpmg|kinetic", program):
        return replace(acquisition, series=Series("other"))
    if block.direct.number("FnTYPE") == 2:
        raise InputError("was sampled non-uniformly; read Bruker's folder, which has the nuslist")
    rows_each = 1 if SCHEMES[scheme] == "magnitude" else 2
    if rows % rows_each:
        raise InputError(f"holds {rows} rows, but {SCHEMES[scheme]} sampling needs them in pairs")
    slow = block.indirect
    if "SW" not in slow and data.slow:
        width_hz = _rate_hz(data.slow, rows // rows_each)
        slow = Entries(slow.source, {"SW_h": width_hz, **slow.values})
    axis = bruker.axis(Entries(slow.source, {"BF1": slow.number("SF"), **slow.values}), slow)
    isotope = axis.nucleus or nucleus(block.standard.get(".NUCLEUS", "").partition(",")[0])
    indirect = IndirectAxis(replace(axis, nucleus=isotope), SCHEMES[scheme], rows // rows_each)
    notes = acquisition.notes
    if "PULPROG" not in block.vendor:
        notes += ("Check the direction of the indirect axis on a known peak; writers differ.",)
    return replace(acquisition, indirect=indirect, notes=notes)
