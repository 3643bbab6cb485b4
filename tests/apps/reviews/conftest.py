import pytest
from django.utils import timezone

from apps.accounts.credentials import Confirmation
from apps.demo import assay, bench
from apps.reviews import workflow
from tests.laboratory import make_person


@pytest.fixture
def second_qa(db):
    return make_person("qa", "second-qa")


@pytest.fixture
def method(analyst):
    return assay.method(analyst)


@pytest.fixture
def lot(analyst):
    return bench.lot(analyst)


@pytest.fixture
def result(analyst, lot, method):
    """A draft result, which rests on a draft lot and a draft method."""
    return assay.measurement(analyst, lot=lot, recipe=method)


@pytest.fixture
def sign():
    """Takes a signed step without the cost of hashing a password."""

    def take(actor, record, step=workflow.approve, **arguments):
        confirmation = Confirmation(actor, timezone.now(), "password")
        if step is workflow.approve:
            arguments.setdefault("justification", "Simulated")
        return step(actor, record, confirmation=confirmation, **arguments)

    return take
