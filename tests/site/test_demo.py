"""The demo's home, with a one-table stand-in for the example laboratory."""

import pytest

from qlims.errors import InputError
from qlims.site import demo
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from tests.site.test_postgres import query


def test_an_interrupted_build_starts_afresh_but_a_finished_one_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path))
    home = demo.prepare_demo_home()
    server = EmbeddedServer(home, durable=False)
    outcomes = iter(["interrupted", "finished", "interrupted", "finished"])

    def build(home):
        query(server, "CREATE TABLE IF NOT EXISTS builds AS SELECT 0 AS count")
        count = query(server, "UPDATE builds SET count = count + 1 RETURNING count")
        if next(outcomes) == "interrupted":
            raise KeyboardInterrupt
        return count

    monkeypatch.setattr(demo, "laboratory", lambda home: server.running())
    monkeypatch.setattr(demo, "_build", build)
    for expected in (1, 3):
        with pytest.raises(KeyboardInterrupt), demo.demo_laboratory(home):
            pass
        with demo.demo_laboratory(home) as count:
            assert count == expected


def test_a_real_home_is_never_cleared(tmp_path):
    home = Home(tmp_path)
    home.prepare()
    (home.files / "fid").touch()
    with pytest.raises(InputError, match="not a demo's home"), demo.demo_laboratory(home):
        pass
    assert (home.files / "fid").exists()
