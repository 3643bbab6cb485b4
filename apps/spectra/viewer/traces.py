"""A whole trace as bytes.

Four bytes give the length of a JSON header. Then come the header's `curves`, each of `points`
32-bit floats from `low_ppm` to `high_ppm`, in units of `scale`. All is little-endian.
"""

import json
from dataclasses import asdict

import numpy as np

from qlims.analysis.signals.values import Integration

FORMAT = 1
_CURVES = ("real", "imaginary", "baseline", "fitted")
_FAINTEST_SHARE = 2e-3
_CLEAR_OF_NOISE = 10


def pack(found: Integration) -> bytes:
    trace = found.trace
    curves = {name: values for name in _CURVES if (values := getattr(trace, name)) is not None}
    heights = np.abs(trace.real - trace.baseline)
    scale = float(heights.max()) or 1.0
    occupied = trace.ppm[heights > max(_FAINTEST_SHARE * scale, _CLEAR_OF_NOISE * found.noise)]
    header = {
        "format": FORMAT,
        "curves": list(curves),
        "points": trace.ppm.size,
        "low_ppm": float(trace.ppm[0]),
        "high_ppm": float(trace.ppm[-1]),
        "signals_ppm": (occupied if occupied.size else trace.ppm)[[0, -1]].tolist(),
        "scale": scale,
        "processing": asdict(found.processing),
    }
    text = json.dumps(header).encode()
    # A browser reads floats in place only from a multiple of four bytes.
    text += b" " * (-len(text) % 4)
    floats = ((values / scale).astype("<f4").tobytes() for values in curves.values())
    return b"".join([len(text).to_bytes(4, "little"), text, *floats])
