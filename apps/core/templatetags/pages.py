"""Template tags that draw blocks and forms. They are built in, so no template loads them."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from django import forms, template
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import SafeString

from apps.core import display
from qlims.analysis.checks import Check
from qlims.blocks import PALETTE, Badge, Block, Cell, Link, Plot, Table

register = template.Library()

_ORDER = ("fail", "warn", "unknown", "pass")
# A date or a record's number, which a browser would break at its hyphens.
_UNBROKEN = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d \S+)?|[A-Z]+-\d+(\.pdf)?")

register.filter("moment", display.moment)


@register.filter
def cell(value: Any) -> SafeString:
    shown = display.cell(value)
    if not isinstance(shown, Badge) and _UNBROKEN.fullmatch(display.cell_text(shown)):
        return format_html('<span class="text-nowrap">{}</span>', _plain_cell(shown))
    return _plain_cell(shown)


def _plain_cell(shown: Cell) -> SafeString:
    if isinstance(shown, Link):
        return format_html('<a href="{}">{}</a>', shown.url, shown.text)
    if isinstance(shown, Badge):
        return format_html('<span class="tag tag-{}">{}</span>', shown.tone, shown.text)
    return format_html("{}", shown)


@register.simple_tag
def draw(block: Block) -> SafeString:
    return render_to_string(f"core/blocks/{type(block).__name__.lower()}.html", {"it": block})


@register.filter
def aligned(cells: Iterable[Any], table: Table) -> list[tuple[Any, bool]]:
    return [(value, index in table.numeric) for index, value in enumerate(cells)]


@register.filter
def concerns(checks: Iterable[Check]) -> list[Check]:
    found = (check for check in checks if check.status != "pass")
    return sorted(found, key=lambda check: _ORDER.index(check.status))


@register.filter
def passed(checks: Iterable[Check]) -> list[Check]:
    return [check for check in checks if check.status == "pass"]


@register.filter
def plot_json(plot: Plot) -> str:
    def plain(values: Any) -> Any:
        if values is None or isinstance(values, str | int):
            return values
        return [v if isinstance(v, str) else float(v) if math.isfinite(v) else None for v in values]

    series = [{key: plain(value) for key, value in vars(one).items()} for one in plot.series]
    spans = [asdict(span) for span in plot.spans]
    return json.dumps({**vars(plot), "series": series, "spans": spans, "palette": PALETTE})


@register.filter
def control(field: forms.BoundField, label: str = "") -> SafeString:
    """The field's widget in the site's style. `label` names it where no label element does."""
    widget = field.field.widget
    if isinstance(widget, forms.CheckboxInput | forms.RadioSelect):
        style = "" if isinstance(widget, forms.RadioSelect) else "form-check-input"
    else:
        style = "form-select" if isinstance(widget, forms.Select) else "form-control"
    attrs: dict[str, Any] = {"class": f"{style} is-invalid" if field.errors else style}
    return field.as_widget(attrs=attrs | ({"aria-label": label} if label else {}))


@register.filter
def is_wide(field: forms.BoundField) -> bool:
    widget = field.field.widget
    return isinstance(widget, forms.Textarea | forms.RadioSelect) or "data-wide" in widget.attrs


@register.filter
def field_groups(form: forms.BaseForm) -> list[dict[str, Any]]:
    """The visible fields under their headings; the reason for a change is drawn apart."""
    headings = getattr(form, "groups", {})
    groups: list[dict[str, Any]] = [{"title": "", "fields": []}]
    for field in form.visible_fields():
        if field.name in headings:
            groups.append({"title": headings[field.name], "fields": []})
        if field.name != "reason":
            groups[-1]["fields"].append(field)
    for group in groups:
        group["folded"] = group["title"] in getattr(form, "optional_groups", ())
        group["open"] = any(field.errors for field in group["fields"])
    return [group for group in groups if group["fields"]]


@register.filter
def heading(name: str) -> str:
    return name.replace("_", " ").capitalize()
