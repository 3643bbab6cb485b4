from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils import timezone

from apps.compounds.models import Compound, Role
from apps.core import registry
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.registry import MenuItem, register
from apps.core.resource import Button, Column, Resource
from apps.equipment.pages import as_json, validity
from apps.reviews.models import RETIRED
from apps.reviews.resource import STATE, ReviewedResource
from apps.standards import forms, pages
from apps.standards.models import Lot, StabilityStudy, Stock
from apps.standards.models.stability import duration
from qlims.blocks import Badge, Section, Text


def _lot_standing(lot: Lot) -> Badge | None:
    return None if lot.state in RETIRED else validity(lot.last_day)


def _stock_standing(stock: Stock) -> Badge:
    return Badge("Used up or discarded") if stock.discarded_on else validity(stock.last_day)


@register
class Lots(ReviewedResource[Lot]):
    model = Lot
    slug = "lots"
    menu = ("Laboratory", 20)
    purpose = "The bottles of internal standard, each with the certificate of its purity."
    empty_text = "Register a bottle with the purity and uncertainty on its certificate."
    form = forms.LotForm
    importable = True
    columns = (
        *("compound", "supplier", "code", "purity", "amount_left"),
        Column("Validity", _lot_standing, "expires_on"),
        STATE,
    )
    search = ("compound__name", "supplier", "code", "location")
    related = ("compound",)
    listed_on = ("compound",)

    def badges(self, record: Lot) -> list[Badge]:
        return [*super().badges(record), *filter(None, [_lot_standing(record)])]

    def notices(self, record: Lot) -> list[Text]:
        refusal = record.state not in RETIRED and record.refusal_on(timezone.localdate())
        return [*super().notices(record), *([Text(refusal, "warning")] if refusal else [])]

    def sections(self, record: Lot) -> Sequence[Section]:
        return pages.lot_sections(record)

    def computed(self, record: Lot) -> dict[str, Any]:
        return super().computed(record) | {
            "purity_percent": as_json(pages.purity_percent(record)),
            "last_day": record.last_day,
            "refusal": record.refusal_on(timezone.localdate()),
        }


@register
class Stocks(Resource[Stock]):
    model = Stock
    slug = "stocks"
    menu = ("Laboratory", 25)
    purpose = "Solutions of a standard, from a weighed lot or by diluting another."
    empty_text = "Weigh a lot and make it up, by mass or to a volume."
    form = forms.StockForm
    create_form = forms.NewStockForm
    columns = ("name", "compound", "solvent", "prepared_at", Column("Validity", _stock_standing))
    filters = ("compound",)
    search = ("name", "compound__name", "solvent", "location")
    related = ("compound", "stability")
    prefetched = ("stability__points",)
    listed_on = ("lot", "parent")

    def badges(self, record: Stock) -> list[Badge]:
        return [_stock_standing(record)]

    def notices(self, record: Stock) -> list[Text]:
        refusal = record.refusal_at(timezone.now())
        return [Text(refusal, "warning")] if refusal else []

    def sections(self, record: Stock) -> list[Section]:
        return pages.stock_sections(record)

    def computed(self, record: Stock) -> dict[str, Any]:
        names = {"mM": "concentration_mm", "mmol/g": "mmol_per_g"}
        found = {names[unit]: as_json(each) for unit, each in pages.contents(record).items()}
        return found | {"last_day": record.last_day, "refusal": record.refusal_at(timezone.now())}


@register
class StabilityStudies(ReviewedResource[StabilityStudy]):
    model = StabilityStudy
    slug = "stability-studies"
    menu = ("Studies", 50)
    purpose = "How long a standard keeps. Once approved, a study applies to new solutions."
    empty_text = "Measure a standard's recovery at three or more times, and enter it here."
    form = forms.StabilityStudyForm
    columns = (
        *("compound", "solvent", "setting"),
        Column("Use within", lambda study: duration(study.use_by_hours), numeric=True),
        STATE,
    )
    filters = ("compound", "setting")
    search = ("compound__name", "solvent", "conditions")
    related = ("compound",)
    prefetched = ("points",)

    def sections(self, record: StabilityStudy) -> Sequence[Section]:
        return pages.study_sections(record)

    def computed(self, record: StabilityStudy) -> dict[str, Any]:
        return super().computed(record) | {
            "slope_percent_per_h": as_json(record.trend.slope),
            "p": record.trend.p,
            "use_by_hours": record.use_by_hours,
        }


def _advice_button(record: Record, actor: Actor) -> list[Button]:
    if not isinstance(record, Compound) or record.role == Role.SOLVENT:
        return []
    return [Button("Choose a standard", f"{reverse('standard-advice')}?analyte={record.pk}")]


registry.extra_buttons.append(_advice_button)
registry.menu_items.append(MenuItem("Laboratory", 30, "Choose a standard", "standard-advice"))
