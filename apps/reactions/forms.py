from typing import Any

from django import forms
from django.utils import timezone

from apps.compounds.forms import SolventInput
from apps.core import files
from apps.core.context import writing
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import AttachmentField
from apps.core.jobs.services import start_job
from apps.core.models import Record
from apps.equipment.forms import PortionField, balance_field, equipment_field
from apps.equipment.models import Kind
from apps.measurements import tasks
from apps.reactions.models import Member, Product, Reaction, Screening, Spectrum
from apps.reactions.series import check_series, read_series, record_series
from apps.reactions.services import record_reaction
from apps.reactions.tasks import RecordSeries
from apps.spectra.services import register_dataset
from apps.spectra.uploads import DataField
from qlims.analysis.formats.tables import Table

MAX_PASTED = 100_000
_FEED = ("feed", "feed_lot", "feed_purity")
_CONDITIONS = ("catalyst", "catalyst_mass", "solvent", "temperature", "time", "conditions")
_STANDARD = ("lot", "stock", "stability")
_ANALYSIS = ("method", "calibration")
_SHARED = ("started_at", *_FEED, *_CONDITIONS, *_STANDARD, *_ANALYSIS)
_GROUPS = {"feed": "Feed", "catalyst": "Conditions", "lot": "Standard, added before the reaction"}


class ProductRow(forms.ModelForm):
    help_text = (
        "Count only the carbons that come from the feed: methyl lactate from a sugar in methanol "
        "has 3. With no rows, a new reaction takes those of the last with this feed and method."
    )

    class Meta(FormMeta):
        model = Product
        fields = ["compound", "carbons"]


class SpectrumRow(forms.ModelForm):
    help_text = "A spectrum is left out by giving the reason, and then stays on record."

    class Meta(FormMeta):
        model = Spectrum
        fields = ["evaluation", "exclusion"]


class MemberRow(forms.ModelForm):
    class Meta(FormMeta):
        model = Member
        fields = ["reaction"]


class ReactionForm(RecordForm):
    """Its masses and volumes are corrected on their own pages."""

    rows = {"products": ProductRow, "spectra": SpectrumRow}
    groups = _GROUPS | {"method": "Analysis"}

    class Meta(FormMeta):
        model = Reaction
        fields = ["name", *_SHARED, "remarks"]
        widgets = {"solvent": SolventInput}


class _Equipment(forms.Form):
    balance = balance_field()
    pipette = equipment_field(Kind.PIPETTE, Kind.FLASK, label="Pipette for the stock")
    spectrometer = equipment_field(Kind.SPECTROMETER)


class NewReactionForm(ReactionForm, _Equipment):
    rows = {"products": ProductRow}

    feed_mass = PortionField(
        "mg", "Mass of feed", required=True, help_text="Or the number of a recorded weighing."
    )
    standard_mass = PortionField("mg", "Mass of standard", help_text="Or of its stock solution.")
    standard_volume = PortionField("mL", "Volume of stock solution")
    uploads = DataField(label="Spectra", required=False, help_text="They can follow later.")

    field_order = [
        *("name", "started_at", "balance", *_FEED, "feed_mass", *_CONDITIONS),
        *("lot", "stock", "standard_mass", "standard_volume", "pipette", "stability"),
        *(*_ANALYSIS, "spectrometer", "uploads"),
    ]

    def commit(self) -> Reaction:
        given = {name: self.cleaned_data[name] for name in self.declared_fields}
        return record_reaction(self.actor, self.instance, self.cleaned_data["products"], **given)


class SpectraForm(Form):
    uploads = DataField(label="Data")
    spectrometer = equipment_field(Kind.SPECTROMETER)


class ScreeningForm(RecordForm):
    rows = {"members": MemberRow}

    class Meta(FormMeta):
        model = Screening
        fields = ["name", "variable", "conclusion"]


class NewScreeningForm(RecordForm, _Equipment):
    """What the reactions share is typed once; the table gives what differs."""

    rows = {"products": ProductRow}
    groups = _GROUPS | {
        "uploads": "Experiments",
        "catalyst": "Conditions that the table does not give",
        "method": "Analysis",
    }

    uploads = DataField(label="Data")
    table = forms.CharField(
        label="Pasted table",
        required=False,
        strip=False,
        max_length=MAX_PASTED,
        widget=forms.Textarea(
            {
                "rows": 6,
                "placeholder": "experiment\tcatalyst\tfeed mass\tstandard mass\n"
                "10\tSn-Beta\t360.1\t40.2\n11\tZr-Beta\t359.4\t39.8",
            }
        ),
        help_text="A row for each reaction: its experiment, feed mass, and standard mass or "
        "volume; and any of name, catalyst, catalyst mass, solvent, temperature, time and "
        "conditions. “same” for a mass or volume means a later sample of the vessel above.",
    )
    table_file = AttachmentField(label="Or a CSV or Excel file", required=False)

    class Meta(FormMeta):
        model = Screening
        fields = ["name", "variable"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= ReactionForm(actor=self.actor).fields
        self.fields["name"].required, self.fields["name"].help_text = True, ""
        del self.fields["remarks"]
        for name in _CONDITIONS:
            self.fields[name].required = False
        self.fields["started_at"].initial = timezone.now
        self.order_fields(
            [
                *("name", "variable", "started_at", "balance", "uploads", "table", "table_file"),
                *(*_FEED, *_CONDITIONS, *_STANDARD, "pipette", *_ANALYSIS, "spectrometer"),
            ]
        )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if bool(given.get("table", "").strip()) == bool(given.get("table_file")):
            self.add_error("table", "Paste the table or attach it: just one of the two.")
        return given

    def commit(self) -> Record:
        uploads, spectrometer = self.cleaned_data["uploads"], self.cleaned_data["spectrometer"]
        if len(uploads) <= tasks.SPECTRA_AT_ONCE:
            return self.record_now()
        check_series(self._table(), uploads)
        with writing(self.actor):
            datasets = [register_dataset(self.actor, one, None, spectrometer) for one in uploads]
            return start_job(
                self.actor,
                RecordSeries,
                f"Evaluating the series {self.instance.name}",
                items=[(str(one), one.pk) for one in dict.fromkeys(datasets)],
                method=self.cleaned_data["method"].pk,
                typed=self._typed(),
            )

    def _typed(self) -> dict[str, list[str]]:
        """What was sent, with each upload as the reference of its stored copy."""
        own = (name for name in self.data if name.partition("-")[0] in {*self.fields, *self.tables})
        return {name: [self.data[name]] for name in own} | {
            "uploads": [self["uploads"].data.kept],
            "table_file": [self.cleaned_data["table_file"]],
        }

    def _table(self) -> Table:
        digest, _, name = self.cleaned_data["table_file"].partition("/")
        content = files.load(digest, name) if name else self.cleaned_data["table"]
        return read_series(content, name or "The pasted table")

    def record_now(self) -> Screening:
        given, table = self.cleaned_data, self._table()
        common = {field: given[field] for field in (*_SHARED, *_Equipment.base_fields)}
        return record_series(
            self.actor, self.instance, table, given["uploads"], given["products"], **common
        )
