import numpy as np
import pytest

from qlims.analysis.signals.relaxation import (
    ernst_angle_deg,
    lost_signal,
    relaxation_correction,
    repetition_for_loss,
)
from qlims.errors import InputError


@pytest.mark.parametrize(
    ("multiple", "angle", "percent"),
    [(3, 90, 4.98), (4.6, 90, 1.005), (5, 90, 0.674), (7, 90, 0.0912), (3, 30, 0.697)],
)
def test_lost_signal_has_its_textbook_values(multiple, angle, percent):
    assert 100 * lost_signal(2 * multiple, 2, angle) == pytest.approx(percent, rel=1e-3)
    assert repetition_for_loss(percent / 100, 2, angle) == pytest.approx(2 * multiple, rel=1e-3)


def test_the_ernst_angle_gives_the_most_signal():
    angles = np.arange(1, 90, 0.05)
    signals = [(1 - lost_signal(1, 2, angle)) * np.sin(np.radians(angle)) for angle in angles]
    assert ernst_angle_deg(1, 2) == pytest.approx(angles[np.argmax(signals)], abs=0.05)


def test_the_correction_and_its_uncertainty_agree_with_monte_carlo():
    factors = 1 / (1 - np.exp(-15 / np.random.default_rng(1).normal(3, 0.3, 200_000)))
    correction = relaxation_correction(15, 90, 3, 0.3)
    assert correction.factor == pytest.approx(1 / (1 - np.exp(-5)))
    assert correction.u == pytest.approx(np.mean((factors - correction.factor) ** 2) ** 0.5, 0.01)


@pytest.mark.parametrize(("nucleus", "longest_s"), [("1H", 6), ("13C", 12)])
def test_an_unknown_t1_corrects_nothing_and_costs_uncertainty(nucleus, longest_s):
    left_out = 1 / np.expm1(10 / np.linspace(0.05, longest_s, 5000))
    correction = relaxation_correction(10, nucleus=nucleus)
    assert correction.factor == 1
    assert correction.u == pytest.approx(np.mean(left_out**2) ** 0.5, rel=0.01)


@pytest.mark.parametrize("arguments", [(0, 90, 1), (5, 90, -1), (5, 90, np.nan), (5, 90, 1, -1)])
def test_impossible_times_are_refused(arguments):
    with pytest.raises(InputError, match="zero"):
        relaxation_correction(*arguments)
