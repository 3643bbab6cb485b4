"""Other laboratories' spectra, against stoichiometry, weighings and the vendors' own sums."""

import numpy as np
import pytest

from qlims.analysis.formats import find, read
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Processing, Region

GABA = [(2.84, 3.19), (2.13, 2.48), (1.73, 2.08)]
RESVERATROL = [(7.2, 7.45), (6.85, 7.02), (6.62, 6.85), (6.3, 6.55), (6.02, 6.25)]
CROTONATE = [(6.45, 7.6), (5.4, 6.3), (3.8, 4.7), (1.7, 2.4), (0.8, 1.7)]
IBUPROFEN = [(6.7, 7.6), (3.35, 4.1), (2.25, 2.75), (0.5, 2.25)]


@pytest.fixture
def areas(shared):
    def of(name, limits, **settings):
        regions = [Region(*pair) for pair in limits]
        result = integrate(read(shared / "spectra" / name), regions, Processing(**settings))
        return np.array([area.area for area in result.areas])

    return of


@pytest.mark.parametrize(
    ("name", "limits", "protons", "within"),
    [
        ("bruker/gaba-1h", GABA, [2, 2, 2], 0.005),
        ("nmrml/gaba-1h.nmrML", GABA, [2, 2, 2], 0.005),
        ("jeol/resveratrol.jdf", RESVERATROL, [2, 1, 3, 2, 1], 0.03),
        ("jcamp/oxford-ethyl-crotonate.jdx", CROTONATE, [1, 1, 2, 3, 3], 0.05),
        ("jcamp/nanalysis-ibuprofen.jdx", IBUPROFEN, [4, 1, 2, 10], 0.1),
    ],
)
def test_areas_count_the_protons(areas, name, limits, protons, within):
    found = areas(name, limits)
    assert found * sum(protons) / found.sum() == pytest.approx(protons, rel=within)


@pytest.mark.parametrize("move", [(-0.02, -0.02), (0.02, 0.02), (0.1, -0.1)])
def test_gaba_holds_when_the_windows_move_or_leave_out_the_satellites(areas, move):
    found = areas("bruker/gaba-1h", np.array(GABA) + move)
    assert found / found.mean() == pytest.approx([1, 1, 1], rel=0.005)


def test_ethylene_carbonate_against_benzoic_acid(areas):
    analyte, standard = areas("varian/ethylene-carbonate.fid", [(4.18, 4.78), (7.25, 8.2)])
    assert (analyte / 4) / (standard / 5) == pytest.approx(0.738, rel=0.01)


def test_stored_sums_are_topspins(areas):
    limits = [(3.643, 3.75), (1.694, 1.793), (1.17, 1.269)]
    found = areas("bruker/ethanol-topspin13", limits, stored=True)
    assert 2 * found / found[0] == pytest.approx([2, 1.01216, 3.04698], rel=0.001)


def test_stored_sums_are_spinsolves(areas):
    limits = [(3.605, 4.49), (2.05, 2.664), (1.507, 2.05), (1.037, 1.507)]
    found = areas("spinsolve/integrals", limits, stored=True)
    assert found / found[3] == pytest.approx([0.3344, 0.3316, 0.7789, 1], rel=0.005)


def test_a_text_spectrum_gives_the_weighed_mole_fraction(areas):
    amounts = areas("text/pinene-benzyl-benzoate.csv", [(0.82, 0.92), (8.0, 8.2)]) / [3, 2]
    assert amounts[0] / amounts.sum() == pytest.approx(0.0909, abs=0.005)


def test_a_text_spectrum_gives_the_prepared_metabolites(areas):
    limits = [(1.26, 1.36), (1.41, 1.51), (3.88, 3.93), (2.98, 3.07), (3.13, 3.23)]
    amounts = areas("text/metabolites.csv", limits) / [3, 3, 2, 3, 9]
    amounts[3] -= amounts[2]
    prepared = [0.3022, 0.2240, 0.1253, 0.2028, 0.1457]
    assert amounts / amounts.sum() == pytest.approx(prepared, abs=0.025)


def test_absolute_areas_follow_a_dilution_series(areas):
    prepared_mm = [1.0, 0.8, 0.6, 0.4, 0.2]
    found = np.concatenate([areas(f"bruker/dilution/{n}", [(1.49, 1.61)]) for n in range(1, 6)])
    slope, intercept = np.polyfit(prepared_mm, found, 1)
    assert (found - intercept) / slope == pytest.approx(prepared_mm, abs=0.025)


@pytest.mark.parametrize(("number", "plain_mm"), [(31, 2.29), (41, 2.40), (51, 2.33)])
def test_caffeine_against_dss_beside_suppressed_water(areas, number, plain_mm):
    caffeine, dss = areas(f"bruker/caffeine-dss/{number}", [(7.85, 7.93), (-0.04, 0.04)])
    assert 1.833 * 9 * caffeine / dss == pytest.approx(plain_mm, rel=0.07)


def test_the_carbons_of_vanillin_are_equal(shared):
    shifts = (190.67, 152.68, 148.05, 129.82, 126.38, 115.19, 110.19, 55.58)
    regions = [Region(shift - 0.5, shift + 0.5) for shift in shifts]
    replicates = find(shared / "spectra/isotopes/vanillin-13c")
    assert len(replicates) == 3
    for replicate in replicates:
        found = np.array([area.area for area in integrate(replicate.read(), regions).areas])
        assert found / found.mean() == pytest.approx(np.ones(8), rel=0.03)
