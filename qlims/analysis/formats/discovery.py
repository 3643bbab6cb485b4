"""Finds the experiments in folders, zips and uploads, and tells their format from the content."""

import importlib
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from qlims.analysis.formats import sources
from qlims.analysis.formats.recognition import HEAD_BYTES, KNOWN, file_format, folder_format
from qlims.analysis.formats.sources import File, Folder, InMemory, InZip, OnDisk
from qlims.errors import InputError

if TYPE_CHECKING:
    from qlims.analysis.acquisition import Acquisition

MAX_FOLDER_FILES = 500_000


@dataclass(frozen=True, eq=False)
class DataSet:
    """One experiment, not yet read. A damaged one is listed too, and says why when it is read."""

    path: str
    format: str
    members: Mapping[str, File] = field(default_factory=dict, repr=False)
    problem: str = ""

    @property
    def name(self) -> str:
        """The last part of the path; a bare experiment number keeps its parent: "caffeine/31"."""
        parts = PurePosixPath(self.path.replace("\\", "/")).parts or (self.path,)
        return "/".join(parts[-2:] if parts[-1].isdigit() else parts[-1:]).lstrip("/")

    def read(self) -> "Acquisition":
        from qlims.analysis.formats.values import checked

        try:
            if self.problem:
                raise InputError(self.problem)
            reader = importlib.import_module(f"{__package__}.{self.format}")
            return replace(checked(reader.read, Folder(self.members)), path=self.path)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error

    def files(self) -> dict[str, bytes]:
        """The experiment's files by relative name, from which `find_in` finds it again."""
        try:
            if self.problem:
                raise InputError(self.problem)
            return {name: file.read(name) for name, file in self.members.items()}
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error


def read(path: str | os.PathLike[str]) -> "Acquisition":
    """The one data set in a folder, zip or file."""
    found = find(path)
    if len(found) > 1:
        names = ", ".join(data_set.name for data_set in found[:3])
        raise InputError(f"{path}: holds {len(found)} data sets ({names}…); name one of them")
    return found[0].read()


def find(path: str | os.PathLike[str]) -> list[DataSet]:
    """The experiments that a folder, zip or file stands for, in numeric order; at least one."""
    label = os.fspath(path)
    location = Path(path).absolute()
    try:
        if not label or not location.exists():
            raise InputError("there is no such file or folder")
        if location.is_dir():
            return _some(_in_tree(_list_folder(location), label))
        if not location.is_file():
            raise InputError("is not an ordinary file or folder")
        if folder_format({location.name.lower()}):
            # One of a vendor's files, as a file dialogue picks it, stands for its experiment.
            own = _experiments(_list_folder(location.parent, only_own=True))[0][""]
            return [_experiment(own, label)]
        return _some(_in_file(location.name, OnDisk(str(location)), label, named=True))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    except OSError as error:
        raise InputError(f"{error.filename or label}: cannot be read: {error.strerror}") from error


def find_in(files: Mapping[str, bytes], name: str) -> list[DataSet]:
    """As `find`, for files in memory under relative paths. `name` stands for their folder."""
    try:
        tree = sources.tidy({path: InMemory(content) for path, content in files.items()})
        if len(tree) == 1:
            [(path, file)] = tree.items()
            base = path.rpartition("/")[2]
            if not folder_format({base.lower()}):
                return _some(_in_file(base, file, name, named=True))
        return _some(_in_tree(tree, name))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _some(found: list[DataSet]) -> list[DataSet]:
    if not found:
        raise InputError(f"holds no NMR data set. {KNOWN}")
    return found


def _list_folder(root: Path, only_own: bool = False) -> dict[str, File]:
    files: dict[str, File] = {}
    pending: list[tuple[str, str, tuple[str, ...]]] = [(str(root), "", (os.path.realpath(root),))]
    visited = 0
    while pending:
        folder, prefix, above = pending.pop()
        for entry in _entries(folder):
            visited += 1
            if entry.is_file():
                files[prefix + entry.name] = OnDisk(entry.path)
            elif entry.is_dir() and (prefix or not only_own or entry.name.lower() == "pdata"):
                # Linked folders are followed, except back to where the walk has come from.
                real = os.path.realpath(entry.path)
                if not any(Path(place).is_relative_to(real) for place in above):
                    pending.append((entry.path, f"{prefix}{entry.name}/", (*above, real)))
        if visited > MAX_FOLDER_FILES:
            raise InputError(f"holds more than {MAX_FOLDER_FILES:,} files; name a folder within")
    return dict(sorted(files.items()))


def _entries(folder: str) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        return [entry for entry in entries if not sources.is_litter(entry.name)]


def _experiments(tree: Mapping[str, File]) -> tuple[dict[str, dict[str, File]], list[str]]:
    """The vendors' folders with their files, and the files that lie outside all of them."""
    folders: dict[str, dict[str, File]] = defaultdict(dict)
    for path, file in tree.items():
        match = re.fullmatch(r"(?:(.*)/)?(pdata/[^/]+/[^/]+)", path, re.IGNORECASE | re.DOTALL)
        folder, name = (match[1] or "", match[2]) if match else path.rpartition("/")[::2]
        folders[folder][name] = file
    experiments = {
        folder: files
        for folder, files in folders.items()
        if folder_format({name.lower() for name in files})
    }
    loose = [path for path in tree if not any(above in experiments for above in _above(path))]
    # Spinsolve leaves a copy of the parameters, without data, above a series of experiments.
    for folder in {above for path in experiments if path for above in _above(path)}:
        names = {name.lower() for name in experiments.get(folder, ())}
        if "acqu.par" in names and not names & {"data.1d", "data.2d", "fid.1d"}:
            del experiments[folder]
    return experiments, loose


def _above(path: str) -> Iterator[str]:
    while path:
        path = path.rpartition("/")[0]
        yield path


def _experiment(files: Mapping[str, File], label: str) -> DataSet:
    return DataSet(label, folder_format({name.lower() for name in files}) or "", files)


def _in_tree(tree: Mapping[str, File], label: str) -> list[DataSet]:
    experiments, loose = _experiments(tree)
    found = []
    for path in sorted([*experiments, *loose], key=_numeric_order):
        below = f"{label.rstrip('/')}/{path}" if path and label else label or path
        if path in experiments:
            found.append(_experiment(experiments[path], below))
            continue
        try:
            found += _in_file(path.rpartition("/")[2], tree[path], below, named=False)
        except InputError as error:
            found.append(DataSet(below, "", problem=str(error)))
    return found


def _in_file(name: str, file: File, label: str, named: bool) -> list[DataSet]:
    """A file that the user named must be a data set; others in a folder need not be."""
    try:
        head = file.head(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
    suffix = PurePosixPath(name).suffix.lower()
    if sources.is_zip(head):
        if isinstance(file, InZip):
            if suffix == ".zip":
                raise InputError("lies in two zips already; unpack the outer one")
            return []
        found = _in_tree(sources.list_zip(file), label)
        return [replace(found[0], path=label)] if len(found) == 1 else found
    if kind := file_format(head, named):
        return [DataSet(label, kind, {name: file})]
    # The name decides nothing about the format, but it tells a damaged data set from a bystander.
    if named or (suffix in (".zip", ".jdf", ".nmrml", ".jdx", ".dx") and b"##" not in head[:80]):
        raise InputError(f"is not NMR data in a known format. {KNOWN}" if head else "is empty")
    return []


def _numeric_order(path: str) -> list[list[tuple[str, int, str]]]:
    """A key by which 2 comes before 10 in every part of the path."""
    return [
        [
            (letters, len(digits.lstrip("0")), digits.lstrip("0"))
            for letters, digits in re.findall(r"(\D*)(\d*)", part.lower())
        ]
        for part in path.split("/")
    ]
