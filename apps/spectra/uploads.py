"""The form field that takes a spectrometer's folder, a zip or single files."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from apps.core import files
from apps.core.forms.fields import AttachmentField, as_field_error
from qlims.analysis.formats import find_in
from qlims.errors import InputError

MAX_DATA_SETS = 500
_KEPT = "upload-v1.json"


@dataclass(frozen=True)
class Upload:
    """One experiment whose files are stored: their digests, by relative name."""

    name: str
    manifest: dict[str, str]


def take_in(content: Mapping[str, bytes]) -> list[Upload]:
    """Store the experiments among the files, once each has been read without fault."""
    tops = {path.replace("\\", "/").partition("/")[0] for path in content}
    name = tops.pop() if len(tops) == 1 else "upload"
    inside = {path.removeprefix(f"{name}/"): data for path, data in content.items()}
    found = find_in(inside, name)
    if len(found) > MAX_DATA_SETS:
        raise InputError(f"{name} holds {len(found)} data sets; one upload takes {MAX_DATA_SETS}.")
    for data_set in found:
        data_set.read()
    return [
        Upload(
            "".join(filter(str.isprintable, data_set.name))[-200:],
            {path: files.store(data) for path, data in data_set.files().items()},
        )
        for data_set in found
    ]


@dataclass
class _Received:
    """What came with a request. Once stored, `kept` lets the form come back without losing it."""

    uploads: Sequence[Any]
    paths: str
    kept: str
    names: str = ""


class DataInput(forms.Widget):
    needs_multipart_form = True
    _received: _Received | None = None

    def value_from_datadict(self, data: Mapping[str, Any], uploads: Any, name: str) -> Any:
        if self._received is None:
            sent = uploads.getlist(name) if uploads else []
            self._received = _Received(sent, data.get(f"{name}_paths", ""), data.get(name) or "")
        return self._received

    def use_required_attribute(self, initial: Any) -> bool:
        return False

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        context = {"name": name, "received": value, "attrs": attrs}
        return render_to_string("spectra/data_input.html", context)


class DataField(forms.Field):
    """Gives a list of Uploads. The API sends files, or the reference of a stored zip or file."""

    widget = DataInput(attrs={"data-wide": ""})

    def to_python(self, value: Any) -> list[Upload]:
        with as_field_error():
            if value.uploads:
                found = take_in(_by_path(value.uploads, value.paths))
                listing = json.dumps([asdict(upload) for upload in found]).encode()
                value.kept = files.attach(_KEPT, listing)
            elif value.kept:
                found = _stored(AttachmentField().clean(value.kept))
            else:
                return []
        value.names = ", ".join(upload.name for upload in found)
        return found


def _by_path(uploads: Sequence[Any], paths: str) -> dict[str, bytes]:
    """Django keeps only a file's last name, so the page sends the relative paths beside them."""
    names = paths.splitlines() or [upload.name for upload in uploads]
    if len(names) != len(uploads) or len(set(names)) < len(names):
        raise InputError("The files' places in their folder did not arrive. Send a zip instead.")
    return {name: upload.read() for name, upload in zip(names, uploads, strict=True)}


def _stored(reference: str) -> list[Upload]:
    digest, _, name = reference.partition("/")
    content = files.load(digest, name)
    if name != _KEPT:
        return take_in({name: content})
    try:
        return [
            Upload(str(entry["name"]), {str(k): str(v) for k, v in entry["manifest"].items()})
            for entry in json.loads(content)
        ]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise ValidationError("Choose the data again.") from error
