import numpy as np
import pytest

from qlims.analysis.processing.planes.phasing import Phases
from qlims.analysis.processing.planes.plane import process
from qlims.analysis.signals.volumes import pick_peaks
from qlims.analysis.simulation.hsqc import CrossPeak
from tests.analysis.signals.volumes.specimens import MIXTURE, record

KNOWN = [(peak.h_ppm, peak.c_ppm) for peak in MIXTURE]


def half_turns(degrees):
    return (degrees + 90) % 180 - 90


@pytest.mark.parametrize("seed", range(6))
def test_the_phase_errors_are_found(seed):
    h0, h1, c0 = np.random.default_rng(seed).uniform(-180, 180, 3)
    errors = {"h_phase0_deg": h0, "h_phase1_deg": h1, "c_phase0_deg": c0}
    data = record(first_delay=0.5 * (seed % 2), sampled_fraction=1 if seed < 4 else 0.3, **errors)
    phases = process(data, known=KNOWN).phases
    assert half_turns(phases.direct_deg + h0) == pytest.approx(0, abs=2)
    assert phases.direct_slope_deg == pytest.approx(-h1, abs=12)
    assert half_turns(phases.indirect_deg + c0) == pytest.approx(0, abs=3)
    assert phases.first_delay == pytest.approx(0.5 * (seed % 2), abs=0.02)


def test_given_phases_are_applied():
    data = record()
    right, inverted = (process(data, phases=Phases(deg, -25, 70, 0)) for deg in (-50, 130))
    assert right.values.max() > 1000 * right.noise
    assert inverted.values == pytest.approx(-right.values, abs=1e-6 * right.noise)


@pytest.mark.parametrize("quadrature", ["echo-antiecho", "states", "states-tppi", "tppi"])
def test_a_peak_integrates_to_its_volume_and_has_no_image(quadrature):
    plane = process(record([CrossPeak(4.2, 62, 3)], quadrature=quadrature))
    row, column = plane.index(4.2, 62)
    cell_hz2 = plane.direct.width_hz * plane.indirect.width_hz / plane.values.size
    around = plane.values[row - 20 : row + 21, column - 60 : column + 61]
    assert around.sum() * cell_hz2 == pytest.approx(3, rel=0.02)
    assert abs(plane.values[plane.index(4.2, 78)]) < 0.002 * around.max()


@pytest.mark.parametrize("settings", [{}, {"quadrature": "tppi"}, {"sampled_fraction": 0.25}])
def test_the_stated_noise_is_that_of_the_picture(settings):
    plane = process(record([], **settings))
    assert plane.noise == pytest.approx(plane.values.std(), rel=0.06)


@pytest.mark.parametrize(("quadrature", "seen_ppm"), [("states", 72.6), ("tppi", 67.4)])
def test_an_outside_peak_wraps_round_or_is_reflected(quadrature, seen_ppm):
    plane = process(record(MIXTURE[:1], quadrature=quadrature))
    assert pick_peaks(plane)[0].c_ppm == pytest.approx(seen_ppm, abs=0.02)
    assert plane.fold(42.6) == pytest.approx((seen_ppm, -1))
    assert plane.unfold(seen_ppm, -1) == pytest.approx(42.6)


def test_a_half_dwell_delay_inverts_an_aliased_peak_in_the_picture():
    plane = process(record(first_delay=0.5), known=KNOWN)
    assert [np.sign(plane.values[plane.index(*shifts)]) for shifts in KNOWN] == [-1, 1, 1, 1]


def test_the_reconstruction_shows_a_weak_peak_in_a_strong_ones_column():
    truth = [CrossPeak(4.2, 62, 30), CrossPeak(4.2, 75, 1)]
    full = process(record(truth))
    thinned = np.array(
        [process(record(truth, seed=s, sampled_fraction=0.25)).values for s in range(4)]
    )
    assert np.abs(thinned - full.values).max() < 0.02 * full.values.max()
    row, column = full.index(4.2, 75)
    assert thinned[:, row, column].mean() == pytest.approx(full.values[row, column], rel=0.15)


@pytest.mark.parametrize("fraction", [1, 0.25])
def test_each_multiplet_is_picked_once(fraction):
    truth = [*MIXTURE[1:], CrossPeak(5.0, 72, -1, (14, 5), h_width_hz=1.5)]
    picked = pick_peaks(process(record(truth, sampled_fraction=fraction)))
    found = np.array(sorted((peak.h_ppm, peak.c_ppm) for peak in picked))
    assert found == pytest.approx(np.array(sorted((p.h_ppm, p.c_ppm) for p in truth)), abs=0.02)
