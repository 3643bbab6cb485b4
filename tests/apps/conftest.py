import pytest

from tests.laboratory import PASSWORD


@pytest.fixture
def staff(analyst, qa):
    """The two who take a record through review: `staff.approve(record)`."""
    from apps.demo.cases import Staff

    return Staff(analyst, qa, PASSWORD)
