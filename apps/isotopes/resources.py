from dataclasses import asdict
from typing import Any

from django.urls import reverse

from apps.calibrations.types import register_type
from apps.core import display, files, registry
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.registry import register
from apps.core.resource import Action, Button, Column, Resource
from apps.isotopes import forms, kinds, models, recipe, services
from apps.isotopes.factors import SiteFactors
from apps.isotopes.pages.comparison import comparison_sections
from apps.isotopes.pages.origins import attribution_sections, library_sections
from apps.measurements.models import Measurement
from apps.methods.kinds import register_kind
from apps.methods.measurands import MEASURANDS
from apps.reviews.resource import STATE, ReviewedResource
from apps.samples.models import Sample
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Checks, Section, Text
from qlims.errors import InputError

for _measurand in (recipe.DELTA, recipe.RATIO, recipe.RELATIVE, recipe.GAMMA):
    MEASURANDS[_measurand.slug] = _measurand
register_kind(kinds.IsotopeProfile)
register_kind(kinds.TransferProfile)
register_kind(kinds.Qualification)
register_type(SiteFactors)


def _lists(*others: type[Record]) -> list[Button]:
    """Links to the lists that have no place in the menu."""
    resources = (registry.resources[model] for model in others)
    return [Button(resource.plural, resource.url("list")) for resource in resources]


@register
class SiteMaps(Resource[models.SiteMap]):
    model = models.SiteMap
    slug = "site-maps"
    menu = ("Laboratory", 60)
    purpose = "The positions of a compound for isotope work. Open one to make its method."
    empty_text = "List every carbon, hydrogen or nitrogen of a compound by its signal."
    form = forms.SiteMapForm
    columns = ("compound", "nucleus", "solvent")
    search = ("compound__name",)
    related = ("compound",)
    actions = (
        Action(
            "method",
            "Make a method",
            services.make_method,
            forms.MethodForm,
            done="Check its regions against a spectrum, and give each signal its T1.",
            primary=True,
        ),
    )

    def sections(self, record: models.SiteMap) -> list[Section]:
        names = ["name", "description", "shift_ppm", "nuclei"]
        names += ["bonded_carbons"] * (record.nucleus == "13C")
        facts = display.facts(record, "compound", "nucleus", "solvent", "notes")
        return [Section("Sites", [display.table(record.sites.all(), *names), facts])]

    def list_buttons(self, actor: Actor) -> list[Button]:
        return _lists(models.BulkValue, models.IsotopicReference, models.Purification)


@register
class BulkValues(Resource[models.BulkValue]):
    model = models.BulkValue
    slug = "bulk-values"
    purpose = "δ of a whole molecule by mass spectrometry. A profile takes its sample's newest."
    empty_text = "Enter a sample's δ with its uncertainty and scale, or import a table of them."
    form = forms.BulkValueForm
    importable = True
    columns = ("sample", "nucleus", "delta", "u", "scale_name")
    filters = ("sample",)
    search = ("sample__name", "measured_by")
    related = ("sample",)


def _certified(reference: models.IsotopicReference) -> str:
    stated = reference.certified
    return format_result(stated.value, stated.u, stated.unit)


@register
class IsotopicReferences(ReviewedResource[models.IsotopicReference]):
    model = models.IsotopicReference
    slug = "isotopic-references"
    purpose = "The certified isotope content of a lot that serves as an internal reference."
    empty_text = "Register the material as a lot, with its purity. Then enter its δ or D/H here."
    form = forms.IsotopicReferenceForm
    columns = ("lot", "nucleus", Column("Value ± u", _certified, numeric=True), "scale_name", STATE)
    filters = ("lot",)
    search = ("lot__compound__name", "lot__code")
    related = ("lot__compound",)
    listed_on = ("lot",)


@register
class Purifications(Resource[models.Purification]):
    model = models.Purification
    slug = "purifications"
    purpose = "How a sample was isolated. Losing over 10 % of it changes its isotope profile."
    empty_text = "Enter the recovery of a sample that is purified for isotope work."
    form = forms.PurificationForm
    columns = ("sample", "procedure", "recovery", "purity")
    filters = ("sample",)
    search = ("sample__name", "procedure")
    related = ("sample",)

    def sections(self, record: models.Purification) -> list[Section]:
        return [*super().sections(record), Section("Checks", [Checks(record.checks())])]


def _add_table(
    actor: Actor, library: models.Library, table: str, table_file: str, simulated: bool
) -> models.Library:
    digest, _, name = table_file.partition("/")
    content = files.load(digest, name) if table_file else table
    return services.add_table(actor, library, content, name or "the pasted table", simulated)


def _is_open(library: models.Library) -> bool:
    return library.is_open


@register
class Libraries(ReviewedResource[models.Library]):
    model = models.Library
    slug = "origin-libraries"
    purpose = "Isotope profiles of known origin, against which a sample is tested."
    empty_text = "Make a library for a compound, then add approved profiles or a table."
    form = forms.LibraryForm
    columns = ("name", "compound", "nucleus", "kind", STATE)
    related = ("compound",)
    actions = (
        Action(
            "add-result", "Add a result", services.add_result, forms.AddResultForm, offered=_is_open
        ),
        Action("add-table", "Add a table", _add_table, forms.AddTableForm, offered=_is_open),
        Action(
            "remove",
            "Remove profiles",
            services.remove_entries,
            forms.RemoveEntriesForm,
            offered=lambda library: library.is_open and bool(library.rows),
        ),
    )

    def sections(self, record: models.Library) -> list[Section]:
        return library_sections(record)

    def computed(self, record: models.Library) -> dict[str, Any]:
        try:
            tested = record.cross_validation()
            figures = {name: getattr(tested, name) for name in ("total", "errors", "unmatched")}
        except InputError:
            figures = None
        return {**super().computed(record), "sites": record.sites, "cross_validation": figures}


@register
class Attributions(ReviewedResource[models.Attribution]):
    model = models.Attribution
    slug = "origin-tests"
    menu = ("Studies", 60)
    purpose = "Which origin of a library an isotope profile matches, if any."
    empty_text = "Fill an origin library. Then open an isotope profile, and test its origin."
    form = forms.AttributionForm
    columns = ("measurement", "library", "conclusion", STATE)
    filters = ("library", "measurement")
    search = ("measurement__sample__name", "library__name")
    related = ("measurement__sample", "measurement__method", "library")
    listed_on = ("library",)
    actions = (
        Action(
            "again",
            "Test again",
            services.attribute_again,
            offered=lambda test: test.is_open and test.is_stale,
            done="The verdict is up to date.",
        ),
    )

    def notices(self, record: models.Attribution) -> list[Text]:
        return [*super().notices(record), *(Text(text, "bad") for text in record.obstacles())]

    def sections(self, record: models.Attribution) -> list[Section]:
        return attribution_sections(record)

    def list_buttons(self, actor: Actor) -> list[Button]:
        return _lists(models.Library, models.Comparison)

    def computed(self, record: models.Attribution) -> dict[str, Any]:
        verdict = record.verdict
        return {**super().computed(record), "matches": verdict.matches, **asdict(verdict)}


def _number(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.value, "u": estimate.u, "U": estimate.U}


@register
class Comparisons(Resource[models.Comparison]):
    model = models.Comparison
    slug = "profile-comparisons"
    purpose = "The differences and the fractionation between two isotope profiles."
    empty_text = "Choose two profiles of one compound that were measured alike."
    form = forms.ComparisonForm
    columns = ("start", "end")
    search = ("start__sample__name", "end__sample__name")
    related = ("start__sample", "start__method", "end__sample", "end__method")

    def sections(self, record: models.Comparison) -> list[Section]:
        return comparison_sections(record)

    def computed(self, record: models.Comparison) -> dict[str, Any]:
        try:
            found = record.differences()
        except InputError as error:
            return {"sites": [], "refusal": str(error)}
        sites = [
            {"name": one.name} | {name: _number(value) for name, value in one.figures.items()}
            for one in found
        ]
        return {"sites": sites, "refusal": None}


def _buttons(record: Record, actor: Actor) -> list[Button]:
    """Isotope work shows on a sample's or result's page only where it applies."""
    links = []
    if isinstance(record, Sample) and record.compound and record.compound.site_maps.exists():
        links = [("Bulk δ", "bulkvalue", "sample"), ("Purification", "purification", "sample")]
    elif isinstance(record, Measurement) and record.method.kind in recipe.PROFILE_KINDS:
        links = [("Test origin", "attribution", "measurement"), ("Compare", "comparison", "start")]
    return [
        Button(label, f"{reverse(f'{model}-new')}?{field}={record.pk}")
        for label, model, field in links
        if actor.can("record")
    ]


def _sections(record: Record) -> list[Section]:
    rows: list[tuple[str, Any]] = []
    if isinstance(record, Sample):
        rows += [("Bulk value", one) for one in record.bulk_values.order_by("-pk")[:5]]
        rows += [("Purification", one) for one in record.purifications.order_by("-pk")[:5]]
    elif isinstance(record, Measurement) and record.method.kind in recipe.PROFILE_KINDS:
        tests = record.attributions.order_by("-pk")[:5]
        rows += [(one.number, display.link(one, one.conclusion)) for one in tests]
    title = "For isotope work" if isinstance(record, Sample) else "Origin tests"
    return [Section(title, [display.facts(record, *rows)])] if rows else []


registry.extra_buttons.append(_buttons)
registry.extra_sections.append(_sections)
