import numpy as np
import pytest

from qlims.analysis.acquisition import Axis, StoredSpectrum
from qlims.analysis.processing.noise import measure_noise
from qlims.analysis.processing.spectrum import from_fid, from_stored
from qlims.analysis.processing.transform import ppm_axis, spectrum_size, transform, turn

AXIS = Axis("1H", 400.0, 4000.0, 5.0)


def line(delay=0.0, points=8192):
    """Amplitude 3, 2 Hz wide, at +500 Hz."""
    time_s = (np.arange(points) - delay) / 4000
    return 3 * np.exp((2j * np.pi * 500 - 2 * np.pi) * time_s) * (time_s >= 0)


@pytest.mark.parametrize("zero_fill", [1, 2, 4])
@pytest.mark.parametrize("broadening_hz", [0, 3])
def test_the_integral_is_the_amplitude_at_time_zero(zero_fill, broadening_hz):
    spectrum = transform(line(), 4000, line_broadening_hz=broadening_hz, zero_fill=zero_fill)
    assert spectrum.real.sum() * 4000 / spectrum.size == pytest.approx(3)
    assert spectrum.real.max() == pytest.approx(2 * 3 / (np.pi * (2 + broadening_hz)), rel=1e-3)
    assert ppm_axis(AXIS, spectrum.size)[spectrum.real.argmax()] == pytest.approx(6.25)


@pytest.mark.parametrize("delay", [67.984, 19.5, -8.0])
def test_the_whole_group_delay_is_removed(delay):
    spectrum = transform(line(delay), 4000, group_delay=delay)
    assert np.angle(spectrum[np.abs(spectrum).argmax()], deg=True) == pytest.approx(0, abs=0.05)


def test_rows_are_transformed_alike():
    rows = transform(np.array([line(), -2 * line()]), 4000, group_delay=1.5)
    np.testing.assert_allclose(rows[1], -2 * transform(line(), 4000, group_delay=1.5))


def test_the_first_order_turns_about_the_middle():
    angles = np.angle(turn(np.ones(1000, dtype=complex), 10, 80), deg=True)
    np.testing.assert_allclose(angles, 10 + 80 * (np.arange(1000) / 1000 - 0.5), atol=1e-9)


@pytest.mark.parametrize(("points", "size"), [(32768, 65536), (32769, 81920), (1500, 3072)])
def test_the_size_holds_twice_the_points(points, size):
    assert spectrum_size(points) == size


def test_a_real_spectrum_gets_its_dispersion_back():
    spectrum = transform(line(), 4000)
    stored = StoredSpectrum(ppm_axis(AXIS, spectrum.size), spectrum.real)
    np.testing.assert_allclose(from_stored(stored, 400.0, 0.0).values, spectrum, atol=1e-4)


@pytest.mark.parametrize("broadening_hz", [0, 0.3, 2])
def test_the_noise_of_points_and_of_sums_is_measured(broadening_hz):
    channels = np.random.default_rng(0).normal(0, 0.01, (2, 8192))
    fid = line() + channels[0] + 1j * channels[1]
    noise = measure_noise(from_fid(fid, AXIS, 0.0, broadening_hz, 2))
    window = np.exp(-np.pi * broadening_hz * np.arange(8192) / 4000)
    each = 0.01 * 2 / 4000
    assert noise.rms == pytest.approx(each * np.linalg.norm(window), rel=0.1)
    assert np.sqrt(noise.density) == pytest.approx(each * np.sqrt(8192), rel=0.12)
