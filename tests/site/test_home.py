import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from qlims.errors import InputError
from qlims.site.home import MARKER, Home


def test_naming_a_home_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path / "my lab"))
    home = Home.current()
    assert (home.path, home.is_demo, home.is_empty) == (tmp_path / "my lab", False, True)
    assert not home.path.exists()


def test_the_secret_key_is_made_once_and_kept_private(tmp_path):
    home = Home(tmp_path / "home")
    with ThreadPoolExecutor(8) as pool:
        [key] = set(pool.map(lambda _: home.secret_key(), range(16)))
    assert len(key) >= 50
    assert key != Home(tmp_path / "other").secret_key()
    assert all(path.stat().st_mode & 0o077 == 0 for path in [home.path, *home.path.rglob("*")])


@pytest.mark.parametrize(
    ("marker", "message"),
    [
        (json.dumps({"format": 2, "release": "0.0.1"}), "newer"),
        (json.dumps({"format": 1, "release": "999.0.0"}), "qLIMS 999.0.0, which is newer"),
        ("[]", "damaged"),
        ("", "damaged"),
    ],
)
def test_a_newer_or_damaged_home_is_refused_unchanged(tmp_path, marker, message):
    (tmp_path / MARKER).write_text(marker)
    with pytest.raises(InputError, match=message):
        Home(tmp_path).prepare()
    assert (tmp_path / MARKER).read_text() == marker


def test_a_file_is_no_home(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a file"):
        Home(tmp_path / "file").prepare()


@pytest.mark.parametrize("demo", [True, False])
def test_a_home_keeps_its_kind_and_the_demo_keeps_out_of_a_real_one(tmp_path, monkeypatch, demo):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path))
    home = Home.current()
    assert Home.for_demo() == home
    home.prepare(demo=demo)
    home.prepare(demo=not demo)
    assert home.is_demo == demo
    assert (Home.for_demo() == home) == demo


def test_by_default_the_demo_is_apart_from_the_real_home(monkeypatch):
    monkeypatch.delenv("QLIMS_HOME")
    assert not Home.for_demo().path.is_relative_to(Home.current().path)
