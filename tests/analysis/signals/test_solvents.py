from dataclasses import replace

import pytest

from qlims.analysis.formats import read
from qlims.analysis.signals.integration import preview
from qlims.analysis.signals.solvents import find_solvent, reference_shift_ppm
from qlims.analysis.signals.values import Processing
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate, uncoupled
from qlims.errors import InputError

PROTONS = Experiment(width_ppm=12, points=16384, snr=3000, solvent="DMSO")


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("chloroform-d", ["CDCl3", "cdcl3", "CHLOROFORM-D", "CDCl₃", "Chloroform", "d-chloroform"]),
        ("DMSO-d6", ["DMSO", "dmso_d6", "DMSO-D6", "(CD3)2SO", "d6-DMSO", "Dimethyl sulfoxide-d6"]),
        ("D2O", ["D2O", "H2O+D2O", "90% H2O + 10% D2O", "D2O_salt", "Deuterium Oxide", "Water"]),
        ("methanol-d4", ["MeOD", "cd3od", "METHANOL-D4", "METHANOL-D3"]),
        ("chloroform-d", ["Chloroform-d 90vol%"]),
        ("benzene-d6", ["C6D6", "BENZENE-D6"]),
        ("acetone-d6", ["Acetone", "ACETONE-D6", "(CD3)2CO"]),
    ],
)
def test_vendors_spellings_are_understood(name, spellings):
    assert [find_solvent(spelling).name for spelling in spellings] == [name] * len(spellings)


@pytest.mark.parametrize("spelling", [None, "", "Urine", "CDCl3+MeOD", "nitrobenzene-d5"])
def test_other_solvents_are_not_guessed(spelling):
    assert find_solvent(spelling) is None


def shift(signals, experiment=PROTONS, on="solvent", **settings):
    acquisition = simulate(signals, experiment)
    return reference_shift_ppm(acquisition, preview(acquisition, Processing(**settings)), on)


def test_the_quintet_of_dmso_is_told_from_a_taller_singlet():
    quintet = [uncoupled(2.58 + step * 1.9 / 400.13, 3 - abs(step), 0.8) for step in range(-2, 3)]
    signals = [*quintet, Signal(2.4, 6), Signal(0.07, 1)]
    assert shift(signals) == pytest.approx(-0.08, abs=3e-4)
    assert shift(signals, shift_ppm=1.0) == pytest.approx(-0.08, abs=3e-4)
    assert shift(signals, on="tms") == pytest.approx(-0.07, abs=3e-4)


def test_carbon_is_referenced_on_the_middle_of_the_chloroform_triplet():
    carbons = Experiment("13C", 100.62, 200, 100, 16384, snr=300, solvent="CDCl3")
    triplet = [Signal(76.9 + step * 32 / 100.62, 1 + 0.05 * step) for step in (-1, 0, 1)]
    assert shift(triplet, carbons) == pytest.approx(0.26, abs=0.003)


def test_a_missing_or_doubtful_reference_is_refused():
    chloroform = replace(PROTONS, solvent="CDCl3")
    for signals, experiment, cause in (
        ([Signal(4.0)], chloroform, "no line of chloroform-d"),
        ([Signal(7.2), Signal(7.35)], chloroform, "could both be"),
        ([Signal(4.0)], replace(PROTONS, solvent=None), "No solvent"),
        ([Signal(4.0)], replace(PROTONS, nucleus="31P"), "not 31P"),
    ):
        with pytest.raises(InputError, match=cause):
            shift(signals, experiment)


def test_a_tall_line_nearby_does_not_displace_a_small_one_in_the_very_place():
    chloroform = replace(PROTONS, solvent="CDCl3")
    with pytest.raises(InputError, match=r"7\.400 and 7\.260 ppm could both be"):
        shift([Signal(7.26, 0.05), Signal(7.4, 1)], chloroform)
    with pytest.raises(InputError, match="could both be TMS"):
        shift([Signal(0.0, 0.1), Signal(0.07, 1)], chloroform, on="tms")
    assert shift([Signal(7.27, 1), Signal(7.4, 0.1)], chloroform) == pytest.approx(-0.01, abs=3e-4)


def test_the_aromatic_lines_of_a_benchtop_spectrum_are_not_taken_for_chloroform(shared):
    acquisition = read(shared / "spectra/jcamp/nanalysis-ibuprofen.jdx")
    with pytest.raises(InputError, match="could both be"):
        reference_shift_ppm(acquisition, preview(acquisition))
