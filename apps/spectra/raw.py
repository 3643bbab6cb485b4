"""From the stored files of a data set back to its acquisition."""

from collections.abc import Mapping
from functools import lru_cache

from apps.core import files
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.formats import find_in


def read_files(name: str, manifest: Mapping[str, str]) -> Acquisition:
    """Read the stored files afresh. `manifest` gives each one's digest by its relative name."""
    content = {path: files.load(digest, f"{name}/{path}") for path, digest in manifest.items()}
    return find_in(content, name)[0].read()


def acquisition_of(name: str, manifest: Mapping[str, str]) -> Acquisition:
    """As `read_files`, remembering the last few, which a page asks for again and again."""
    return _remembered(name, tuple(sorted(manifest.items())))


@lru_cache(maxsize=8)
def _remembered(name: str, manifest: tuple[tuple[str, str], ...]) -> Acquisition:
    return read_files(name, dict(manifest))
