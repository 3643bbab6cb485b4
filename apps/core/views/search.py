"""One search over all records."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode

from apps.core.access import requires
from apps.core.forms.fields import MAX_CHOICES
from apps.core.numbers import find_record, record_models
from apps.core.registry import resources

SHOWN = 8


@requires("read")
def search(request: HttpRequest) -> HttpResponse:
    """Go straight to the record whose number was typed or scanned; else list what matches."""
    text = request.GET.get("q", "").strip()[:200]
    if record := find_record(text):
        return redirect(record)
    groups = []
    for resource in resources.values() if text else ():
        if found := list(resource.matching(resource.queryset(), text)[: SHOWN + 1]):
            more = f"{resource.url('list')}?{urlencode({'q': text})}" if found[SHOWN:] else ""
            groups.append({"title": resource.plural, "records": found[:SHOWN], "more": more})
    return render(request, "core/search.html", {"text": text, "groups": groups})


@requires("read")
def choices(request: HttpRequest, prefix: str) -> JsonResponse:
    """The options of a record field whose list is too long to show whole."""
    if prefix not in record_models():
        raise Http404
    resource = resources[record_models()[prefix]]
    usable = resource.queryset().prefetch_related(None).filter(resource.model.usable())
    found = resource.matching(usable, request.GET.get("q", ""))[:MAX_CHOICES]
    return JsonResponse({"choices": [[record.pk, str(record)] for record in found]})
