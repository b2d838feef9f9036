import pytest


@pytest.fixture
def store(town):
    """Headquarters' own, so that `desk`, `manager` and `phone` are its users."""
    return town.hq
