"""The page that suggests a standard."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode

from apps.core import display
from apps.core.access import actor_of, requires
from apps.standards.advice import Suggestion, suggest_standards
from apps.standards.forms import AdviceForm
from qlims.blocks import Answer, Badge, Block, Cell, Checks, Link, Section, Table, Text

_VERDICTS = {
    "pass": Badge("Suitable", "good"),
    "unknown": Badge("Check", "plain"),
    "warn": Badge("With care", "warning"),
    "fail": Badge("Unsuitable", "bad"),
}


@requires("read")
def advice(request: HttpRequest) -> HttpResponse:
    asked = "solvent" in request.GET
    given = {"data": request.GET} if asked else {"initial": request.GET.dict()}
    form, sections = AdviceForm(actor=actor_of(request), **given), []
    if asked and form.is_valid():
        with form.showing_errors():
            sections = _sections(suggest_standards(**form.cleaned_data))
    context = {
        "title": "Choose a standard",
        "purpose": "One that dissolves, stays clear of the sample, is inert, and is on the shelf.",
        "form": form,
        "sections": sections,
    }
    return render(request, "standards/advice.html", context, status=400 if form.errors else 200)


def _sections(suggestions: list[Suggestion]) -> list[Section]:
    if not suggestions:
        return [
            Section("", [Text("No standard has a signal of this nucleus on record.", "warning")])
        ]
    headings = ["Standard", "Verdict", "Signal (ppm)", "T1 (s)", "Analyte (mg)", "Standard (mg)"]
    table = Table([*headings, "Lot", "Why not"], list(map(_row, suggestions)), (2, 3, 4, 5))
    return [Section("", _best(suggestions[0])), Section("All standards", [table])]


def _verdict(suggestion: Suggestion) -> Badge:
    if [check.code for check in suggestion.checks if check.status != "pass"] == ["supply"]:
        return Badge("Not in stock")
    return _VERDICTS[suggestion.status]


def _best(best: Suggestion) -> list[Block]:
    if best.status == "fail":
        return [Text("No standard on record suits this sample. Try another solvent.", "warning")]
    if best.analyte_mg:
        detail = (
            f"Weigh about {best.analyte_mg:g} mg of the analyte and {best.standard_mg:g} mg of the "
            "standard, or more of both."
        )
    else:
        detail = "For the masses, give a balance and the nuclei in the analyte's signal."
    return [Answer("Best choice", best.standard.name, detail, _verdict(best)), Checks(best.checks)]


def _row(each: Suggestion) -> list[Cell]:
    register = f"{reverse('lot-new')}?{urlencode({'compound': each.standard.pk})}"
    figures = (each.signal.shift_ppm, each.signal.t1_s, each.analyte_mg, each.standard_mg)
    concerns = [c.message for c in each.checks if c.status != "pass" and c.code != "supply"]
    return [
        display.link(each.standard, each.standard.name),
        _verdict(each),
        *map(display.cell, figures),
        display.link(each.lot, each.lot.number) if each.lot else Link("Register", register),
        " ".join(concerns),
    ]
