from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlims.analysis.acquisition import Axis, StoredSpectrum
from qlims.analysis.signals.integration import integrate, preview
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate, uncoupled
from qlims.errors import InputError

EXPERIMENT = Experiment(width_ppm=10, points=8192, scans=1, snr=5000, phase0_deg=50, phase1_deg=-20)
SIGNALS = (Signal(2, 3, (7, 7), 1.0, 128), Signal(7, 1, (), 1.5, 160))
REGIONS = (Region(1.7, 2.3), Region(6.7, 7.3))
DATA = simulate(SIGNALS, EXPERIMENT)


def areas(result):
    return [area.area for area in result.areas]


def warnings(result):
    return {check.code: check for check in result.checks if check.status != "pass"}


def processed(acquisition=DATA):
    trace = preview(acquisition).trace
    return replace(acquisition, fid=None, stored=StoredSpectrum(trace.ppm, trace.real))


def test_a_clean_spectrum_is_described_and_raises_no_warning():
    result = integrate(DATA, REGIONS)
    assert areas(result) == pytest.approx([3, 1], rel=0.002)
    assert [area.apex_ppm for area in result.areas] == pytest.approx([2, 7], abs=2e-4)
    assert [area.width_hz for area in result.areas] == pytest.approx([1.3, 1.8], rel=0.04)
    assert result.areas[0].snr == pytest.approx(5000, rel=0.1)
    assert np.sqrt(np.diag(result.covariance)) == pytest.approx([a.u for a in result.areas])
    assert result.processing.phase0_deg == pytest.approx(-50, abs=0.2)
    assert result.processing.phase1_deg == pytest.approx(20, abs=0.5)
    assert not warnings(result)


def test_the_recorded_settings_replay_the_result_exactly_and_the_input_is_untouched():
    before = DATA.fid.copy()
    first = integrate(DATA, REGIONS)
    assert None not in vars(first.processing).values()
    for settings in (Processing(), first.processing):
        again = integrate(DATA, REGIONS, settings)
        assert (again.areas, again.checks) == (first.areas, first.checks)
    assert np.array_equal(DATA.fid, before)


def test_an_area_depends_neither_on_the_order_nor_on_the_other_regions():
    both = integrate(DATA, [Region(7.3, 6.7), Region(2.3, 1.7)])
    assert areas(both)[1] == pytest.approx(areas(integrate(DATA, REGIONS[:1]))[0], rel=1e-4)
    assert np.array_equal(both.trace.baseline, preview(DATA).trace.baseline)


@pytest.mark.parametrize(
    "setting",
    [
        {"line_broadening_hz": 0.0},
        {"line_broadening_hz": 2.0},
        {"zero_fill": 1},
        {"zero_fill": 8},
        {"phase0_deg": -49.0},
        {"phase1_deg": 22.0},
        {"baseline_terms": 12},
        {"shift_ppm": 0.05},
        {"drift_ppm": 0.0},
    ],
)
def test_a_setting_comes_back_as_applied_and_keeps_the_areas(setting):
    result = integrate(DATA, REGIONS, Processing(**setting))
    assert setting.items() <= vars(result.processing).items()
    assert areas(result) == pytest.approx([3, 1], rel=0.004)


def test_the_settings_shape_the_trace():
    settings = Processing(line_broadening_hz=2, zero_fill=4, baseline_terms=0, shift_ppm=0.1)
    result = integrate(DATA, REGIONS, settings)
    assert result.trace.ppm.size == 4 * 8192
    assert result.areas[1].width_hz == pytest.approx(3.5, rel=0.03)
    assert result.areas[1].apex_ppm == pytest.approx(7.1, abs=2e-4)
    assert not result.trace.baseline.any()


def test_a_wrong_phase_is_obeyed_and_warned_of():
    result = integrate(DATA, REGIONS, Processing(phase0_deg=-30, phase1_deg=20))
    assert areas(result) == pytest.approx(np.cos(np.radians(20)) * np.array([3, 1]), rel=0.005)
    assert warnings(result)["phase"].value == pytest.approx(20, abs=2)


def test_the_opposite_phase_gives_negative_areas():
    result = integrate(DATA, REGIONS, Processing(phase0_deg=130, phase1_deg=20))
    assert areas(result) == pytest.approx([-3, -1], rel=0.002)
    assert set(warnings(result)) == {"inverted"}


def test_satellites_outside_the_region_are_added_unless_the_signal_has_none():
    counted, left = (
        areas(integrate(DATA, [Region(6.9, 7.1, satellites=s)])) for s in (True, False)
    )
    assert counted == pytest.approx([1], abs=0.002)
    assert left == pytest.approx([1 - 0.0107], abs=0.002)


def test_a_neighbours_satellite_is_taken_out_of_the_region():
    data = simulate([Signal(3, 20, (7,), 1, 130), Signal(3.22, 1)], replace(EXPERIMENT, snr=50_000))
    assert areas(integrate(data, [Region(3.12, 3.32)])) == pytest.approx([1], abs=0.02)


def test_a_region_follows_a_drifted_signal_only_as_far_as_allowed():
    region = Region(7.005, 7.065)
    result = integrate(DATA, [region], Processing(drift_ppm=0.05))
    assert areas(result) == pytest.approx([1], rel=0.005)
    assert result.areas[0].region.from_ppm == pytest.approx(6.97, abs=1e-3)
    assert "drift" in {check.code for check in result.checks}
    assert integrate(DATA, [region], Processing(drift_ppm=0.005)).areas[0].region == region


@pytest.mark.parametrize(
    ("region", "code"),
    [(Region(4, 5), "no-signal"), (Region(1.7, 2.0), "region-cut"), (Region(6.99, 7.01), "tails")],
)
def test_a_doubtful_region_is_warned_of(region, code):
    assert code in warnings(integrate(DATA, [region]))


def test_a_broad_line_under_a_signal_is_warned_of():
    data = simulate(SIGNALS, replace(EXPERIMENT, background=(uncoupled(7.1, 1, 60),)))
    assert "broad-signal" in warnings(integrate(data, REGIONS))


def test_missing_first_points_are_put_back():
    whole = simulate(SIGNALS, replace(EXPERIMENT, group_delay=0))
    result = integrate(replace(whole, fid=whole.fid[8:], group_delay=-8), REGIONS)
    assert areas(result) == pytest.approx([3, 1], rel=0.003)
    assert np.ptp(result.trace.baseline) < 0.1 * 8 * 2 * 3 / EXPERIMENT.width_hz


def test_a_processed_spectrum_is_corrected_like_an_fid():
    result = integrate(processed(), [Region(1.9, 2.1), Region(6.9, 7.1)])
    assert areas(result) == pytest.approx([3, 1], rel=0.003)
    assert (result.processing.phase0_deg, result.processing.line_broadening_hz) == (0, 0)


def test_a_spectrum_of_unknown_frequency_has_areas_over_ppm_and_no_widths():
    result = integrate(replace(processed(), axis=Axis(None, None, None, 5.0)), REGIONS)
    assert areas(result) == pytest.approx(np.array([3, 1]) / 400.13, rel=0.003)
    assert result.areas[0].width_hz is None


def test_stored_sums_are_plain_and_their_uncertainty_covers_what_they_miss():
    data = replace(processed(), fid=DATA.fid)
    (area,) = integrate(data, [Region(6.95, 7.05)], Processing(stored=True)).areas
    ppm, real = data.stored.ppm, data.stored.real
    plain = real[(ppm > 6.95) & (ppm < 7.05)].sum() * (ppm[1] - ppm[0]) * 400.13
    assert area.area == pytest.approx(plain, rel=1e-3)
    assert area.u == pytest.approx(1 - plain, rel=0.2)


@pytest.mark.parametrize(
    ("regions", "cause"),
    [
        ([Region(9, 11)], "outside the spectrum"),
        ([Region(2, 2)], "no width"),
        ([Region(2, 2.00001)], "narrower than one point"),
        ([Region(1, 3), Region(4, 2.5)], "overlap"),
        ([Region(1, float("nan"))], "finite"),
        ([Region(float("-inf"), 2)], "finite"),
        ([Region(n / 100, (n + 1) / 100) for n in range(501)], "too many"),
    ],
)
def test_a_bad_region_is_refused(regions, cause):
    with pytest.raises(InputError, match=cause):
        integrate(DATA, regions)


@pytest.mark.parametrize(
    ("changes", "settings", "cause"),
    [
        ({"fid": np.array([DATA.fid, DATA.fid])}, {}, "only 1D"),
        ({"fid": DATA.fid[:100]}, {}, "too few"),
        ({"fid": DATA.fid * 0}, {}, "only zeros"),
        ({"fid": DATA.fid * np.nan}, {}, "not finite"),
        ({"fid": None}, {}, "neither"),
        ({"axis": Axis("1H", None, 4000.0, 5.0)}, {}, "no spectral width or frequency"),
        ({}, {"stored": True}, "no processed spectrum"),
        ({}, {"stored": True, "mode": "fit"}, "cannot be combined"),
        ({}, {"zero_fill": 0}, "zero filling"),
        ({}, {"line_broadening_hz": -1}, "line broadening"),
        ({}, {"phase0_deg": float("nan")}, "zero-order phase"),
        ({}, {"baseline_terms": 2.5}, "whole number"),
    ],
)
def test_bad_data_or_settings_are_refused(changes, settings, cause):
    with pytest.raises(InputError, match=cause):
        integrate(replace(DATA, **changes), REGIONS, Processing(**settings))


@pytest.mark.filterwarnings("error")
@given(
    signals=st.lists(
        st.builds(
            uncoupled,
            st.floats(0, 10),
            st.floats(-100, 100),
            st.floats(0.01, 3000),
            st.floats(0, 360),
        ),
        max_size=5,
    ),
    points=st.integers(140, 3000),
    noise=st.sampled_from([1e-9, 1e-3, 10.0]),
    scale=st.sampled_from([1e-20, 1.0, 1e20]),
    terms=st.sampled_from([None, 0, 1, 8, 256]),
    broadening_hz=st.sampled_from([None, 500.0]),
    as_processed=st.booleans(),
)
def test_any_data_give_finite_areas_and_a_valid_covariance(
    signals, points, noise, scale, terms, broadening_hz, as_processed
):
    data = simulate(signals, replace(EXPERIMENT, points=points, snr=None, noise=noise, gain=scale))
    settings = Processing(baseline_terms=terms, line_broadening_hz=broadening_hz)
    regions = [Region(0.0, 3), Region(3, 3.2), Region(5, 9.9)]
    result = integrate(processed(data) if as_processed else data, regions, settings)
    assert np.isfinite(areas(result)).all()
    assert np.isfinite(result.trace.baseline).all()
    u = np.array([area.u for area in result.areas])
    assert np.linalg.eigvalsh(result.covariance / np.outer(u, u)).min() > -1e-6
