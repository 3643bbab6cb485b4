from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.core.access import requires
from apps.core.views.editing import bound
from apps.measurements.marking import pages, services
from apps.measurements.marking.forms import AdjustForm, CalculateForm
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.views import viewer_page


@requires("read", to_post="record")
def marks_page(request: HttpRequest, pk: int) -> HttpResponse:
    markable = Dataset.objects.filter(preparation__isnull=False, shape__1__isnull=True)
    form = CalculateForm(**bound(request), record=get_object_or_404(markable, pk=pk))
    return viewer_page(request, pages.marking_viewer(form), services.calculate)


@requires("read", to_post="record")
def spectrum_page(request: HttpRequest, pk: int) -> HttpResponse:
    drawable = Evaluation.objects.filter(dataset__isnull=False, dataset__shape__1__isnull=True)
    form = AdjustForm(**bound(request), record=get_object_or_404(drawable, pk=pk))
    return viewer_page(request, pages.adjusting_viewer(form), services.adjust)
