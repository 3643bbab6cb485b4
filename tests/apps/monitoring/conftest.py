import pytest

from apps.monitoring.models import Limit, Run
from apps.monitoring.runs.services import start_run
from tests.apps.monitoring.builders import tabled


@pytest.fixture
def calibration(analyst):
    return tabled(analyst)


@pytest.fixture
def run(analyst, calibration):
    limit = Limit(compound=calibration.method.analytes[0], lower=0.2, upper=0.5)
    made = Run(name="Feed switch", method=calibration.method, calibration=calibration)
    return start_run(analyst, made, [limit])
