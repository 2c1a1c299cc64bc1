import pytest

from tests.families.support import Desk


@pytest.fixture
def desk(ledger, write):
    return Desk(ledger, write)
