import pytest

from qlims.blocks import Section, Text
from qlims.pdf import Document, Laboratory, render
from qlims.site.home import Home


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path / "home"))
    return Home.current()


@pytest.fixture(scope="session")
def pdf():
    sections = [Section("Result", [Text("99.5 %")])]
    data = {"purity_percent": 99.5, "name": "δ 核"}
    return render(Document("Report", "R-1", Laboratory("Laboratory"), sections, data=data))
