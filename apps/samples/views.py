"""The pages that a Resource does not give: a new reference mixture, and labels."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from apps.core.access import actor_of, requires
from apps.core.views.editing import bound, form_page
from apps.samples.forms import LabelForm, MixtureForm
from apps.samples.models import Preparation, Sample


@requires("record")
def new_mixture(request: HttpRequest) -> HttpResponse:
    form = MixtureForm(**bound(request))
    return form_page(
        request,
        form,
        form.commit,
        title="New reference mixture",
        back=reverse("sample-list"),
        purpose="A sample whose true composition follows from its weighings.",
    )


@requires("read")
def sample_labels(request: HttpRequest) -> HttpResponse:
    """The labels of a run of samples; the form proposes those registered today."""
    today = Sample.objects.filter(created_at__date=timezone.localdate()).order_by("pk")
    initial = {"first": today.first(), "last": today.last()}
    form = LabelForm(request.GET or None, actor=actor_of(request), initial=initial)
    if form.is_valid():
        return _labels(form.cleaned_data["samples"])
    context = {
        "title": "Labels",
        "purpose": "62 × 29 mm, one to a page. Scan one into the search box to open its sample.",
        "form": form,
    }
    return render(request, "samples/labels.html", context, status=400 if form.errors else 200)


@requires("read")
def preparation_label(request: HttpRequest, pk: int) -> HttpResponse:
    return _labels([get_object_or_404(Preparation, pk=pk)])


def _labels(records: Sequence[Sample | Preparation]) -> HttpResponse:
    from apps.samples.labels import draw_labels

    headers = {"Content-Disposition": 'inline; filename="labels.pdf"'}
    return HttpResponse(draw_labels(records), content_type="application/pdf", headers=headers)
