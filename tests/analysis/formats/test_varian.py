import numpy as np
import pytest

from qlims.analysis.formats import find, find_in
from tests.analysis.formats.specimens import hsqc, one_pulse, written


def test_a_parameter_that_is_switched_off_is_unknown(tmp_path):
    files = find(written("varian", tmp_path))[0].files()
    entry = b"temp 1 1 1e+18 -1e+18 0 2 1 0 "
    files["procpar"] = files["procpar"].replace(entry + b"1", entry + b"0")
    assert find_in(files, "upload")[0].read().conditions.temperature_k is None


def test_a_block_that_the_console_halved_is_scaled_back(tmp_path):
    files = find(written("varian", tmp_path))[0].files()
    files["fid"] = files["fid"][:33] + b"\2" + files["fid"][34:]
    assert find_in(files, "upload")[0].read().fid == pytest.approx(4 * one_pulse().fid)


def test_echo_and_antiecho_are_combined_as_f1coef_says(tmp_path):
    files = find(written("varian-2d", tmp_path))[0].files()
    files["procpar"] += b'f1coef 2 2 8 0 0 2 1 0 1 64\n1 "1 0 1 0 0 1 0 -1"\n0\n'
    found = find_in(files, "upload")[0].read()
    a, b = hsqc().fid[::2].conj(), hsqc().fid[1::2].conj()
    # The coefficients weigh the real and imaginary parts of the two rows as the file has them.
    np.testing.assert_allclose(found.fid[::2].real, a.real + b.real, atol=0.05)
    np.testing.assert_allclose(found.fid[1::2].real, -(a.imag - b.imag), atol=0.05)
    assert "direction of the indirect axis" in found.notes[0]
