"""Writes a Bruker experiment folder: 1D, pseudo-2D or 2D."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Conditions,
    IndirectAxis,
    Reals,
    Series,
    StoredSpectrum,
)
from qlims.analysis.formats.bruker.experiment import BLOCK_BYTES
from qlims.analysis.formats.bruker.rows import QUADRATURES
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import (
    Place,
    alternating,
    decoupler_periods,
    frequencies,
    pulses_us,
    save,
)

_SERIES_PROGRAMS = {
    "inversion-recovery": "t1ir",
    "saturation-recovery": "satrect1",
    "time": "zg2d",
    "other": "cpmg",
}
_DECOUPLED_PROGRAMS = {"inverse-gated": "zgig", "continuous": "zgpg", "gated": "zggd"}


def write_bruker(acquisition: Acquisition, folder: Place) -> Path:
    """Write the folder as TopSpin 4 does, with the FID in float64, and return it.

    Bruker's files tell the kind of a series by the name of the pulse program alone, and have no
    place for a missing flip angle or decoupling, which are written as 90° and none.
    """
    conditions = acquisition.conditions
    acqus = {**_axis(acquisition.axis), **_conditions(conditions), "PULPROG": _name(acquisition)}
    files: dict[str, bytes | str] = {"pulseprogram": _program(conditions)}
    procs = _referencing(acquisition.axis)
    if acquisition.fid is not None:
        numbers = np.atleast_2d(alternating(acquisition.fid))
        padding = -numbers.shape[1] % (BLOCK_BYTES // 8)
        name = "fid" if acquisition.fid.ndim == 1 else "ser"
        files[name] = np.pad(numbers, ((0, 0), (0, padding))).astype("<f8").tobytes()
        acqus |= _recording(acquisition, numbers.shape[1])
        if acquisition.indirect:
            acqus["FnTYPE"] = 2 if acquisition.indirect.sampled else 0
            files |= _indirect(acquisition.indirect, len(numbers))
        elif name == "ser":
            files |= _series(acquisition.series or Series("other"), acquisition.axis, len(numbers))
            acqus["D"] = _array({1: conditions.relaxation_delay_s, 20: _interval(acquisition)})
    if acquisition.stored is not None and acquisition.stored.real.ndim == 1:
        procs |= _stored_axis(acquisition.stored, acquisition.axis)
        files |= _stored(acquisition.stored)
    files["acqus"] = _parameters(acqus)
    files["pdata/1/procs"] = _parameters(procs)
    files["pdata/1/title"] = conditions.title or ""
    return save(folder, files)


def _axis(axis: Axis) -> dict[str, object]:
    zero_mhz, carrier_mhz, width_hz = frequencies(axis)
    return {
        "NUC1": axis.nucleus or "off",
        "BF1": zero_mhz,
        "SFO1": carrier_mhz,
        "O1": axis.centre_ppm * zero_mhz,
        "SW": width_hz / carrier_mhz,
        "SW_h": width_hz,
    }


def _referencing(axis: Axis) -> dict[str, object]:
    zero_mhz, _, width_hz = frequencies(axis)
    offset_ppm = axis.centre_ppm + width_hz / zero_mhz / 2
    return {"AXNUC": axis.nucleus, "SF": zero_mhz, "SW_p": width_hz, "OFFSET": offset_ppm}


def _recording(acquisition: Acquisition, numbers: int) -> dict[str, object]:
    if acquisition.group_delay < 0:
        raise ValueError("Bruker's files have no place for a negative group delay")
    return {
        "TD": numbers,
        "PARMODE": len(acquisition.shape) - 1,
        "AQ_mod": 3,
        "DTYPA": 2,
        "BYTORDA": 0,
        "NC": 0,
        "DIGMOD": 1 if acquisition.group_delay else 0,
        "DSPFVS": 20,
        "DECIM": max(1, round(2e7 / frequencies(acquisition.axis)[2])),
        "GRPDLY": acquisition.group_delay,
    }


def _conditions(conditions: Conditions) -> dict[str, object]:
    pulse_us, pulse_90_us = pulses_us(conditions)
    return {
        "NS": conditions.scans,
        "RG": conditions.gain,
        "D": None
        if conditions.relaxation_delay_s is None
        else _array({1: conditions.relaxation_delay_s}),
        "P": _array({0: pulse_us, 1: pulse_90_us or pulse_us}),
        "CPDPRG2": conditions.decoupling_program,
        "RO": conditions.spinning_hz,
        "SOLVENT": conditions.solvent,
        "TE": conditions.temperature_k,
        "INSTRUM": conditions.instrument,
        "PROBHD": conditions.probe,
        "DATE": round(conditions.acquired_at.timestamp()) if conditions.acquired_at else None,
    }


def _array(entries: Mapping[int, float | None]) -> list[float]:
    return [float(entries.get(index) or 0) for index in range(64)]


def _name(acquisition: Acquisition) -> str:
    conditions = acquisition.conditions
    if conditions.pulse_program:
        return conditions.pulse_program
    if acquisition.indirect:
        return "hmqcgpqf" if acquisition.indirect.quadrature == "magnitude" else "hsqcetgp"
    if acquisition.series:
        return _SERIES_PROGRAMS[acquisition.series.kind]
    angle = "30" if conditions.flip_angle_deg == 30 else ""
    return _DECOUPLED_PROGRAMS.get(conditions.decoupling or "", "zg") + angle


def _program(conditions: Conditions) -> str:
    """A one-pulse program with the flip angle and decoupling, for which acqus has no entries."""
    relaxing, acquiring = ("cpd2:f2" if on else "do:f2" for on in decoupler_periods(conditions))
    share = (conditions.flip_angle_deg or 90) / 90
    return (
        f";{SIMULATOR}\n1 ze\n2 d1 {relaxing}\n  p1*{share:.15f} ph1\n"
        f"  go=2 ph31 {acquiring}\n  30m do:f2 mc #0 to 2 F0(zd)\nexit\n\nph1=0\nph31=0\n"
    )


def _indirect(indirect: IndirectAxis, rows: int) -> dict[str, str]:
    mode = next(number for number, name in QUADRATURES.items() if name == indirect.quadrature)
    grid = indirect.increments * (1 if indirect.quadrature == "magnitude" else 2)
    files = {
        "acqu2s": _parameters({**_axis(indirect.axis), "TD": rows, "FnMODE": mode, "NusTD": grid}),
        "pdata/1/proc2s": _parameters(_referencing(indirect.axis)),
    }
    if indirect.sampled:
        files["nuslist"] = "".join(f"{increment}\n" for increment in indirect.sampled)
    return files


def _series(series: Series, axis: Axis, rows: int) -> dict[str, str]:
    files = {"acqu2s": _parameters({**_axis(axis), "TD": rows, "FnMODE": 1})}
    if series.values_s and series.kind != "time":
        files["vdlist"] = "".join(f"{float(delay)!r}\n" for delay in series.values_s)
    return files


def _interval(acquisition: Acquisition) -> float | None:
    series = acquisition.series
    if not series or series.kind != "time" or len(series.values_s or ()) < 2:
        return None
    steps_s = np.diff(series.values_s or ())
    if not np.allclose(steps_s, steps_s[0]):
        raise ValueError("Bruker's files hold only evenly spaced row times")
    return float(steps_s[0])


def _stored_axis(stored: StoredSpectrum, axis: Axis) -> dict[str, object]:
    size = len(stored.ppm)
    width_ppm = (stored.ppm[-1] - stored.ppm[0]) * size / (size - 1)
    return {
        "SI": size,
        "OFFSET": stored.ppm[-1],
        "SW_p": width_ppm * frequencies(axis)[0],
        "DTYPP": 2,
        "BYTORDP": 0,
        "NC_proc": 0,
    }


def _stored(stored: StoredSpectrum) -> dict[str, bytes]:
    parts: dict[str, Reals] = {"1r": stored.real}
    if stored.imaginary is not None:
        parts["1i"] = -stored.imaginary
    return {f"pdata/1/{name}": part[::-1].astype("<f8").tobytes() for name, part in parts.items()}


def _parameters(entries: Mapping[str, object]) -> str:
    lines = ["##TITLE= Parameter file", "##JCAMPDX= 5.0", "##DATATYPE= Parameter Values"]
    lines.append(f"##ORIGIN= {SIMULATOR}")
    for name, value in sorted(entries.items()):
        if isinstance(value, list):
            lines += [f"##${name}= (0..{len(value) - 1})", " ".join(map(str, value))]
        elif value is not None:
            lines.append(
                f"##${name}= <{value}>" if isinstance(value, str) else f"##${name}= {value}"
            )
    return "\n".join([*lines, "##END=", ""])
