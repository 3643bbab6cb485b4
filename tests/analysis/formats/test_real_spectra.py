"""Other laboratories' files against chemistry, the vendors' own spectra and nmrglue."""

import nmrglue
import numpy as np
import pytest

from qlims.analysis.formats import find, find_in, read
from tests.analysis.formats.specimens import transform

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:nmrglue")


@pytest.fixture
def spectra(shared):
    return shared / "spectra"


def heights(acquisition):
    if acquisition.fid is None:
        return acquisition.stored.ppm, np.abs(acquisition.stored.real)
    fid = np.atleast_2d(acquisition.fid)[-1]
    ppm, values = transform(acquisition, fid * np.exp(-5 * np.linspace(0, 1, len(fid))))
    return ppm, np.abs(values)


def test_every_data_set_opens_from_disk_and_again_from_its_files(spectra):
    found = find(spectra)
    assert len(found) >= 110
    for data_set in found:
        direct, [again] = data_set.read(), find_in(data_set.files(), data_set.path)
        again = again.read()
        assert not direct.simulated
        for name in ("path", "axis", "conditions", "indirect", "series", "shape", "parameters"):
            assert getattr(again, name) == getattr(direct, name)
        assert np.array_equal(again.fid, direct.fid)


@pytest.mark.parametrize(
    ("name", "nucleus", "line", "shift_ppm", "within_ppm"),
    [
        ("bruker/aspirin.zip", "1H", "acetyl of aspirin", 2.33, 0.05),
        ("bruker/caffeine-dss/31", "1H", "DSS", 0.0, 0.005),
        ("bruker/xwinnmr-13c", "13C", "CDCl3", 77.16, 0.6),
        ("isotopes/vanillin-13c/4", "13C", "aldehyde of vanillin", 190.67, 0.3),
        ("isotopes/vanillin-2h/20", "2H", "methoxy of vanillin", 3.90, 0.1),
        ("varian/carbon.fid", "13C", "CDCl3", 77.16, 0.3),
        ("varian/proton.fid", "1H", "TMS", 0.0, 0.002),
        ("varian/ethylene-carbonate.fid", "1H", "ethylene carbonate", 4.48, 0.02),
        ("jeol/resveratrol.jdf", "1H", "CHD2OD", 3.31, 0.04),
        ("jeol/proton-processed.jdf", "1H", "CHD2OD", 3.31, 0.04),
        ("series/spinsolve/00001", "1H", "CH2Cl2", 5.32, 0.05),
        ("spinsolve/43mhz/nmr_fid.dx", "1H", "ring of ibuprofen", 7.1, 0.25),
        ("jcamp/nanalysis-ibuprofen.jdx", "1H", "ring of ibuprofen", 7.15, 0.08),
        ("jcamp/oxford-ethyl-crotonate.jdx", "1H", "OCH2", 4.2, 0.15),
        ("jcamp/varian.jdx", "1H", "TMS", 0.0, 0.02),
        # The operator left this one unreferenced: its DMSO lies 0.11 ppm high.
        ("jcamp/jeol.dx", "1H", "TMS", 0.11, 0.02),
        ("jcamp/mnova-rutin.jdx", "1H", "DMSO-d5", 2.50, 0.05),
        ("jcamp/lancashire/o01.jdx", "1H", "TMS", 0.0, 0.01),
        ("nmrml/bmse000325.nmrML", "1H", "DSS", 0.0, 0.15),
        ("text/pinene-benzyl-benzoate.csv", None, "OCH2 of benzyl benzoate", 5.37, 0.05),
    ],
)
def test_known_lines_lie_at_their_shifts(spectra, name, nucleus, line, shift_ppm, within_ppm):
    acquisition = read(spectra / name)
    ppm, height = heights(acquisition)
    near = np.abs(ppm - shift_ppm) < max(3 * within_ppm, 0.1)
    assert acquisition.axis.nucleus == nucleus
    assert ppm[near][height[near].argmax()] == pytest.approx(shift_ppm, abs=within_ppm), line
    assert height[near].max() > 5 * np.median(height)


def test_prospa_puts_the_five_ring_protons_of_toluene_above_its_methyl_group(spectra):
    ppm, height = heights(read(spectra / "odnp/toluene/41"))
    ring = ppm[height.argmax()]
    assert np.interp(ring - 4.9, ppm, height) > 2 * np.interp(ring + 4.9, ppm, height)


@pytest.mark.parametrize(
    ("raw", "processed"),
    [
        ("bruker/gaba-1h", None),
        ("bruker/gaba-13c", None),
        ("bruker/ethanol-topspin13", None),
        ("bruker/phosphorus", None),
        ("isotopes/vanillin-2h/20", None),
        ("spinsolve/integrals", None),
        ("nmrml/gaba-1h.nmrML", "bruker/gaba-1h"),
        ("spinsolve/integrals/nmr_fid.dx", "spinsolve/integrals"),
        ("bruker/aspirin.zip", "bruker/aspirin-processed.zip"),
        ("jcamp/aspirin.fid.dx", "jcamp/aspirin.dx"),
        ("jcamp/lancashire/ofid1.jdx", "jcamp/lancashire/o06.jdx"),
        ("jcamp/iupac/TESTFID.DX", "jcamp/iupac/TESTNTUP.DX"),
    ],
)
def test_the_fid_transforms_into_the_vendors_spectrum(spectra, raw, processed):
    acquisition, other = read(spectra / raw), read(spectra / (processed or raw))
    ppm, values = transform(acquisition)
    stored = other.stored
    theirs = np.hypot(stored.real, stored.imaginary)
    offsets_ppm = [0]
    if acquisition.notes:  # No referencing: the two windows coincide, to within two points.
        offsets_ppm = np.linspace(-2, 2, 9) * (stored.ppm[1] - stored.ppm[0])
        ppm += other.axis.centre_ppm - acquisition.axis.centre_ppm
    ours = (np.interp(stored.ppm + offset, ppm, np.abs(values)) for offset in offsets_ppm)
    assert max(np.corrcoef(each, theirs)[0, 1] for each in ours) > 0.7
    # Real and imaginary parts together are the spectrum of a signal that decays.
    power = np.abs(np.fft.ifft(stored.real + 1j * stored.imaginary)) ** 2
    assert power[1 : len(power) // 4].sum() > 2 * power[-len(power) // 4 :].sum()


def test_sequential_sampling_leaves_no_mirror_image(spectra):
    _, height = heights(read(spectra / "jcamp/lancashire/ofid1.jdx"))
    mirror = len(height) - height.argmax()
    assert height[mirror - 5 : mirror + 6].max() < 0.01 * height.max()


@pytest.mark.parametrize(
    "names",
    [
        [f"lancashire/o{number:02}.jdx" for number in range(1, 11)],
        [f"lancashire/ofid{number}.jdx" for number in range(1, 5)],
        [f"iupac/{name}.DX" for name in ("BRUKAFFN", "BRUKPAC", "BRUKSQZ", "TEST32")],
    ],
)
def test_every_compression_gives_the_same_numbers(spectra, names):
    found = [read(spectra / "jcamp" / name) for name in names]
    first, *others = (each.stored.real if each.fid is None else each.fid for each in found)
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize(
    ("export", "original", "scale"),
    [
        ("jcamp/aspirin.fid.dx", "bruker/aspirin.zip", 1),
        ("nmrml/gaba-1h.nmrML", "bruker/gaba-1h", 64),
    ],
)
def test_an_export_is_the_fid_that_it_came_from(spectra, export, original, scale):
    """nmrML drops Bruker's scale NC, which is -6 here."""
    export, original = read(spectra / export), read(spectra / original)
    np.testing.assert_array_equal(export.fid, original.fid * scale)
    assert export.group_delay == original.group_delay
    assert export.axis.centre_ppm == pytest.approx(original.axis.centre_ppm, abs=1e-4)


@pytest.mark.parametrize(
    "name",
    ["bruker/gaba-1h", "bruker/float64-25mg", "bruker/phosphorus", "t1/bruker", "hsqc/padded-rows"],
)
def test_bruker_numbers_are_those_of_nmrglue(spectra, name):
    entries, data = nmrglue.bruker.read(str(spectra / name), read_pulseprogram=False)
    acqus = entries["acqus"]
    expected = data[..., : acqus["TD"] // 2] * 2.0 ** acqus["NC"]
    np.testing.assert_array_equal(read(spectra / name).fid, expected)


@pytest.mark.parametrize("name", ["bruker/ethanol-topspin13", "hsqc/arborinine/14"])
def test_stored_bruker_spectra_are_those_of_nmrglue(spectra, name):
    data = nmrglue.bruker.read_pdata(str(spectra / name / "pdata/1"))[1]
    np.testing.assert_array_equal(read(spectra / name).stored.real, np.flip(data))


@pytest.mark.parametrize("name", ["varian/ethylene-carbonate.fid", "series/varian-31p.fid"])
def test_varian_numbers_are_those_of_nmrglue(spectra, name):
    data = nmrglue.varian.read(str(spectra / name))[1]
    np.testing.assert_array_equal(read(spectra / name).fid, data.conj())


def test_jeol_spinsolve_and_jcamp_numbers_are_those_of_nmrglue(spectra):
    jeol, spinsolve = spectra / "jeol/fluorine.jdf", spectra / "spinsolve/integrals"
    jcamp = spectra / "jcamp/mnova-rutin.jdx"
    np.testing.assert_array_equal(read(jeol).fid, nmrglue.jeol.read(str(jeol))[1].ravel())
    theirs = nmrglue.spinsolve.read(str(spinsolve), "data.1d")[1]
    np.testing.assert_array_equal(read(spinsolve).fid, theirs.conj())
    np.testing.assert_allclose(read(jcamp).stored.real[::-1], nmrglue.jcampdx.read(str(jcamp))[1])


@pytest.mark.parametrize(
    ("name", "delay", "within"),
    [
        ("bruker/ethanol-topspin13", 69.53125, 0),
        ("jeol/resveratrol.jdf", 19.667, 0.001),
        ("jeol/proton.jdf", 19.656, 0.001),
        ("jcamp/oxford-ethyl-crotonate.jdx", -8, 0),
        # Not stated in the file. Bruker's filter for its 7 kHz (DECIM 24) has this delay.
        ("nmrml/bmse000325.nmrML", 70.167, 0.2),
    ],
)
def test_group_delays(spectra, name, delay, within):
    assert read(spectra / name).group_delay == pytest.approx(delay, abs=within)


@pytest.mark.parametrize(
    ("name", "shape", "h_ppm", "c_ppm"),
    [
        ("arborinine/14", (128, 1024), 4.019, 55.98),
        ("nus", (64, 512), 3.58, 63.1),
        ("stale-width", (128, 512), 3.19, 38.8),
        ("padded-rows", (64, 450), 1.09, 23.5),
        ("states-tppi", (64, 512), 3.67, 75.9),
    ],
)
def test_cross_peaks_lie_where_the_indirect_axis_says(spectra, name, shape, h_ppm, c_ppm):
    acquisition = read(spectra / "hsqc" / name)
    indirect = acquisition.indirect
    ppm, rows = transform(acquisition)
    a, b = (rows[start::2, np.abs(ppm - h_ppm) < 0.02] for start in (0, 1))
    steps = np.array(indirect.sampled or range(indirect.increments))
    cos, sin = (a + b, 1j * (a - b)) if indirect.quadrature == "echo-antiecho" else (a, b)
    carbon = c_ppm + np.linspace(-8, 8, 161)
    turns = (
        (carbon - indirect.axis.centre_ppm) * indirect.axis.frequency_mhz / indirect.axis.width_hz
    )
    turns += 0.5 if indirect.quadrature == "states-tppi" else 0
    height = np.abs(np.exp(-2j * np.pi * np.outer(turns, steps)) @ (cos + 1j * sin)).max(axis=1)
    assert acquisition.shape == shape
    assert carbon[height.argmax()] == pytest.approx(c_ppm, abs=0.4)


def test_rows_carry_their_delays_and_times(spectra):
    bruker, spinsolve, varian = (
        read(spectra / name).series
        for name in ("t1/bruker", "t1/spinsolve", "series/varian-31p.fid")
    )
    assert (bruker.kind, spinsolve.kind, varian.kind) == ("inversion-recovery",) * 2 + ("time",)
    assert bruker.values_s == (10, 5, 4, 3, 2, 1, 0.5, 0.25, 0.1, 0.01)
    assert spinsolve.values_s == pytest.approx(np.linspace(0.001, 5, 10))
    assert varian.values_s == pytest.approx(139.2 * np.arange(24), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "scans", "delay_s", "angle_deg", "decoupling"),
    [
        ("bruker/xwinnmr-13c", 600, 2, 30, "continuous"),
        ("isotopes/vanillin-13c/4", 400, 20, 90, "inverse-gated"),
        ("varian/carbon.fid", 4096, 1, 45, "continuous"),
        ("series/varian-31p.fid", 12, 10, 90, "inverse-gated"),
        ("jeol/phosphorus.jdf", 64, 2, 30, "continuous"),
        ("spinsolve/integrals", 4, 30 - 6.5536, 90, "none"),
        ("jcamp/nanalysis-ibuprofen.jdx", 64, 1.853276, 45, "none"),
        ("nmrml/gaba-1h.nmrML", 64, 25, 90, "none"),
    ],
)
def test_conditions(spectra, name, scans, delay_s, angle_deg, decoupling):
    found = read(spectra / name).conditions
    assert (found.scans, found.flip_angle_deg, found.decoupling) == (scans, angle_deg, decoupling)
    assert found.relaxation_delay_s == pytest.approx(delay_s)
