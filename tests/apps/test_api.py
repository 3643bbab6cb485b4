"""The API as a whole: the manual's script, and generated requests against the schema."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from apps.accounts.tokens import create_token
from apps.core import files
from apps.core.numbers import record_models
from apps.core.registry import resources
from apps.demo import assay, bench
from apps.measurements.models import Measurement
from qlims.analysis.metrology.budget import nominal
from tests.apps.accounts.steps import proof
from tests.apps.measurements.test_results import QUICK

EXAMPLES = int(os.environ.get("QLIMS_API_EXAMPLES", "2"))


def test_the_script_in_the_manual_does_a_whole_assay(live_server, analyst, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    (tmp_path / "assay.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    assay.method(analyst)
    twin = bench.preparation(analyst, sample_mass="10.214 mg", standard_mass="12.057 mg")
    analyte_mmol = 0.992 * nominal(twin.sample_mg) / 89.093
    upload = assay.spectrum(analyte_mmol, nominal(twin.standard_mmol), 1, **QUICK)
    with zipfile.ZipFile(tmp_path / "spectrum.zip", "w") as archive:
        for name, digest in upload.manifest.items():
            archive.writestr(f"10/{name}", files.load(digest))

    token = create_token(analyst, "Script", proof(analyst))
    done = subprocess.run(
        [sys.executable, "assay.py", twin.lot.number, "spectrum.zip"],
        cwd=tmp_path,
        env=os.environ | {"QLIMS_URL": live_server.url, "QLIMS_TOKEN": token},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    result = Measurement.objects.get().results.get()
    assert result.value == pytest.approx(99.2, abs=0.2)
    assert f"L-Alanine {result} conforms" in done.stdout
    assert done.stdout.endswith("submitted\n")


@pytest.fixture
def application(db):
    """The real WSGI application, kept on the test's own connection."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def existing_keys():
    """By the first part of a path, the key of a record that exists."""
    firsts = (model._default_manager.first() for model in record_models().values())
    return {resources[type(record)].slug: record.pk for record in firsts if record}


@pytest.mark.parametrize("mode", list(GenerationMode))
def test_schemathesis_finds_no_server_error(application, staff, mode):
    staff.approve(assay.measurement(staff.analyst, **QUICK))
    headers = {"Authorization": f"Bearer {create_token(staff.qa, 'Fuzz', proof(staff.qa))}"}
    schema = schemathesis.openapi.from_dict(SchemaGenerator().get_schema(public=True))
    schema.app = application
    keys, faults, statuses = existing_keys(), {}, set()

    def exercise(operation):
        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
        @given(operation.as_strategy(generation_mode=mode))
        def send(case):
            if "id" in (case.path_parameters or {}):
                case.path_parameters["id"] = keys.get(operation.path.split("/")[3], 1)
            with transaction.atomic():
                status = case.call(headers=headers).status_code
                transaction.set_rollback(True)
            statuses.add(status)
            if status >= 500:
                faults[operation.label] = (case.path_parameters, case.query, case.body)

        send()

    for found in schema.get_all_operations():
        operation = found.ok()
        if mode == GenerationMode.POSITIVE or operation.body:
            exercise(operation)
    assert faults == {}
    assert 400 in statuses and 401 not in statuses
