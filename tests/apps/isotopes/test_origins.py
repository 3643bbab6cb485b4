"""Libraries, and samples against them."""

import io

import pypdfium2
import pytest
from django.urls import reverse

from apps.core.errors import Refusal
from apps.core.services import create_record
from apps.demo import isotopes
from apps.demo.cases import Staff
from apps.isotopes import recipe, services
from apps.isotopes.models import Attribution, Library
from apps.reports.services import pdf_of, report_of
from qlims.errors import InputError
from tests.apps.isotopes.builders import approve, method, profile, tube
from tests.laboratory import PASSWORD

ACETONES = """Origin;Sample;C=O (‰);CH3 (‰)
Cumene;a;-12,1;-39,9
cumene;b;-13,4;-38,7
Cumene;c;-12,9;-40,3
Cumene;d;-13,8;-39,2
Maize;e;12,7;-16,0
Maize;f;11,9;-16,8
Maize;g;13,5;-16,1
Maize;h;12,2;-15,1
"""


@pytest.fixture
def library(analyst):
    compound = isotopes.site_map("Acetone").compound
    return create_record(analyst, Library(name="Acetones", compound=compound))


def test_the_demo_tells_three_origins_apart_and_flags_the_outsider(analyst, qa, client_of):
    stops = isotopes.build(Staff(analyst, qa, PASSWORD))
    found = [test.verdict.matches for test in Attribution.objects.order_by("pk")]
    assert found == [["Vanilla bean"], ["Lignin"], ["Guaiacol"], []]
    library, client = Library.objects.get(), client_of(qa)
    assert library.cross_validation().errors == 0
    for record in (library, stops[1].record):
        assert "This library is simulated" in client.get(record.get_absolute_url()).text
    assert "Matches none" in client.get(stops[1].record.get_absolute_url()).text
    pdf = pypdfium2.PdfDocument(io.BytesIO(pdf_of(report_of(stops[0].record))))
    text = " ".join(page.get_textpage().get_text_range() for page in pdf)
    assert all(words in text for words in ("True values", "pooled standard", "Residual"))


def test_a_table_fills_a_library_and_an_origin_test_is_sealed(analyst, qa, library, client_of):
    client, measurement = client_of(analyst), profile(analyst)
    assert "no profiles yet" in client.get(library.get_absolute_url()).text
    with pytest.raises(InputError, match="cannot be used yet"):
        services.attribute(analyst, measurement, library)
    client.post(reverse("library-add-table", args=[library.pk]), {"table": ACETONES})
    library = Library.objects.get()
    assert (set(library.origins), library.simulated) == ({"Cumene", "Maize"}, False)
    assert library.profiles[0].tolist() == [-12.1, -39.9]

    test = services.attribute(analyst, measurement, library)
    assert test.conclusion == "Matches Cumene"
    services.add_table(analyst, library, "origin,sample,CH3,C=O\nMaize,i,-15.5,13.0", "more")
    assert Library.objects.get().profiles[-1].tolist() == [13.0, -15.5]
    with pytest.raises(Refusal, match="Test it again"):
        approve(analyst, qa, test)
    test = approve(analyst, qa, services.attribute_again(analyst, test))
    assert report_of(test).name.startswith("Origin report")


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("origin,sample,C=O,CH3,kind\nA,x,1,2,apparent", "kinds cannot be mixed"),
        ("origin,sample,C=O,CH3,scale\nA,x,1,2,PDB", "scales cannot be mixed"),
        ("origin,sample,C=O (ppm),CH3\nA,x,1,2", "is in ppm"),
        ("origin,sample,C=O,CH3\nA,x,1,", "row 2"),
        ("origin,sample,C=O,CH3\nA,x,1,2\nA,y,1,2", "counts once"),
        ("origin,sample,C1,C2\nA,x,1,2", "named after a site"),
    ],
)
def test_a_bad_table_adds_nothing(analyst, library, table, reason):
    with pytest.raises(InputError, match=reason):
        services.add_table(analyst, library, table, "The table")
    assert not library.entries.exists()


def test_only_an_approved_profile_of_the_same_kind_joins_a_library(analyst, qa, library):
    library = services.add_table(analyst, library, ACETONES, "The table")
    apparent = profile(analyst, method(analyst, kind=recipe.TRANSFER), tube(analyst))
    with pytest.raises(InputError, match="Apparent and true values cannot be mixed"):
        services.attribute(analyst, apparent, library)
    measurement = profile(analyst)
    with pytest.raises(Refusal, match="must be approved"):
        services.add_result(analyst, library, measurement, "Cumene")
    library = services.add_result(analyst, library, approve(analyst, qa, measurement), "Cumene")
    assert library.profiles[-1] == pytest.approx([-12.9, -39.5], abs=0.05)
    with pytest.raises(InputError, match="is itself in"):
        services.attribute(analyst, measurement, library)
    library = services.remove_entries(analyst, library, [library.rows[-1].pk], "A test")
    assert len(library.rows) == 8
