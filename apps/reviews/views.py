"""The inbox, the page of one review, and that of several."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.audit.paging import page_of
from apps.core import registry
from apps.core.access import actor_of, requires
from apps.core.views.detail import heading_context, record_or_404
from apps.reviews import briefing, workflow
from apps.reviews.forms import MAX_BATCH, ApproveForm, BatchForm, ReturnForm, reviewed_record
from apps.reviews.inbox import Outcome, approve_each, submissions, waiting
from apps.reviews.models import Reviewed
from apps.reviews.rules import Case, allows
from apps.reviews.sections import changes_section, review_section
from qlims.blocks import Section


@requires("approve")
def inbox(request: HttpRequest) -> HttpResponse:
    page = page_of(waiting(), request.GET.get("page"), MAX_BATCH)
    rows = [
        (record, record._meta.verbose_name, submission)
        for record, submission in submissions(page.rows)
    ]
    return render(request, "reviews/inbox.html", {"page": page, "rows": rows})


def reviewed_or_404(number: str) -> Reviewed:
    record = record_or_404(number)
    if not isinstance(record, Reviewed):
        raise Http404
    return record


@requires("approve")
def review(request: HttpRequest, number: str) -> HttpResponse:
    actor, record = actor_of(request), reviewed_or_404(number)
    case, step = Case(record), request.POST.get("step")

    def sent(name: str) -> dict[str, Any]:
        return {"actor": actor, "record": record, "data": request.POST if step == name else None}

    approval = ApproveForm(**sent("approve"), case=case)
    returning = ReturnForm(**sent("return"), auto_id="return_%s")
    for form, run in ((approval, workflow.approve), (returning, workflow.send_back)):
        if form.is_bound and form.is_valid():
            with form.showing_errors():
                run(actor, record, **form.cleaned_data)
                messages.success(request, f"{record} is {record.state}.")
                return redirect(record)
    resource = registry.resources[type(record)]
    own, entries = resource.sections(record), briefing.entries(case)
    carried = [each.record for each in case.to_approve[:-1]]
    context = {
        **heading_context(record),
        "notices": [
            *(text for add in registry.extra_notices for text in add(record)),
            *resource.notices(record),
        ],
        "sections": [
            Section("For your attention", [*briefing.answers(own), *briefing.concerns(case)]),
            *filter(None, [changes_section(record), *review_section(record)]),
        ],
        "own_sections": own,
        "carried": [(one, registry.resources[type(one)].sections(one)) for one in carried],
        "evidenced": [entry for entry in entries if entry.takes_evidence],
        "other_entries": [entry for entry in entries if not entry.takes_evidence],
        "refusals": case.approval_refusals(actor),
        "is_waiting": allows(record, "return"),
        "approval": approval,
        "returning": returning,
    }
    return render(request, "reviews/review.html", context, status=400 if step else 200)


@requires("approve")
def batch(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if request.method == "POST":
        form = BatchForm(request.POST, actor=actor)
        if form.is_valid():
            _report(request, approve_each(actor, **form.cleaned_data))
            return redirect("review-inbox")
        rows = form.tables["items"].forms[:MAX_BATCH]
        cases = [Case(record) for record in _records([str(r["record"].value()) for r in rows])]
        refused: list[tuple[Reviewed, list[str]]] = []
    else:
        chosen = [Case(record) for record in _records(request.GET.getlist("record")[:MAX_BATCH])]
        refusals = [case.approval_refusals(actor) for case in chosen]
        cases = [case for case, reasons in zip(chosen, refusals, strict=True) if not reasons]
        refused = [(c.record, why) for c, why in zip(chosen, refusals, strict=True) if why]
        items = [{"record": c.record.number, "content_hash": c.content_hash} for c in cases]
        form = BatchForm(actor=actor, initial={"items": items})
    by_number = {row["record"].value(): row for row in form.tables["items"].forms}
    shown = [_item(c, by_number[c.record.number]) for c in cases if c.record.number in by_number]
    context = {"title": "Sign several records", "form": form, "items": shown, "refused": refused}
    return render(request, "reviews/batch.html", context, status=400 if form.is_bound else 200)


def _records(numbers: list[str]) -> list[Reviewed]:
    found = []
    for number in numbers:
        try:
            found.append(reviewed_record(number))
        except forms.ValidationError:
            continue
    return list(dict.fromkeys(found))


def _item(case: Case, row: forms.Form) -> dict[str, Any]:
    sections = registry.resources[type(case.record)].sections(case.record)
    changes = changes_section(case.record)
    row.fields["justification"].required = case.needs_justification
    blocks = [
        *briefing.answers(sections),
        *briefing.concerns(case),
        *(changes.blocks if changes else ()),
    ]
    return {"record": case.record, "blocks": blocks, "row": row}


def _report(request: HttpRequest, outcomes: list[Outcome]) -> None:
    if approved := [outcome.record for outcome in outcomes if outcome.approved]:
        messages.success(request, f"Approved, each with its own signature: {', '.join(approved)}.")
    for outcome in outcomes:
        if not outcome.approved:
            messages.error(request, f"{outcome.record} was not approved. {outcome.message}")
