"""The guide to isotope profiles, followed through the pages' own forms."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.demo import bench, isotopes
from apps.isotopes import recipe
from apps.isotopes.models import IsotopicReference, Library, SiteMap
from apps.reports.services import pdf_of, report_of
from tests.apps.isotopes import builders
from tests.apps.isotopes.test_origins import ACETONES
from tests.apps.visitor import Visitor, approved, url_of


@pytest.fixture
def me(analyst, client_of):
    return Visitor(client_of(analyst))


def test_a_site_map_of_ones_own_gives_methods_of_each_kind(analyst, me):
    sites = {}
    for row, cells in enumerate((("C=O", "171,4", 1, 0), ("OCH3", "50.7", 1, 0))):
        names = ("name", "shift_ppm", "nuclei", "bonded_carbons")
        sites |= {f"sites__{row}__{name}": cell for name, cell in zip(names, cells, strict=True)}
    site_map = me.new(
        SiteMap, compound=bench.compound(analyst, "Methyl formate", "C2H4O2"), **sites
    )
    me.do(site_map, "edit", notes="From a table", reason="A note")
    me.do(isotopes.site_map(), "edit", notes="Checked", reason="A note")
    method = me.do(site_map, "method", t1_s="2,5")
    assert [one.t1_s for one in me.do(method, "edit", reason="Seen").signals.all()] == [2.5, 2.5]
    some = {"name": "Partial", "kind": recipe.TRANSFER, "sites": ["C1", "C8"]}
    assert "choose the measurand" in me.refused(url_of(isotopes.site_map(), "method"), **some)
    partial = me.do(isotopes.site_map(), "method", measurand=recipe.RELATIVE.slug, **some)
    peaks = {}
    for row, (h_ppm, c_ppm) in enumerate(((9.8, 190.7), (3.9, 55.6))):
        cells = {"from_ppm": h_ppm - 0.1, "to_ppm": h_ppm + 0.1, "indirect_ppm": c_ppm}
        peaks |= {f"signals__{row}__{name}": cell for name, cell in cells.items()}
    me.do(partial, "edit", nucleus="1H", reason="For an HSQC", **peaks)
    standard = bench.compound(analyst)
    assert "Give the shift" in me.refused(url_of(site_map, "method"), standard=standard)
    fields = {"standard": standard, "standard_ppm": "130", "standard_nuclei": "2"}
    assert me.do(site_map, "method", name="Referenced", **fields).signals.count() == 3


def test_a_reference_is_entered_on_its_lots_page(analyst, qa, me, client_of):
    lot = bench.lot(analyst)
    url = me.follow(lot, "New isotopic reference")
    assert "Give either δ or the ratio" in me.refused(url, u="0.1")
    reference = me.submit(url, delta="−29,1", u="0,1")
    assert isinstance(reference, IsotopicReference) and reference.lot == lot
    me.do(reference, "edit", certificate=SimpleUploadedFile("c.pdf", b"%PDF"), reason="Its file")
    approved(me, Visitor(client_of(qa)), reference)
    assert me.do(reference, "revise", reason="A new certificate").delta == -29.1


def test_from_a_bulk_value_to_the_report_of_an_origin(analyst, qa, me, client_of):
    reviewer, tube = Visitor(client_of(qa)), builders.tube(analyst, None)
    bulk = me.submit(me.follow(tube.sample, "Bulk δ"), delta="-30,5", u="0.1")
    me.do(bulk, "edit", delta="-30.6", reason="Misread")
    purified = me.submit(me.follow(tube.sample, "Purification"), procedure="None", recovery="100")
    me.do(purified, "edit", purity="99.5", u_purity="0.1", reason="Measured")
    profile = builders.profile(analyst, preparation=tube)
    other = builders.profile(analyst, profile.method, builders.tube(analyst, -29.0))
    comparison = me.submit(me.follow(profile, "Compare"), end=other)
    assert "two different" in me.refused(url_of(comparison, "edit"), end=profile, reason="Slip")

    library = me.new(Library, name="Acetones", compound=tube.sample.compound)
    test_origin = me.follow(profile, "Test origin")
    assert "no profiles yet" in me.refused(test_origin, library=library)
    me.do(library, "add-table", table_file=SimpleUploadedFile("a.csv", ACETONES.encode()))
    test = me.submit(test_origin, library=library)
    assert test.conclusion == "Matches Cumene"
    approved(me, reviewer, other)
    me.do(library, "add-result", measurement=other, origin="cumene")
    me.do(library, "remove", entries=[library.entries.first()], reason="Doubtful")
    me.do(library, "edit", source="Suppliers' statements", reason="Its source")
    assert "Test it again" in me.read(test)
    me.do(me.do(test, "again"), "edit", remarks="As declared", reason="A remark")
    assert pdf_of(report_of(approved(me, reviewer, test)))

    larger = me.do(library, "revise", reason="More samples")
    me.do(larger, "add-table", table="origin\tsample\tC=O\tCH3\r\nMaize\ti\t12.0\t-16.4")
    assert approved(me, reviewer, larger).entries.count() == 9
    for name in ("bulkvalue", "purification", "library", "comparison", "attribution"):
        me.read(reverse(f"{name}-list"))
