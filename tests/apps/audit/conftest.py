import pytest

from apps.compounds.models import Compound, CompoundSignal
from apps.core.services import create_record


@pytest.fixture
def valine(analyst):
    signal = CompoundSignal(shift_ppm=3.6, nuclei=1)
    return create_record(analyst, Compound(name="Valine", formula="C5H11NO2"), signals=[signal])
