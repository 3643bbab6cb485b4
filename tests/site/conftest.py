import pytest
from django.db import connection


@pytest.fixture
def jobs(transactional_db):
    """A database that other processes see. Django does not clear the queue's tables itself."""
    yield
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE procrastinate_jobs, procrastinate_workers CASCADE")
