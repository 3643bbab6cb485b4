import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.database", "tests.laboratory"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other laboratories' spectra and published cases, which is not ours to ship."""
    folder = Path(os.environ.get("QLIMS_REFERENCE_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "spectra").is_dir():
        reason = f"the reference data are not in {folder}; set QLIMS_REFERENCE_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
