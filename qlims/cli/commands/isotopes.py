"""qlims isotopes: the 13C, 2H or 15N content of each position of a molecule."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.isotopes.comparison import Values, compare, response_factors
from qlims.analysis.assays.isotopes.description import Profile
from qlims.analysis.assays.isotopes.ethanol import LABELS
from qlims.analysis.assays.isotopes.profile import ProfileResult, combine, evaluate
from qlims.analysis.assays.isotopes.spectra import Spectrum, measure, measure_protons
from qlims.analysis.formats import find
from qlims.analysis.formats.profile_files import read_profile
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result
from qlims.cli.batch import Record, run_batch
from qlims.cli.output import json_option, print_checks, print_json, print_table, printable
from qlims.cli.spectrum_options import PlotFile, plot_option, title
from qlims.errors import InputError


@click.command()
@click.argument("path", metavar="PROFILE.toml")
@click.argument("data", nargs=-1)
@click.option("--mean", is_flag=True, help="The DATA are replicates: give their mean.")
@click.option("--protons", metavar="DATA", help="The tube's 1H spectrum, for the 1H route.")
@click.option("--against", metavar="OTHER.toml", help="Compare the mean with another profile's.")
@click.option("--against-data", metavar="DATA", multiple=True, help="A replicate of the other.")
@click.option("--against-protons", metavar="DATA", help="The other's 1H spectrum.")
@click.option("--factors", is_flag=True, help="The other is the same sample by a single pulse.")
@plot_option
@json_option
def command(
    path: str,
    data: tuple[str, ...],
    mean: bool,
    protons: str | None,
    against: str | None,
    against_data: tuple[str, ...],
    against_protons: str | None,
    factors: bool,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the isotope content of each site of a compound.

    PROFILE.toml lists the sites, and the bulk value or reference that gives their δ. Each of DATA
    gives a profile; sites with ready areas need none. --against gives differences and
    fractionation, or with --factors the correction factors of an INEPT or HSQC.
    """
    if not against and (factors or against_data or against_protons):
        raise InputError("Name the other profile with --against.")
    if plot and (mean or against or not data):
        raise InputError(
            "--plot draws each data set's fit: give DATA, without --mean or --against."
        )
    profile = read_profile(path)
    if data and not (mean or against):
        work = partial(_one, profile, measure_protons(profile, _only(protons)))
        run_batch(data, partial(work, PlotFile.for_data(plot, data)), _show, as_json)
        return
    result = _mean(path, profile, data, protons)
    record = {"path": path, **_record(result)}
    if against:
        other = _mean(against, read_profile(against), against_data, against_protons)
        record["simulated"] |= other.simulated
        record["against"] = {"path": against, **_record(other)}
        if factors:
            found = response_factors(result, other)
            record["factors"] = [{"name": name, **_number(one)} for name, one in found.items()]
        else:
            sides = (against, other), (path, result)
            record["differences"] = _differences(*(Values(n, r.basis, r.values) for n, r in sides))
    (print_json if as_json else _show)(record)


def _only(place: str | None) -> Acquisition | None:
    if place is None:
        return None
    first, *others = find(place)
    if others:
        raise InputError(f"{place} holds {len(others) + 1} data sets. Name the 1H spectrum alone.")
    return first.read()


def _mean(path: str, profile: Profile, data: Sequence[str], protons: str | None) -> ProfileResult:
    data_sets = [data_set for place in data for data_set in find(place)]
    try:
        return evaluate(profile, (one.read() for one in data_sets), _only(protons))
    except InputError as error:
        if any(str(error).startswith(one.path) for one in data_sets):
            raise
        raise InputError(f"{path}: {error}") from error


def _one(
    profile: Profile, protons: Spectrum | None, plot: PlotFile | None, acquisition: Acquisition
) -> Record:
    spectrum, fit = measure(profile, acquisition)
    record = _record(combine(profile, [spectrum], protons))
    for site, area in zip(record["sites"], fit.areas, strict=False):
        site |= {"area": area.area, "u_area": area.u, "apex_ppm": area.apex_ppm, "snr": area.snr}
    if plot:
        from qlims.figures.sites import site_plot

        caption = title(acquisition.path, acquisition.simulated)
        record["plot"] = plot.save(site_plot(fit.found, caption), acquisition.path)
    return record


def _number(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.value, "u": estimate.u, "U": estimate.U}


def _record(result: ProfileResult) -> Record:
    sites = [
        {
            "name": site.name,
            "fraction": site.fraction.value,
            "u_fraction": site.fraction.u,
            "reduced_fraction": site.reduced_fraction.value,
            "u_reduced_fraction": site.reduced_fraction.u,
            "delta": site.delta and site.delta.value,
            "u": site.delta and site.delta.u,
            "U": site.delta and site.delta.U,
            "ratio_ppm": site.ratio_ppm and site.ratio_ppm.value,
            "u_ratio_ppm": site.ratio_ppm and site.ratio_ppm.u,
            "budget": _budget(site.value),
        }
        for site in result.sites
    ]
    return {
        "nucleus": result.basis.nucleus,
        "kind": result.basis.kind,
        "route": result.route,
        "scale": result.basis.scale and asdict(result.basis.scale),
        "simulated": result.simulated,
        "sites": sites,
        "covariance": result.covariance,
        "pooled_sd": result.pooled_sd,
        "ethanol": {name: _number(one) for name, one in result.ethanol.items()} or None,
        "checks": result.checks,
    }


def _budget(estimate: Estimate) -> list[dict[str, Any]]:
    return [
        {name: getattr(part.input, name) for name in ("name", "group", "value", "u")}
        | {"sensitivity": part.sensitivity, "share": share}
        for part, share in zip(estimate.components, estimate.shares, strict=True)
        if part.input.u
    ]


def _differences(start: Values, end: Values) -> list[Record]:
    return [
        {"name": one.name} | {key: _number(value) for key, value in one.figures.items()}
        for one in compare(start, end)
    ]


def _shown(number: Record | None, unit: str = "") -> str:
    return format_result(number["value"], number["U"], unit) if number else ""


def _site_row(site: Record, with_ratio: bool) -> list[str]:
    row = [
        site["name"],
        f"{site['fraction']:.5f}",
        format_result(site["reduced_fraction"], site["u_reduced_fraction"]),
    ]
    if site["delta"] is not None:
        row.append(format_result(site["delta"], site["U"]))
    if with_ratio:
        row.append(format_result(site["ratio_ppm"], site["u_ratio_ppm"]))
    return row


def _show(record: Record) -> None:
    scale, headings = record["scale"], ["Site", "f", "f/F ± u"]
    with_ratio = bool(scale) and record["nucleus"] == "2H"
    if scale:
        headings.append(f"δ{record['nucleus']} ± U (‰ {scale['name']}, 95 %)")
    if with_ratio:
        headings.append("D/H ± u (ppm)")
    heading = f"{title(record['path'], record['simulated'])}: {record['kind']} values"
    print_table(headings, [_site_row(site, with_ratio) for site in record["sites"]], heading)
    for key, number in (record["ethanol"] or {}).items():
        click.echo(f"{LABELS[key][0]} = {_shown(number, LABELS[key][1])}")
    if record["pooled_sd"] is not None:
        click.echo(f"Pooled standard deviation of f/F: {record['pooled_sd']:.2f} ‰")
    click.echo()
    print_checks(record["checks"])
    if "against" in record:
        click.echo()
        _show(record["against"])
        _show_comparison(record)
    if "plot" in record:
        click.echo(printable(f"The plot is in {record['plot']}."))
    click.echo()


def _show_comparison(record: Record) -> None:
    if "factors" in record:
        rows = [[one["name"], format_result(one["value"], one["u"])] for one in record["factors"]]
        print_table(["Site", "Factor ± u"], rows, "Apparent response over true")
        return
    columns = {
        "difference": "B − A (‰)",
        "alpha_biology": "α = R_A/R_B",
        "big_delta_biology": "Δ, biology (‰)",
        "epsilon_geoscience": "ε, geoscience (‰)",
    }
    keys = [key for key in columns if key in record["differences"][0]]
    rows = [[one["name"], *(_shown(one[key]) for key in keys)] for one in record["differences"]]
    heading = f"From A ({record['against']['path']}) to B ({record['path']}), ± U"
    print_table(["Site", *(columns[key] for key in keys)], rows, heading)
