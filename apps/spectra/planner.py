"""The planner: delay, flip angle, scans and masses for a wanted uncertainty."""

from dataclasses import asdict, dataclass
from typing import Any

from django import forms
from django.db.models import Max

from apps.compounds.models import Compound, CompoundSignal, Nucleus
from apps.core.forms.base import Form
from apps.core.forms.fields import NumberField, RecordField
from qlims.analysis.checks import Check
from qlims.analysis.metrology.rounding import format_significant
from qlims.analysis.signals import planning
from qlims.analysis.signals.relaxation import longest_t1_s
from qlims.blocks import Answer, Checks, Facts, Section

_DECOUPLED = (Nucleus.C13, Nucleus.P31, Nucleus.N15)


def _optional(label: str, help_text: str = "", **options: Any) -> NumberField:
    return NumberField(label=label, help_text=help_text, required=False, **options)


@dataclass(frozen=True)
class Plan:
    t1_s: float
    inverse_gated: bool
    acquisition: planning.AcquisitionPlan
    weighing: planning.WeighingPlan | None
    checks: list[Check]

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "t1_delays_s": planning.recovery_delays_s(self.t1_s)}

    def section(self) -> Section:
        run, weighing = self.acquisition, self.weighing
        settings = f"{run.flip_angle_deg:g}° pulse, {run.relaxation_delay_s:g} s delay"
        if run.duration_s is not None:
            settings += f", {run.scans} scans ({max(run.duration_s / 60, 1):.0f} min)"
        detail = "With inverse-gated decoupling." if self.inverse_gated else ""
        answers = [Answer("Acquire with", settings, detail)]
        if weighing:
            analyte, standard = map(format_significant, (weighing.analyte_mg, weighing.standard_mg))
            masses = f"{analyte} mg of analyte, {standard} mg of standard"
            answers.append(Answer("Weigh", masses, "These give equal areas."))
        delays = ", ".join(f"{delay:.3g}" for delay in planning.recovery_delays_s(self.t1_s))
        facts = [
            ("Longest T1", f"{self.t1_s:g} s"),
            ("Signal lost", f"{format_significant(run.lost_percent, 2)} %"),
            ("S/N to reach", f"{run.snr:.0f}"),
            ("Delays to measure T1 (s)", delays),
        ]
        return Section("", [*answers, Facts(facts), Checks(self.checks)])


class PlanForm(Form):
    groups = {"analyte": "For the masses", "trial_snr": "For the scans: a trial spectrum"}

    u_percent = NumberField(label="Wanted uncertainty (%)", initial=0.5)
    nucleus = forms.ChoiceField(choices=Nucleus.choices, initial=Nucleus.H1.value)
    t1_s = _optional("Longest T1 (s)", "If left empty, the longest known of both compounds.")
    acquisition_time_s = NumberField(label="Acquisition time (s)", initial=4.0)
    flip_angle_deg = _optional("Flip angle (°)", "If left empty, the most efficient.")
    analyte = RecordField(Compound.objects.all(), required=False)
    analyte_nuclei = _optional("Nuclei in the analyte's signal")
    analyte_mg = _optional("Analyte (mg)", "If left empty, the least that will do.")
    standard = RecordField(Compound.objects.all(), required=False)
    standard_nuclei = _optional("Nuclei in the standard's signal")
    balance_u_mg = NumberField(label="u of a net weighing (mg)", initial=0.01)
    trial_snr = _optional("S/N of the weakest signal")
    trial_scans = forms.IntegerField(label="Scans", initial=1)
    trial_flip_angle_deg = NumberField(label="Its flip angle (°)", initial=90.0)
    trial_repetition_s = _optional(
        "Its repetition time (s)", "Unless fully relaxed.", min_value=0.001
    )

    def clean(self) -> dict[str, Any]:
        needed = ("analyte", "analyte_nuclei", "standard", "standard_nuclei")
        given = self.cleaned_data
        if any(given.get(name) is not None for name in (*needed, "analyte_mg")):
            for name in [name for name in needed if given.get(name, "refused") is None]:
                self.add_error(name, "The masses need this too.")
        return given

    def plan(self) -> Plan:
        given = self.cleaned_data
        t1_s, checks = self._t1_s()
        trial = None
        if given["trial_snr"] is not None:
            names = ("snr", "scans", "flip_angle_deg", "repetition_s")
            trial = planning.Trial(*(given[f"trial_{name}"] for name in names))
        gated = given["nucleus"] in _DECOUPLED
        run = planning.plan_acquisition(
            given["u_percent"],
            t1_s,
            given["acquisition_time_s"],
            inverse_gated=gated,
            flip_angle_deg=given["flip_angle_deg"],
            trial=trial,
        )
        weighing = self._weighing() if given["analyte"] else None
        if weighing and min(weighing.analyte_mg, weighing.standard_mg) < 0.999 * weighing.least_mg:
            message = f"A portion under {weighing.least_mg:.3g} mg is too light for this balance."
            checks.append(Check("weighing", "warn", message, limit=weighing.least_mg))
        return Plan(t1_s, gated, run, weighing, checks)

    def _t1_s(self) -> tuple[float, list[Check]]:
        given = self.cleaned_data
        if given["t1_s"] is not None:
            return given["t1_s"], []
        signals = CompoundSignal.objects.filter(nucleus=given["nucleus"])
        known = [
            compound and signals.filter(compound=compound).aggregate(t1_s=Max("t1_s"))["t1_s"]
            for compound in (given["analyte"], given["standard"])
        ]
        if all(known):
            return max(known), []
        t1_s = max(longest_t1_s(given["nucleus"]), *(one or 0 for one in known))
        message = f"T1 is not known for both compounds, so {t1_s:g} s is assumed. Measure it."
        return t1_s, [Check("relaxation", "warn", message, t1_s)]

    def _weighing(self) -> planning.WeighingPlan:
        given = self.cleaned_data
        analyte, standard = (
            planning.Substance(given[role].molar_mass_input.value, given[f"{role}_nuclei"])
            for role in ("analyte", "standard")
        )
        return planning.plan_weighing(
            given["u_percent"], analyte, standard, given["balance_u_mg"], given["analyte_mg"]
        )
