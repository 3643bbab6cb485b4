from typing import Any

from apps.controls import forms, services
from apps.controls.models import Chart
from apps.controls.pages import chart_sections
from apps.controls.points import held_by_controls, points
from apps.core.registry import register
from apps.core.resource import Action
from apps.reviews.resource import STATE, ReviewedResource
from apps.reviews.workflow import further_obstacles
from qlims.blocks import Section


@register
class Charts(ReviewedResource[Chart]):
    model = Chart
    slug = "control-charts"
    menu = ("Quality", 40)
    purpose = (
        "A check sample over time. A failed control holds the approval of the results around it."
    )
    empty_text = "Choose a check sample and a method, set the limits, and have QA approve them."
    form = forms.ChartForm
    columns = ("name", "sample", "method", "statistic", STATE)
    filters = ("method", "spectrometer")
    related = ("sample", "method")
    actions = (
        Action(
            "resolve",
            "Resolve a failure",
            services.resolve,
            forms.ResolutionForm,
            permission="approve",
            offered=lambda chart: any(point.holds for point in points(chart)),
            done="The results that it held can now be approved.",
        ),
    )

    def sections(self, record: Chart) -> list[Section]:
        return chart_sections(record)

    def computed(self, record: Chart) -> dict[str, Any]:
        found = [
            {"result": point.measurement.number, "value": point.value, "holds": point.holds}
            | {"rules_broken": [violation.rule for violation in point.broken]}
            for point in points(record)
        ]
        return {"points": found}


further_obstacles.append(held_by_controls)
