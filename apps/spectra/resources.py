from apps.core import display, registry
from apps.core.registry import MenuItem, register
from apps.core.resource import Action, Column, Resource
from apps.spectra import pages
from apps.spectra.forms import DatasetForm, UploadForm
from apps.spectra.leads import supply_lead
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.recovery.forms import CopyForm
from apps.spectra.recovery.page import recovering
from apps.spectra.recovery.services import copy_t1
from apps.spectra.viewer.page import exploring
from qlims.blocks import Checks, Section, Text

supply_lead(exploring)
supply_lead(recovering)
registry.menu_items.append(MenuItem("Laboratory", 8, "Planner", "planner"))


@register
class Datasets(Resource[Dataset]):
    model = Dataset
    slug = "datasets"
    menu = ("Daily work", 40)
    purpose = "Raw data as the spectrometer wrote them, kept unchanged."
    empty_text = "Upload a spectrometer's folder here, or from the page of its preparation."
    form = DatasetForm
    create_form = UploadForm
    columns = ("name", "preparation", "nucleus", "format", "acquired_at")
    filters = ("nucleus", "format", "spectrometer")
    related = ("preparation__sample",)
    listed_on = ("preparation",)
    template = "spectra/dataset.html"
    # The viewer holds its button.
    actions = (Action("copy-t1", "Copy the T1 values", copy_t1, CopyForm, offered=lambda _: False),)

    def sections(self, record: Dataset) -> list[Section]:
        return [Section("Acquisition", [pages.acquisition_facts(record), Checks(record.checks())])]


@register
class Evaluations(Resource[Evaluation]):
    model = Evaluation
    slug = "evaluations"
    purpose = "The areas that a method finds in a data set."
    empty_text = "They come with each result, from an upload or from marked signals."
    columns = (
        "dataset",
        "method",
        "preparation",
        Column("By hand", lambda evaluation: evaluation.manual_reason),
    )
    filters = ("method", "preparation")
    search = ()
    related = ("dataset", "method", "preparation__sample")
    listed_on = ("dataset",)

    def notices(self, record: Evaluation) -> list[Text]:
        return [Text(departure, "warning") for departure in record.departures()]

    def sections(self, record: Evaluation) -> list[Section]:
        return [
            Section("Areas", [*pages.figure(record), pages.area_table(record)]),
            Section("Checks", [Checks(record.checks())]),
            Section(
                "Processing",
                [
                    display.facts(record, "dataset", "method", "preparation"),
                    pages.processing_facts(record),
                ],
            ),
        ]
