"""qlims assay: a purity, concentration or molar ratio, with its uncertainty budget."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any, get_args

import click

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.assays.assay import AssayResult, evaluate
from qlims.analysis.assays.description import Assay
from qlims.analysis.formats import DataSet, find
from qlims.analysis.formats.assay_files import read_assay
from qlims.analysis.metrology.montecarlo import MonteCarlo, monte_carlo
from qlims.analysis.metrology.rounding import format_result, format_significant, round_result
from qlims.analysis.signals.values import Mode, Processing
from qlims.cli.output import json_option, print_checks, print_json, print_table, printable
from qlims.errors import InputError

_TITLES = {"purity": "Purity", "concentration": "Concentration", "molar-ratio": "Molar ratio"}


@click.command()
@click.argument("path", metavar="ASSAY.toml")
@click.argument("data", nargs=-1)
@click.option(
    "--mode",
    type=click.Choice(get_args(Mode)),
    default="sum",
    show_default=True,
    help="Sum each region, or fit its lines.",
)
@click.option("--stored", is_flag=True, help="Sum the vendor's processed spectrum.")
@click.option("--monte-carlo", "simulate", is_flag=True, help="Check the budget by Monte Carlo.")
@json_option
def command(
    path: str, data: tuple[str, ...], mode: Mode, stored: bool, simulate: bool, as_json: bool
) -> None:
    """Find a purity, concentration or molar ratio, with its uncertainty budget.

    ASSAY.toml describes the analyte, the standard and their signals. Several DATA are replicate
    spectra of the one preparation; signals with ready areas need none.
    """
    assay = read_assay(path)
    data_sets = [data_set for place in data for data_set in find(place)]
    try:
        result = evaluate(assay, _read(data_sets), Processing(mode=mode, stored=stored))
        trials = monte_carlo(result.model) if simulate else None
    except InputError as error:
        if any(str(error).startswith(data_set.path) for data_set in data_sets):
            raise
        raise InputError(f"{path}: {error}") from error
    if as_json:
        print_json({"path": path, **_record(assay, result, trials)})
    else:
        _print(assay, result, trials)


def _read(data_sets: Sequence[DataSet]) -> Iterator[Acquisition]:
    hidden = len(data_sets) < 2 or not sys.stderr.isatty()
    with click.progressbar(data_sets, label="Replicates", file=sys.stderr, hidden=hidden) as bar:
        yield from (data_set.read() for data_set in bar)


def _record(assay: Assay, result: AssayResult, trials: MonteCarlo | None) -> dict[str, Any]:
    estimate = result.estimate
    record = {
        "measurand": assay.measurand,
        "analyte": assay.analyte.name,
        "value": estimate.value,
        "unit": result.unit,
        "u": estimate.u,
        "dof": estimate.dof,
        "k": estimate.k,
        "U": estimate.U,
        "simulated": result.simulated,
        "budget": [
            {name: getattr(part.input, name) for name in ("name", "group", "value", "u", "unit")}
            | {"dof": part.input.dof, "sensitivity": part.sensitivity, "share": share}
            for part, share in zip(estimate.components, estimate.shares, strict=True)
        ],
        "replicates": [
            {"path": one.path, "value": one.estimate.value, "u": one.estimate.u, "areas": one.areas}
            for one in result.replicates
        ],
        "checks": result.checks,
    }
    if trials:
        names = ("value", "u", "low", "high", "trials", "first_order_holds")
        record["monte_carlo"] = {name: getattr(trials, name) for name in names}
    return record


def _print(assay: Assay, result: AssayResult, trials: MonteCarlo | None) -> None:
    estimate = result.estimate
    if result.simulated:
        click.secho("SIMULATED DATA: this is no measurement.", fg="yellow", bold=True)
    versus = f" to {assay.standard.name}" if assay.measurand == "molar-ratio" else ""
    answer = format_result(estimate.value, estimate.U, result.unit)
    title = f"{_TITLES[assay.measurand]} of {assay.analyte.name}{versus}: {answer}"
    click.secho(printable(title), bold=True)
    click.echo(f"95 % interval, k = {estimate.k:.2f}, u = {format_significant(estimate.u, 2)}")
    if trials:
        low, high = (round_result(end, estimate.U)[0] for end in (trials.low, trials.high))
        verdict = "holds" if trials.first_order_holds else "does not hold, so report this interval"
        click.echo(f"Monte Carlo: {low:f} to {high:f} {result.unit}; first order {verdict}")
    click.echo()
    if estimate.u:
        _print_budget(result)
    if len(result.replicates) > 1:
        rows = [
            (one.path, format_result(one.estimate.value, one.estimate.U, result.unit))
            for one in result.replicates
        ]
        print_table(["Replicate", "Alone"], rows)
        click.echo()
    print_checks(result.checks)


def _print_budget(result: AssayResult) -> None:
    rows = [
        (
            part.input.name,
            f"{part.input.value:.7g} {part.input.unit}",
            format_significant(part.input.u, 2),
            format_significant(part.contribution, 2),
            f"{100 * result.estimate.share(part):5.1f} %",
        )
        for part in result.estimate.components
        if part.input.u
    ]
    print_table(["Source", "Value", "u", f"Contribution ({result.unit})", "Share"], rows)
    click.echo()
