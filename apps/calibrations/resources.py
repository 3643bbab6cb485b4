from dataclasses import asdict
from typing import Any

from apps.calibrations import forms, services
from apps.calibrations.external import External
from apps.calibrations.models import Calibration, Curve
from apps.calibrations.pages import calibration_sections
from apps.calibrations.types import register_type
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.registry import register
from apps.core.resource import Action
from apps.reviews.resource import STATE, ReviewedResource
from qlims.blocks import Section, Text

register_type(External)


def _add_points(actor: Actor, calibration: Calibration, **given: Any) -> Calibration:
    with writing(actor):
        return services.add_points(
            actor, calibration, forms.gather_points(actor, calibration, given)
        )


def _described(curve: Curve) -> dict[str, Any]:
    estimates = curve.response.estimates
    return {
        "analyte": str(curve),
        "formula": curve.response.formula,
        "parameters": {
            name: {"value": p.value, "u": p.u, "U": p.U} for name, p in estimates.items()
        },
        "range": [curve.low, curve.high],
        "unit": curve.calibration.behaviour.x_unit,
        "limits": curve.limit and asdict(curve.limit),
    }


@register
class Calibrations(ReviewedResource[Calibration]):
    model = Calibration
    slug = "calibrations"
    menu = ("Quality", 20)
    purpose = "How a method's signal follows the amount, from mixtures of known composition."
    empty_text = "Make a method of a calibrated kind, then upload a dilution series here."
    form = forms.CalibrationForm
    create_form = forms.NewCalibrationForm
    columns = ("name", "method", "shape", "spectrometer", "valid_from", "valid_until", STATE)
    filters = ("method",)
    search = ("name", "method__name")
    related = ("method", "spectrometer")
    listed_on = ("method",)
    actions = (
        Action(
            "exclude",
            "Exclude points",
            services.exclude_points,
            forms.ExcludeForm,
            offered=lambda one: one.is_open,
            explanation=lambda _: [
                Section("", [Text("An excluded point stays on the page and on the certificate.")])
            ],
            done="The curve is fitted without them.",
        ),
        Action(
            "restore",
            "Restore points",
            services.restore_points,
            forms.RestoreForm,
            offered=lambda one: one.is_open and any(row.exclusion for row in one.rows),
            done="They count again.",
        ),
        Action(
            "add-points",
            "Add points",
            _add_points,
            forms.MorePointsForm,
            offered=lambda one: one.is_open,
            done="The curve is fitted with them.",
        ),
        Action(
            "refit",
            "Fit again",
            services.refit,
            offered=lambda one: one.is_open and one.is_stale,
            done="The calibration is up to date.",
        ),
    )

    def notices(self, record: Calibration) -> list[Text]:
        notices = super().notices(record)
        if record.is_stale:
            text = "Something that this calibration rests on was edited since. Fit it again."
            notices.append(Text(text, "bad"))
        return notices

    def sections(self, record: Calibration) -> list[Section]:
        return calibration_sections(record)

    def computed(self, record: Calibration) -> dict[str, Any]:
        curves = [_described(curve) for curve in record.fitted]
        return {**super().computed(record), "curves": curves, "stale": record.is_stale}
