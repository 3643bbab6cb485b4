"""The equations and routes, against published values and known truths."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlims.analysis.assays.isotopes import equations
from qlims.analysis.assays.isotopes.comparison import Values, compare, response_factors
from qlims.analysis.assays.isotopes.profile import combine, evaluate
from qlims.analysis.assays.isotopes.spectra import Spectrum
from qlims.analysis.formats.profile_files import parse_profile
from qlims.errors import InputError

VPDB = 0.011180


def acetone(bulk=-30.6, methyl=1.9467, top="", u_area=0, extra=("", "")):
    bulk = "" if bulk is None else f"bulk_delta = {{ value = {bulk}, u = 0.1 }}"
    return parse_profile(f"""
        nucleus = "13C"
        {bulk}
        {top}
        sites = [
          {{ name = "C=O", area = {{ value = 1, u = {u_area} }}, nuclei = 1 {extra[0]} }},
          {{ name = "CH3", area = {methyl}, nuclei = 2 {extra[1]} }},
        ]""")


def deltas(result):
    return [site.delta.value for site in result.sites]


def abundance(delta, r_std=VPDB):
    ratio = r_std * (1 + delta / 1000)
    return ratio / (1 + ratio)


def values(profile, name="A"):
    result = evaluate(profile)
    return Values(name, result.basis, result.values)


def test_the_worked_acetone():
    result = evaluate(acetone())
    assert deltas(result) == pytest.approx([-12.9, -39.5], abs=0.05)
    assert result.sites[0].fraction.value == pytest.approx(1 / 2.9467)
    assert result.sites[1].reduced_fraction.value == pytest.approx(1.9467 / 2.9467 * 1.5)
    assert result.basis.kind == "true"


@pytest.mark.parametrize(
    ("bulk", "carbonyl", "methyl"),
    [(-30.6, -12.8, -39.4), (-24.7, -7.3, -33.4), (-6.4, 12.7, -16.0)],
)
def test_published_acetones_follow_from_their_bulk_and_their_sites_ratio(bulk, carbonyl, methyl):
    found = evaluate(acetone(bulk, 2 * abundance(methyl) / abundance(carbonyl)))
    assert deltas(found) == pytest.approx([carbonyl, methyl], abs=0.1)


def test_each_bonded_carbon_adds_its_satellites():
    bonds = (", bonded_carbons = 2", ", bonded_carbons = 1")
    result = evaluate(acetone(methyl=1.9467 / 1.011 * 1.022, extra=bonds))
    assert deltas(result) == pytest.approx([-12.9, -39.5], abs=0.05)
    assert "satellite-correction" not in {check.code for check in result.checks}
    assert "satellite-correction" in {check.code for check in evaluate(acetone()).checks}


@given(
    st.lists(st.tuples(st.floats(0.9, 1.1), st.integers(1, 6)), min_size=1, max_size=6),
    st.floats(-100, 100),
)
def test_sites_average_back_to_the_bulk_value(sites, bulk):
    rows = ",".join(f"{{ area = {share * n}, nuclei = {n} }}" for share, n in sites)
    text = f'nucleus = "13C"\nbulk_delta = {round(bulk, 6)}\nsites = [{rows}]'
    found = abundance(np.array(deltas(evaluate(parse_profile(text)))))
    assert np.average(found, weights=[n for _, n in sites]) == pytest.approx(abundance(bulk))


def test_the_budget_knows_that_what_one_site_gains_the_other_loses():
    result, weights = evaluate(acetone(u_area=0.002)), np.array([1, 2]) / 3
    assert result.sites[0].delta.u == pytest.approx(2 * 0.987 * 1.9467 / 2.9467, rel=0.02)
    assert np.sqrt(weights @ result.covariance @ weights) == pytest.approx(0.1, rel=1e-3)


def test_so_does_the_mean_of_replicates_that_scatter_beyond_their_noise():
    profile, weights = acetone(), np.array([1, 2]) / 3
    spectra = [
        Spectrum(profile.sites, "single-pulse", "x", (area, 1.9467), 1e-8 * np.eye(2), (None, None))
        for area in (0.997, 1.0, 1.003)
    ]
    result = combine(profile, spectra)
    singles = [deltas(combine(profile, [one]))[0] for one in spectra]
    assert result.sites[0].delta.u == pytest.approx(np.std(singles, ddof=1) / 3**0.5, rel=0.01)
    assert np.sqrt(weights @ result.covariance @ weights) == pytest.approx(0.1, rel=0.01)


WINE = """
nucleus = "2H"
formula = "C2H6O"
{analyte}
sites = [
  {{ name = "I", area = {first}, nuclei = 3 }},
  {{ name = "II", area = {second}, nuclei = 2 }},
]
[reference]
name = "tetramethylurea"
formula = "C5H12N2O"
area = 1
nuclei = 12
ratio_ppm = {{ value = 136.67, u = 0.3 }}
{reference}
"""
WEIGHED = {
    "analyte": "mass_mg = 2500\npurity_percent = 93",
    "reference": "mass_mg = 1250\npurity_percent = 100",
}


def test_ethanol_by_weighing_agrees_with_the_formula_of_wine_analysis():
    """The OIV's method: (D/H)I = 1.5866·T_I·(m_st/m_A)·(D/H)st/t, and 2.3799 for (D/H)II."""
    result = evaluate(parse_profile(WINE.format(first=0.875, second=0.745, **WEIGHED)))
    common = 1250 / 2500 * 136.67 / 0.93
    assert result.ethanol["dh_i_ppm"].value == pytest.approx(1.5866 * 0.875 * common, rel=3e-4)
    assert result.ethanol["dh_ii_ppm"].value == pytest.approx(2.3799 * 0.745 * common, rel=3e-4)
    assert result.ethanol["r"].value == pytest.approx(3 * 0.745 / 0.875, rel=1e-4)
    assert result.ethanol["dh_i_ppm"].u == pytest.approx(0.3 * 102 / 136.67, rel=0.1)
    assert result.ethanol["r"].u < 1e-5, "the reference cancels in R"
    assert (result.basis.kind, result.route) == ("true", "reference-weighed")


def test_the_1h_route_needs_no_mass():
    protons = {
        "analyte": "proton = { area = 15, nuclei = 3 }",
        "reference": "proton = { area = 12, nuclei = 12 }",
    }
    result = evaluate(parse_profile(WINE.format(first=1.25, second=1.0, **protons)))
    # Five moles of ethanol to one of the reference put 15 protons at site I against its 12.
    assert result.sites[0].ratio_ppm.value == pytest.approx(136.67)
    assert result.sites[0].delta.value == pytest.approx(1000 * (136.67 / 155.76 - 1))
    assert result.route == "reference-1h"


def test_a_shared_reference_cancels_in_a_difference():
    a, b = (
        values(parse_profile(WINE.format(first=first, second=0.745, **WEIGHED)))
        for first in (0.875, 0.88)
    )
    assert compare(a, b)[0].difference.u < 0.02 * a.sites["I"].u


def test_fractionation_in_both_conventions():
    a, b = values(acetone(-10, 2)), values(acetone(-30, 2), "B")
    found = compare(a, b)[0]
    assert (found.difference.value, found.difference.u) == pytest.approx((-20, 0.1 * 2**0.5))
    assert found.fractionation.alpha_biology.value == pytest.approx(990 / 970)
    assert found.fractionation.big_delta_biology.value == pytest.approx(20.6186, abs=1e-4)
    assert found.fractionation.alpha_geoscience.value == pytest.approx(970 / 990)
    assert found.fractionation.epsilon_geoscience.value == pytest.approx(-20.2020, abs=1e-4)


def test_factors_from_one_sample_make_another_true():
    inept, response = 'sequence = "inept"', 1.31
    factors = response_factors(
        evaluate(acetone(methyl=1.9467 * response, top=inept)), evaluate(acetone())
    )
    stated = [f", factor = {one.value}" for one in factors.values()]
    methyl = 2 * abundance(-16.0) / abundance(12.7)
    apparent = evaluate(acetone(-6.4, methyl * response, inept))
    corrected = evaluate(acetone(-6.4, methyl * response, inept, extra=stated))
    assert (apparent.basis.kind, corrected.basis.kind) == ("apparent", "true")
    assert deltas(corrected) == pytest.approx([12.7, -16.0], abs=0.1)
    assert corrected.basis == evaluate(acetone()).basis


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"top": 'sequence = "inept"'}, "True and apparent values cannot be mixed"),
        ({"top": "partial = true", "bulk": None}, "True and partial values cannot be mixed"),
        ({"top": "r_std = 0.0112372"}, "Scales cannot be mixed"),
        ({"top": 'scale = "In-house"\nr_std = 0.01118'}, "Scales cannot be mixed"),
        ({"bulk": None}, "different quantities"),
    ],
)
def test_unlike_profiles_are_not_compared(other, reason):
    with pytest.raises(InputError, match=reason):
        compare(values(acetone()), values(acetone(**other), "B"))


def test_apparent_profiles_compare_only_within_one_sequence():
    inept, hsqc = (values(acetone(top=f'sequence = "{name}"')) for name in ("inept", "hsqc"))
    assert compare(inept, inept)[0].difference.value == 0
    with pytest.raises(InputError, match="Each sequence weights"):
        compare(inept, hsqc)
    with pytest.raises(InputError, match="Their sites differ"):
        compare(inept, replace(inept, basis=replace(inept.basis, sites=("CH3",))))


def test_gamma_is_the_first_doublets_excess():
    assert equations.gamma(1.002, 0.998) == pytest.approx(2)
