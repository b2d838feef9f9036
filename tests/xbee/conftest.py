import pytest

from appliance.store import Store
from tests.support.bands import Simulated


@pytest.fixture
def hall(store):
    return Simulated(store)


@pytest.fixture
def live_store(tmp_path):
    """On the real clock."""
    with Store(tmp_path / "live") as opened:
        opened.settings.update({"refuge.code": "T1", "refuge.name": "Test School"})
        yield opened
