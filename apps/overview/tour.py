"""The tour that a demo's home page opens with. It is kept as a file in the demo's home."""

import json
from collections.abc import Sequence

from qlims.site.home import Home
from qlims.site.private import write_private

_FILE = "demo-tour-v1.json"


def write_tour(home: Home, stops: Sequence[dict[str, str]]) -> None:
    """Each stop has a `title`, a `text` and a `url`."""
    write_private(home.path / _FILE, json.dumps(stops).encode())


def read_tour(home: Home) -> list[dict[str, str]]:
    path = home.path / _FILE
    return json.loads(path.read_bytes()) if path.exists() else []
