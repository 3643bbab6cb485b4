from dataclasses import replace
from typing import Any

from apps.calibrations.types import register_type
from apps.core import registry
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.registry import register
from apps.core.resource import Action, Button, Column
from apps.measurements.models import Measurement
from apps.measurements.replay import replayers
from apps.methods.kinds import register_kind
from apps.reactions import forms, services
from apps.reactions.contours.forms import MarkForm
from apps.reactions.contours.services import save_marks
from apps.reactions.contours.views import contour_lead
from apps.reactions.hsqc.calibration import ResponseFactors
from apps.reactions.hsqc.kind import Hsqc
from apps.reactions.models import Outcome, Quantity, Reaction, Screening
from apps.reactions.pages.reaction import reaction_sections
from apps.reactions.pages.screening import screening_sections
from apps.reactions.replay import replay_reactions
from apps.reviews.resource import ACTIONS, STATE, ReviewedResource
from apps.reviews.rules import state_refusal
from apps.spectra.leads import supply_lead
from apps.spectra.models import Dataset
from qlims.blocks import Section, Text

register_kind(Hsqc)
register_type(ResponseFactors)
supply_lead(contour_lead)
replayers.append(replay_reactions)
# The contour page holds its button.
registry.add_action(
    Dataset, Action("mark-peaks", "Save the peaks", save_marks, MarkForm, offered=lambda _: False)
)


def _contour_button(record: Record, actor: Actor) -> list[Button]:
    if isinstance(record, Measurement | Reaction) and record.method.kind == Hsqc.slug:
        datasets = [one.dataset for one in record.evaluations if one.dataset]
        return [Button("Open the spectrum", one.get_absolute_url()) for one in datasets[:1]]
    return []


registry.extra_buttons.append(_contour_button)


def _figure(quantity: Quantity) -> Column:
    def value(reaction: Reaction) -> str:
        return next((one.figure for one in reaction.outcomes.all() if one.quantity == quantity), "")

    return Column(f"{quantity.label} (%)", value, numeric=True)


def _described(outcome: Outcome) -> dict[str, Any]:
    """Beyond a limit there is no value, and `reported` has the bound."""
    estimate = outcome.estimate
    figures = {"value": outcome.value, "u": outcome.u, "k": estimate.k, "U": estimate.U}
    return {
        "quantity": outcome.quantity,
        "compound": outcome.compound and outcome.compound.name,
        **(dict.fromkeys(figures) if outcome.bound else figures),
        "unit": "%",
        "reported": str(outcome),
    }


def _stale(reactions: list[Reaction]) -> list[Text]:
    numbers = ", ".join(one.number for one in reactions)
    text = f"Something that {numbers} rests on was edited since. Recalculate it."
    return [Text(text, "bad")] if numbers else []


@register
class Reactions(ReviewedResource[Reaction]):
    model = Reaction
    slug = "reactions"
    menu = ("Studies", 20)
    purpose = "Conversion, carbon yields, selectivities and carbon balance, from crude mixtures."
    empty_text = "Record a reaction with its feed and standard, or upload a whole screening series."
    form = forms.ReactionForm
    create_form = forms.NewReactionForm
    columns = (
        *("name", "feed", "catalyst", "temperature", "time"),
        *(_figure(Quantity.CONVERSION), _figure(Quantity.BALANCE), STATE),
    )
    filters = ("feed", "method")
    search = ("name", "catalyst", "solvent", "feed__name")
    related = ("feed",)
    prefetched = ("outcomes",)
    listed_on = ("stability",)
    actions = (
        Action(
            "upload",
            "Upload spectra",
            services.add_spectra,
            forms.SpectraForm,
            offered=lambda one: one.is_open,
            done="The yields are up to date.",
        ),
        Action(
            "recalculate",
            "Recalculate",
            services.recalculate,
            offered=lambda one: one.is_open,
            done="The yields are up to date.",
        ),
    )

    def notices(self, record: Reaction) -> list[Text]:
        return [*super().notices(record), *_stale([record] if record.is_stale else [])]

    def sections(self, record: Reaction) -> list[Section]:
        return reaction_sections(Reaction.objects.get(pk=record.pk))

    def computed(self, record: Reaction) -> dict[str, Any]:
        results = [_described(one) for one in record.outcomes.select_related("compound")]
        return {**super().computed(record), "results": results, "stale": record.is_stale}


@register
class Screenings(ReviewedResource[Screening]):
    model = Screening
    slug = "screenings"
    menu = ("Studies", 21)
    purpose = "Reactions side by side, from one folder of spectra and one table."
    empty_text = "Upload the spectra of a series, with a table of its catalysts, times and masses."
    form = forms.ScreeningForm
    create_form = forms.NewScreeningForm
    columns = ("name", "variable", STATE, "created_at")
    actions = (
        # Asking every reaction for its obstacles would slow the page. Submitting still does.
        replace(
            next(one for one in ACTIONS if one.name == "submit"),
            refusal=lambda record, actor: state_refusal(record, "submit"),
        ),
        Action(
            "recalculate",
            "Recalculate",
            services.recalculate_series,
            offered=lambda one: one.is_open,
            done="Its draft reactions are up to date.",
        ),
    )

    def notices(self, record: Screening) -> list[Text]:
        return [*super().notices(record), *_stale(record.stale_reactions())]

    def sections(self, record: Screening) -> list[Section]:
        return screening_sections(record)

    def computed(self, record: Screening) -> dict[str, Any]:
        reactions = [
            {"number": one.number, "catalyst": one.catalyst, "solvent": one.solvent}
            | {"time_h": one.time.to("h"), "temperature_c": one.temperature.to("°C")}
            | {"results": [_described(outcome) for outcome in one.outcomes.all()]}
            for one in record.reactions
        ]
        return {**super().computed(record), "reactions": reactions}
