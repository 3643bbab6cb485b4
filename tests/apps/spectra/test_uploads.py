import io
import re
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.core import files
from apps.core.errors import Refusal
from apps.demo import assay
from apps.spectra.models import Dataset
from apps.spectra.services import register_dataset
from tests.apps.spectra import builders


def folder(seed=1, top="run/10"):
    upload = assay.spectrum(1, 1, seed, **builders.SMALL)
    return {f"{top}/{name}": files.load(digest, name) for name, digest in upload.manifest.items()}


def as_folder(content):
    sent = [SimpleUploadedFile(path.rpartition("/")[2], data) for path, data in content.items()]
    return {"upload": sent, "upload_paths": "\n".join(content)}


def as_zip(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, data in content.items():
            archive.writestr(path, data)
    return {"upload": SimpleUploadedFile("run.zip", packed.getvalue())}


@pytest.fixture
def send(client_of, analyst):
    client = client_of(analyst)
    return lambda fields, **others: client.post(reverse("dataset-new"), fields | others)


@pytest.mark.parametrize("pack", [as_folder, as_zip])
def test_each_experiment_becomes_a_data_set_described_by_its_files(send, pack):
    assert send(pack(folder() | folder(2, "run/11"))).status_code == 302
    described = Dataset.objects.values_list("format", "nucleus", "shape", "simulated")
    assert list(described) == [("bruker", "1H", [16384], True)] * 2


def test_the_same_files_packed_otherwise_are_the_same_data_set(send, analyst):
    content, preparation = folder(), builders.preparation(analyst)
    send(as_folder(content))
    renamed = {path.replace("run/10", "copy"): data for path, data in content.items()}
    send(as_zip(renamed), preparation=preparation.pk)
    assert Dataset.objects.get().preparation == preparation


def test_one_spectrum_cannot_belong_to_two_preparations(analyst):
    upload = assay.spectrum(1, 1, 1, **builders.SMALL)
    first = register_dataset(analyst, upload, builders.preparation(analyst))
    with pytest.raises(Refusal, match=f"on record as {first.number}"):
        register_dataset(analyst, upload, builders.preparation(analyst))


def test_a_folder_that_is_no_data_set_gets_one_message_and_keeps_the_form(send, analyst):
    preparation = builders.preparation(analyst)
    response = send(as_folder({"letters/a.docx": b"Dear all"}), preparation=preparation.pk)
    (message,) = response.context["form"].errors["upload"]
    assert "letters" in message
    assert f'value="{preparation.pk}" selected' in response.text
    assert not Dataset.objects.exists()


def test_data_need_not_be_chosen_again_after_an_error_in_another_field(send):
    response = send(as_folder(folder()), preparation="999999")
    kept = re.search(r'type="hidden" name="upload" value="([^"]+)"', response.text)[1]
    assert send({"upload": kept}).status_code == 302
    assert Dataset.objects.get().shape == [16384]
