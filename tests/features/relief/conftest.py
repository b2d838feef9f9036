import pytest

from tests.support.relief import as_headquarters


@pytest.fixture
def hq(store):
    return as_headquarters(store)
