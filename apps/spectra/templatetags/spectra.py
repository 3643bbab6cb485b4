from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from apps.core.access import actor_of
from apps.spectra.leads import lead_of
from apps.spectra.models import Dataset

register = template.Library()


@register.simple_tag(takes_context=True)
def lead(context: template.RequestContext, dataset: Dataset) -> SafeString:
    found = lead_of(dataset, actor_of(context.request))
    return render_to_string(found.template, dict(found.context), context.request)
