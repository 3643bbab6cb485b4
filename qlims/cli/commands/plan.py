"""qlims plan: the settings and masses for a wanted uncertainty."""

from dataclasses import asdict

import click

from qlims.analysis.checks import Check
from qlims.analysis.metrology.rounding import format_significant
from qlims.analysis.signals import planning
from qlims.analysis.signals.relaxation import longest_t1_s
from qlims.cli.output import json_option, print_checks, print_json, print_table
from qlims.cli.spectrum_options import NUMBER
from qlims.errors import InputError

_NUCLEI = ("1H", "13C", "19F", "31P", "2H", "15N")
_DECOUPLED = ("13C", "31P", "15N")


@click.command()
@click.option("--u", "u_percent", type=NUMBER, default=1.0, help="Wanted uncertainty in %: 1.")
@click.option("--t1", "t1_s", type=NUMBER, help="The longest T1 of the signals, in s.")
@click.option("--nucleus", type=click.Choice(_NUCLEI), default="1H")
@click.option("--acquisition-time", "time_s", type=NUMBER, default=4.0, help="In s: 4.")
@click.option("--flip-angle", "angle_deg", type=NUMBER, help="In degrees, if it is not free.")
@click.option("--trial-snr", type=NUMBER, help="The weakest signal's S/N in a trial spectrum.")
@click.option("--trial-scans", type=int, default=1, help="The trial's scans: 1.")
@click.option("--trial-flip-angle", type=NUMBER, default=90.0, help="In degrees: 90.")
@click.option("--trial-repetition", type=NUMBER, help="In s, unless it was fully relaxed.")
@click.option("--analyte", metavar="FORMULA:N", help="Formula or molar mass, and the nuclei used.")
@click.option("--standard", metavar="FORMULA:N", help="Likewise, such as C4H4O4:2.")
@click.option("--analyte-mg", type=NUMBER, help="The analyte's mass, if it is not free.")
@click.option("--balance-u", type=NUMBER, default=0.01, help="u of a net weighing in mg: 0.01.")
@json_option
def command(
    u_percent: float,
    t1_s: float | None,
    nucleus: str,
    time_s: float,
    angle_deg: float | None,
    trial_snr: float | None,
    trial_scans: int,
    trial_flip_angle: float,
    trial_repetition: float | None,
    analyte: str | None,
    standard: str | None,
    analyte_mg: float | None,
    balance_u: float,
    as_json: bool,
) -> None:
    """Plan the delay, flip angle, scans and masses for a wanted relative uncertainty.

    Scans need --trial-snr, and masses need --analyte and --standard.
    """
    checks = []
    if t1_s is None:
        t1_s = longest_t1_s(nucleus)
        message = f"T1 is taken as {t1_s:g} s. Measure it with the delays above, and give --t1."
        checks.append(Check("relaxation", "warn", message, t1_s))
    trial = None
    if trial_snr is not None:
        trial = planning.Trial(trial_snr, trial_scans, trial_flip_angle, trial_repetition)
    gated = nucleus in _DECOUPLED
    plan = planning.plan_acquisition(
        u_percent, t1_s, time_s, inverse_gated=gated, flip_angle_deg=angle_deg, trial=trial
    )
    weighing = None
    if analyte or standard or analyte_mg is not None:
        substances = _substance(analyte, "--analyte"), _substance(standard, "--standard")
        weighing = planning.plan_weighing(u_percent, *substances, balance_u, analyte_mg)
        if min(weighing.analyte_mg, weighing.standard_mg) < weighing.least_mg * (1 - 1e-9):
            message = f"This balance needs {weighing.least_mg:.3g} mg. Weigh more, or use a stock."
            checks.append(Check("weighing", "warn", message, limit=weighing.least_mg))
    delays_s = planning.recovery_delays_s(t1_s)
    if as_json:
        extras = {"t1_s": t1_s, "inverse_gated": gated, "t1_delays_s": delays_s, "checks": checks}
        print_json(asdict(plan) | (asdict(weighing) if weighing else {}) | extras)
        return
    rows = _rows(plan, weighing)
    if gated:
        rows.insert(0, ("Decoupling", "inverse gated"))
    rows.append(("Delays to measure T1", ", ".join(f"{delay:.3g}" for delay in delays_s) + " s"))
    print_table(("Setting", "Value"), rows, title=f"{nucleus} to {u_percent:g} %")
    print_checks(checks)


def _substance(text: str | None, option: str) -> planning.Substance:
    from qlims.analysis.metrology.formula import molar_mass

    what, _, nuclei = (text or "").replace(",", ".").rpartition(":")
    if not (what and _is_number(nuclei)):
        raise InputError(f"{option} needs a formula or molar mass, and the nuclei: C4H4O4:2.")
    return planning.Substance(
        float(what) if _is_number(what) else molar_mass(what).value, float(nuclei)
    )


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()


def _rows(
    plan: planning.AcquisitionPlan, weighing: planning.WeighingPlan | None
) -> list[tuple[str, str]]:
    rows = [
        ("Flip angle", f"{plan.flip_angle_deg:g}°"),
        ("Relaxation delay", f"{plan.relaxation_delay_s:g} s"),
        ("Signal lost", f"{format_significant(plan.lost_percent, 2)} %"),
        ("S/N to reach", f"{plan.snr:.0f}"),
    ]
    if plan.duration_s is not None:
        hours, minutes = divmod(max(round(plan.duration_s / 60), 1), 60)
        duration = f"{hours} h {minutes} min" if hours else f"{minutes} min"
        rows += [("Scans", str(plan.scans)), ("Duration", duration)]
    if weighing:
        rows += [
            ("Analyte", f"{format_significant(weighing.analyte_mg)} mg"),
            ("Standard", f"{format_significant(weighing.standard_mg)} mg"),
        ]
    return rows
