from apps.core import display
from apps.core.registry import register
from apps.methods.forms import MethodForm
from apps.methods.models import SIGNAL_FIELDS, Method
from apps.methods.settings_fields import limit_label, processing_rows
from apps.reviews.resource import STATE, ReviewedResource
from qlims.blocks import Section, Text


@register
class Methods(ReviewedResource[Method]):
    model = Method
    slug = "methods"
    menu = ("Laboratory", 5)
    purpose = (
        "Recipes: the signals, the processing and the limits. With one, an upload needs no marking."
    )
    empty_text = "Write one here, or mark the signals on an uploaded spectrum, which makes one."
    form = MethodForm
    columns = ("name", "revision", "kind", "measurand", "nucleus", "standard", STATE)
    filters = ("kind", "measurand", "nucleus", "standard")
    search = ("name", "solvent", "description")
    related = ("standard",)

    def sections(self, record: Method) -> list[Section]:
        recipe = display.facts(
            record,
            *("kind", "measurand", "nucleus", "solvent", "standard"),
            *("preparations", "acquisitions", "decision_rule", "description"),
        )
        signals = record.signals.select_related("compound")
        used = [
            name
            for name in SIGNAL_FIELDS
            if any(getattr(s, name) not in (None, "") for s in signals)
        ]
        limits = [(limit_label(name), value) for name, value in record.limits.items()]
        settings = display.facts(record, *processing_rows(record.processing), *limits)
        others = "All other settings" if settings.rows else "All settings"
        return [
            Section("Recipe", [recipe]),
            Section("Signals", [display.table(signals, *used)]),
            Section(
                "Processing and limits",
                [settings, Text(f"{others} are automatic, and the limits are the defaults.")],
            ),
        ]
