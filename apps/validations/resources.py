from typing import Any

from apps.core.registry import register
from apps.core.resource import Action, Column
from apps.reviews.resource import STATE, ReviewedResource
from apps.validations import forms, pages, services
from apps.validations.criteria import criteria
from apps.validations.models import Protocol, Study
from qlims.blocks import Section, Text


@register
class Protocols(ReviewedResource[Protocol]):
    model = Protocol
    slug = "validation-protocols"
    menu = ("Studies", 10)
    purpose = "What a method must show to be validated. QA approves it before data are attached."
    empty_text = "Choose a method; the usual criteria of an assay are filled in."
    form = forms.ProtocolForm
    columns = ("name", "method", STATE, "created_at")
    filters = ("method",)
    related = ("method",)
    listed_on = ("method",)

    def sections(self, record: Protocol) -> list[Section]:
        return pages.protocol_sections(record)

    def computed(self, record: Protocol) -> dict[str, Any]:
        return {**super().computed(record), "criteria": criteria(record)}


@register
class Studies(ReviewedResource[Study]):
    model = Study
    slug = "validations"
    menu = ("Studies", 11)
    purpose = "Results of known mixtures, held against the criteria of an approved protocol."
    empty_text = "Have a validation protocol approved, then begin its study here."
    form = forms.StudyForm
    create_form = forms.NewStudyForm
    columns = (
        "name",
        "protocol",
        Column("Verdict", lambda one: one.verdict_badge, "verdict"),
        STATE,
    )
    filters = ("protocol",)
    related = ("protocol",)
    listed_on = ("protocol",)
    actions = (
        Action(
            "attach",
            "Attach results",
            services.attach_results,
            forms.AttachForm,
            offered=lambda one: one.is_open,
            done="The study is assessed with them.",
        ),
        Action(
            "exclude",
            "Exclude results",
            services.exclude_results,
            forms.ExcludeForm,
            offered=lambda one: one.is_open and bool(one.rows),
            explanation=lambda _: [
                Section("", [Text("An excluded result stays on the page and in the report.")])
            ],
            done="The study is assessed without them.",
        ),
        Action(
            "reassess",
            "Assess again",
            services.reassess,
            offered=lambda one: one.is_open and one.is_stale,
            done="The study is up to date.",
        ),
    )

    def notices(self, record: Study) -> list[Text]:
        notices = super().notices(record)
        if record.is_stale:
            text = "Something that this study rests on was edited since. Assess it again."
            notices.append(Text(text, "bad"))
        return notices

    def sections(self, record: Study) -> list[Section]:
        return pages.study_sections(record)

    def computed(self, record: Study) -> dict[str, Any]:
        described = {"criteria": criteria(record.protocol), "stale": record.is_stale}
        return super().computed(record) | described
