"""An isotope profile: its values by site, how they came about, its replicates and budgets."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import fmean, stdev

from apps.core import display
from apps.isotopes.equations import reduced_fraction
from apps.isotopes.grounds import Grounds
from apps.isotopes.models import IsotopicReference
from apps.measurements.calculation import by_preparation
from apps.measurements.models import Measurement, Result
from apps.measurements.pages.budget import budget_blocks
from apps.spectra.models import Evaluation
from qlims.analysis.assays.isotopes import ethanol
from qlims.analysis.assays.isotopes.basis import MEANINGS, SEQUENCES, Basis
from qlims.analysis.assays.isotopes.equations import ratio_of_delta
from qlims.analysis.assays.isotopes.scatter import link_scatter
from qlims.analysis.metrology.budget import Estimate, as_number, covariance, nominal, propagate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.metrology.rounding import format_result, format_significant, round_result
from qlims.blocks import Answer, Badge, Block, Cell, Plot, Section, Series, Table, Text

MOST_COLUMNS = 6
MOST_CORRELATED = 10
_GREY = 7


def axis_label(basis: Basis) -> str:
    if basis.scale is None:
        return "f/F − 1 (‰)"
    if basis.quantity == "ratio":
        return "D/H (ppm)" if basis.nucleus == "2H" else f"{basis.nucleus} ratio (ppm)"
    return f"δ{basis.nucleus} (‰ {basis.scale.name})"


def _results(measurement: Measurement) -> list[Result]:
    return list(measurement.results.select_related("compound"))


def _linked(results: Sequence[Result]) -> dict[str, Estimate]:
    estimates = link_scatter([one.estimate for one in results])
    return {result.site: one for result, one in zip(results, estimates, strict=True)}


def headline(measurement: Measurement) -> list[Block]:
    grounds, results = Grounds(measurement), _results(measurement)
    basis, sites = grounds.basis, grounds.site_map.by_name
    badge = Badge(
        f"{basis.kind.capitalize()} values", "good" if basis.kind == "true" else "warning"
    )
    rows: list[list[Cell]] = [
        [
            one.site,
            sites[one.site].description,
            format_result(one.value, one.U),
            f"{one.k:.2f}",
        ]
        for one in results
    ]
    table = Table(["Site", "Position", f"{axis_label(basis)} ± U (95 %)", "k"], rows, [2, 3])
    name = f"{basis.nucleus} profile of {results[0].compound.name}"
    low, high = (pick(results, key=lambda one: one.value) for pick in (min, max))
    ends = dict.fromkeys(str(round_result(one.value, one.U)[0]) for one in (low, high))
    span = f"{' to '.join(ends).replace('-', '−')} {low.unit}"
    return [
        Answer(name, span, MEANINGS[basis.kind], badge),
        *_ethanol(grounds, basis, results),
        _plot(grounds, basis, results),
        table,
    ]


def _ethanol(grounds: Grounds, basis: Basis, results: Sequence[Result]) -> list[Answer]:
    def content(estimate: Estimate, draw: Draw) -> Number:
        value = as_number(estimate, draw)
        if basis.quantity == "ratio":
            return value
        return 1e6 * ratio_of_delta(value, basis.scale.r_std if basis.scale else 1.0)

    known, formula = grounds.site_map.by_name, results[0].compound.formula
    if basis.nucleus != "2H":
        return []
    sites = [
        (known[name].nuclei, propagate(partial(content, one)))
        for name, one in _linked(results).items()
    ]
    figures = ethanol.ethanol_figures(basis.nucleus, formula, sites, in_ppm=bool(basis.scale))
    return [
        Answer(ethanol.LABELS[key][0], format_result(one.value, one.U, ethanol.LABELS[key][1]))
        for key, one in figures.items()
    ]


def _plot(grounds: Grounds, basis: Basis, results: Sequence[Result]) -> Plot:
    names, series = [one.site for one in results], []
    if grounds.bulk and basis.quantity == "delta":
        series.append(
            Series("Bulk", names, [grounds.bulk.delta] * len(names), "dashed", colour=_GREY)
        )
    if results[0].singles[1:]:
        singles = [(one.site, single["value"]) for one in results for single in one.singles]
        x, y = zip(*singles, strict=True)
        series.append(Series("Replicates", x, y, "excluded"))
    values, errors = [one.value for one in results], [one.U for one in results]
    series.append(Series("Result ± U (95 %)", names, values, y_error=errors, colour=0))
    return Plot("Site", axis_label(basis), series)


def sections(measurement: Measurement) -> list[Section]:
    grounds, results = Grounds(measurement), _results(measurement)
    widest = max(results, key=lambda one: one.U)
    return [
        Section("Route and scale", _route(grounds)),
        Section("Fractions", _fractions(grounds, results)),
        Section("Replicates", _replicates(measurement, results)),
        Section("Uncertainty by site", _by_group(results)),
        Section(
            f"Uncertainty budget of {widest.site}, the least certain site",
            budget_blocks(widest.estimate, widest.unit, detailed=True),
        ),
        Section("Correlation between the sites", _correlations(results)),
    ]


def _route(grounds: Grounds) -> list[Block]:
    measurement, protons = grounds.measurement, grounds.all(Evaluation)
    references = grounds.all(IsotopicReference)
    route = "Bulk value from mass spectrometry" if grounds.bulk else "None: relative values"
    if references:
        tubes = (group[0].prepared for group in by_preparation(measurement))
        ways = {"1H NMR" if grounds.proton_spectra(tube) else "weighing" for tube in tubes}
        route = f"Isotopic internal reference, by {' and by '.join(sorted(ways))}"
    facts = display.facts(
        measurement,
        ("Kind of value", grounds.basis.kind.capitalize()),
        ("Sequence", SEQUENCES[grounds.sequence]),
        ("Correction factors", measurement.calibration),
        ("Route", route),
        ("Scale", grounds.scale),
        ("Bulk value", grounds.bulk),
        *(("Reference", one) for one in references),
        *(("1H spectrum", one) for one in protons),
        ("Site map", grounds.site_map),
        ("Purification", grounds.purification),
    )
    return [facts]


def _fractions(grounds: Grounds, results: Sequence[Result]) -> list[Block]:
    if len(results) < 2:
        return []
    groups, sites = by_preparation(grounds.measurement), grounds.site_map.by_name
    total = sum(sites[one.site].nuclei for one in results)
    rows = []
    for result in results:
        site = sites[result.site]
        reduced = fmean(
            fmean(nominal(partial(reduced_fraction, grounds, one, result.target)) for one in group)
            for group in groups
        )
        bonded = str(site.bonded_carbons) if grounds.site_map.nucleus == "13C" else ""
        fraction = reduced * site.nuclei / total
        rows.append([site.name, str(site.nuclei), bonded, f"{fraction:.5f}", f"{reduced:.4f}"])
    headings = ["Site", "Nuclei", "Bonded carbons", "Molar fraction f", "Reduced fraction f/F"]
    return [Table(headings, rows, range(1, 5))]


def _replicates(measurement: Measurement, results: Sequence[Result]) -> list[Block]:
    numbers = [one["evaluation"] for one in results[0].singles]
    if len(numbers) < 2:
        return [Text(f"{numbers[0]} is the only spectrum, so no scatter can be seen.")]
    spreads = [stdev(single["value"] for single in one.singles) for one in results]
    rows = [
        [
            one.site,
            *(format_result(s["value"], s["u"]) for s in one.singles[:MOST_COLUMNS]),
            format_significant(spread, 2),
        ]
        for one, spread in zip(results, spreads, strict=True)
    ]
    headings = ["Site", *numbers[:MOST_COLUMNS], "SD"]
    pooled = format_significant(math.sqrt(fmean(spread**2 for spread in spreads)), 2)
    text = (
        f"Each value ± u, in {results[0].unit}. The {len(numbers)} spectra have a pooled standard "
        f"deviation of {pooled} {results[0].unit}."
    )
    return [Table(headings, rows, range(1, len(headings))), Text(text)]


def _by_group(results: Sequence[Result]) -> list[Block]:
    shares = [one.estimate.group_shares for one in results]
    groups = list(dict.fromkeys(g for own in shares for g, share in own.items() if share > 0.005))
    rows = [
        [
            one.site,
            *(format_significant(one.u * math.sqrt(own.get(group, 0)), 2) for group in groups),
            format_significant(one.u, 2),
        ]
        for one, own in zip(results, shares, strict=True)
    ]
    headings = ["Site", *groups, "Combined"]
    text = f"Standard uncertainties in {results[0].unit}, by kind of source."
    return [Table(headings, rows, range(1, len(headings))), Text(text)]


def _correlations(results: Sequence[Result]) -> list[Block]:
    def r(a: Estimate, b: Estimate) -> str:
        return f"{covariance(a, b) / (a.u * b.u):z.2f}" if a.u and b.u else ""

    if not 1 < len(results) <= MOST_CORRELATED:
        return []
    sites = _linked(results)
    rows = [
        [name, *(r(a, b) if at <= row else "" for at, b in enumerate(sites.values()))]
        for row, (name, a) in enumerate(sites.items())
    ]
    return [Table(["", *sites], rows, range(1, len(sites) + 1))]
