from dataclasses import asdict, replace

import nmrglue
import numpy as np
import pytest

from qlims.analysis.formats import read
from qlims.analysis.simulation import writers
from tests.analysis.formats.specimens import (
    CONDITIONS,
    FORMS,
    LINE_PPM,
    hsqc,
    one_pulse,
    series,
    transform,
    written,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:nmrglue")


@pytest.mark.parametrize("form", FORMS)
def test_what_is_written_is_read_back_and_marked_as_simulated(form, tmp_path):
    original, found = FORMS[form][1](), read(written(form, tmp_path))
    assert (found.format, found.simulated) == (form.split("-")[0], True)
    assert found.shape == original.shape
    if form != "text":
        assert asdict(found.axis) == pytest.approx(asdict(original.axis))
    if original.fid is not None:
        np.testing.assert_allclose(found.fid, original.fid, atol=0.02)
    if original.stored is not None:
        np.testing.assert_allclose(found.stored.ppm, original.stored.ppm, atol=1e-6)
        np.testing.assert_allclose(found.stored.real, original.stored.real, atol=0.5)
    if original.stored is not None and form != "text":
        np.testing.assert_allclose(found.stored.imaginary, original.stored.imaginary, atol=0.5)
    if original.series:
        assert found.series.kind == original.series.kind
        assert found.series.values_s == pytest.approx(original.series.values_s)
    if original.indirect:
        assert asdict(found.indirect.axis) == pytest.approx(asdict(original.indirect.axis))
        assert replace(found.indirect, axis=None) == replace(original.indirect, axis=None)


@pytest.mark.parametrize("decoupling", ["none", "gated", "inverse-gated", "continuous"])
@pytest.mark.parametrize(
    ("write", "lost"),
    [
        (writers.write_bruker, ()),
        (writers.write_varian, ("acquired_at",)),
        (writers.write_jeol, ("probe",)),
        (writers.write_spinsolve, ("probe", "decoupling", "decoupling_program")),
    ],
)
def test_conditions_come_back(write, lost, decoupling, tmp_path):
    program = None if decoupling == "none" else "garp"
    stated = replace(
        CONDITIONS, pulse_program="s2pul", decoupling=decoupling, decoupling_program=program
    )
    found = asdict(read(write(one_pulse(conditions=stated), tmp_path / "data")).conditions)
    for name, value in asdict(stated).items():
        if name not in lost:
            assert found[name] == (pytest.approx(value) if isinstance(value, float) else value)


@pytest.mark.parametrize("write", [writers.write_bruker, writers.write_jcamp, writers.write_nmrml])
def test_group_delay_comes_back(write, tmp_path):
    assert read(write(one_pulse(group_delay=67.98), tmp_path / "data")).group_delay == 67.98


@pytest.mark.parametrize(
    "write", [writers.write_varian, writers.write_spinsolve, writers.write_jeol]
)
def test_group_delay_is_taken_out_where_the_format_has_no_place_for_it(write, tmp_path):
    fid = one_pulse().fid
    late = one_pulse(fid=np.concatenate([np.zeros(20), fid]), group_delay=20.0)
    found = read(write(late, tmp_path / "data"))
    assert found.group_delay == 0
    np.testing.assert_allclose(found.fid[:200], fid, atol=0.02)


@pytest.mark.parametrize("write", [writers.write_bruker, writers.write_varian])
@pytest.mark.parametrize("kind", ["time", "saturation-recovery", "other"])
def test_other_series_come_back(write, kind, tmp_path):
    found = read(write(series(kind, (0.0, 600.0, 1200.0)), tmp_path)).series
    assert (found.kind, found.values_s) == (kind, pytest.approx((0, 600, 1200)))


@pytest.mark.parametrize("quadrature", ["echo-antiecho", "states-tppi", "tppi"])
@pytest.mark.parametrize("write", [writers.write_bruker, writers.write_jcamp])
def test_quadrature_comes_back(write, quadrature, tmp_path):
    assert read(write(hsqc(quadrature), tmp_path / "data")).indirect.quadrature == quadrature


@pytest.mark.parametrize("form", ["bruker", "bruker-t1", "bruker-nus"])
def test_nmrglue_reads_the_bruker_folders(form, tmp_path):
    original = FORMS[form][1]()
    entries, data = nmrglue.bruker.read(str(written(form, tmp_path)))
    np.testing.assert_array_equal(data[..., : original.fid.shape[-1]], original.fid)
    assert entries["acqus"]["SW_h"] == original.axis.width_hz


def test_nmrglue_finds_the_line_in_the_stored_bruker_spectrum(tmp_path):
    entries, data = nmrglue.bruker.read_pdata(str(written("bruker", tmp_path) / "pdata/1"))
    procs = entries["procs"]
    shift = procs["OFFSET"] - data.argmax() * procs["SW_p"] / procs["SF"] / procs["SI"]
    assert shift == pytest.approx(LINE_PPM, abs=0.02)


def test_nmrglue_reads_the_varian_and_spinsolve_folders(tmp_path):
    varian = nmrglue.varian.read(str(written("varian", tmp_path / "v")))[1]
    spinsolve = nmrglue.spinsolve.read(str(written("spinsolve", tmp_path / "s")), "data.1d")[1]
    for data in (varian, spinsolve):
        ppm, values = transform(one_pulse(), data.conj())
        assert ppm[values.real.argmax()] == pytest.approx(LINE_PPM, abs=0.02)
