"""Small acquisitions with lines at known shifts, and each of them in each format."""

import io
import zipfile
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Conditions,
    IndirectAxis,
    Series,
    StoredSpectrum,
)
from qlims.analysis.simulation import writers

AXIS = Axis("1H", 400.13, 4000.0, 4.25)
CARBON = Axis("13C", 100.61, 16000.0, 75.0)
LINE_PPM = 7.0
CARBON_PPM = 110.0
CONDITIONS = Conditions(
    scans=16,
    gain=10.0,
    relaxation_delay_s=25.0,
    flip_angle_deg=45.0,
    pulse_us=5.0,
    pulse_90_us=10.0,
    decoupling="inverse-gated",
    decoupling_program="garp",
    spinning_hz=0.0,
    solvent="D2O",
    temperature_k=298.15,
    instrument="console",
    probe="5 mm",
    title="Alanine, 25 °C",
    acquired_at=datetime(2024, 3, 5, 10, 30, tzinfo=UTC),
)


def line(axis, shift_ppm, points):
    turns = (shift_ppm - axis.centre_ppm) * axis.frequency_mhz / axis.width_hz
    return np.exp((2j * np.pi * turns - 4 / points) * np.arange(points))


def one_pulse(points=200, **changes):
    fid = 1e5 * line(AXIS, LINE_PPM, points)
    return replace(Acquisition("", "", AXIS, fid, conditions=CONDITIONS), **changes)


def spectrum_only():
    ppm, values = transform(one_pulse())
    return one_pulse(fid=None, stored=StoredSpectrum(ppm, values.real, values.imag))


def series(kind="inversion-recovery", values_s=(0.01, 0.1, 1.0, 10.0), program=None):
    heights = 1 - 2 * np.exp(-np.array(values_s))
    return one_pulse(
        fid=np.outer(heights, one_pulse(40).fid),
        series=Series(kind, values_s),
        conditions=replace(CONDITIONS, pulse_program=program),
    )


def hsqc(quadrature="states", sampled=None):
    slow = line(CARBON, CARBON_PPM, 8)[list(sampled or range(8))]
    rows = np.column_stack([slow.real, slow.imag]).ravel()
    indirect = IndirectAxis(CARBON, quadrature, 8, sampled)
    return one_pulse(fid=np.outer(rows, one_pulse(40).fid), indirect=indirect)


def transform(acquisition, fid=None):
    """Shifts and the complex spectrum, exactly as Axis defines them."""
    axis, fid = acquisition.axis, acquisition.fid if fid is None else fid
    turns = np.fft.fftshift(np.fft.fftfreq(2 * fid.shape[-1]))
    values = np.fft.fftshift(np.fft.fft(fid, len(turns)), axes=-1)
    ppm = axis.centre_ppm + turns * axis.width_hz / axis.frequency_mhz
    return ppm, values * np.exp(2j * np.pi * turns * acquisition.group_delay)


FORMS = {
    "bruker": (writers.write_bruker, lambda: one_pulse(stored=spectrum_only().stored)),
    "bruker-t1": (writers.write_bruker, series),
    "bruker-nus": (writers.write_bruker, lambda: hsqc(sampled=(0, 5, 2, 7))),
    "varian": (writers.write_varian, one_pulse),
    "varian-t1": (writers.write_varian, series),
    "varian-2d": (writers.write_varian, hsqc),
    "spinsolve": (writers.write_spinsolve, lambda: one_pulse(stored=spectrum_only().stored)),
    "spinsolve-t1": (writers.write_spinsolve, series),
    "jeol": (writers.write_jeol, one_pulse),
    "jcamp": (writers.write_jcamp, one_pulse),
    "jcamp-spectrum": (writers.write_jcamp, spectrum_only),
    "jcamp-2d": (writers.write_jcamp, hsqc),
    "nmrml": (writers.write_nmrml, one_pulse),
    "text": (writers.write_columns, spectrum_only),
}


def written(form, folder):
    """The path of the specimen, whose name gives its format away to nobody."""
    write, make = FORMS[form]
    return write(make(), folder / "specimen")


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()
