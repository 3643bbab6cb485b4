from collections.abc import Callable

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.core.access import actor_of, requires
from apps.core.forms.payload import form_data
from apps.core.models import Record
from apps.core.views.detail import heading_context
from apps.core.views.editing import bound, form_page
from apps.spectra.models import Dataset
from apps.spectra.planner import PlanForm
from apps.spectra.recovery.forms import CopyForm
from apps.spectra.recovery.page import recovery_viewer
from apps.spectra.recovery.services import copy_t1
from apps.spectra.viewer.page import Viewer


def viewer_page(
    request: HttpRequest, viewer: Viewer, run: Callable[..., Record], done: str = ""
) -> HttpResponse:
    """The viewer as a page of its own, to which its form returns with the marks if refused.

    `run(actor, record, **cleaned_data)` is the service behind its button.
    """
    form = viewer.form
    return form_page(
        request,
        form,
        lambda: run(form.actor, form.record, **form.cleaned_data),
        title=str(form.record),
        back=form.record.get_absolute_url(),
        done=done,
        template="spectra/viewer_page.html",
        viewer=viewer,
        **heading_context(form.record),
    )


@requires("read", to_post="record")
def recovery_page(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    if not dataset.is_recovery:
        raise Http404
    viewer = recovery_viewer(CopyForm(**bound(request), record=dataset))
    return viewer_page(request, viewer, copy_t1, "The T1 values are copied.")


@requires("read")
def planner_page(request: HttpRequest) -> HttpResponse:
    blank = PlanForm(actor=actor_of(request))
    given = {name: value for name, value in request.GET.items() if name in blank.fields}
    form = PlanForm(actor=blank.actor, data=form_data(blank, given))
    sections = []
    if form.is_valid():
        with form.showing_errors():
            sections.append(form.plan().section())
    context = {
        "title": "Planner",
        "purpose": "The delay, flip angle, scans and masses that a wanted uncertainty calls for.",
        "form": form,
        "sections": sections,
    }
    return render(request, "spectra/planner.html", context, status=200 if sections else 400)
