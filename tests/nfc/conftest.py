import pytest

from appliance.nfc import service
from appliance.virtual import nfc
from tests.support.gate import serving, state
from tests.support.processes import eventually


@pytest.fixture
def reader():
    with nfc.Reader() as virtual:
        yield virtual


@pytest.fixture
def gate(store, reader):
    """The service is running, on the virtual reader."""
    store.settings.update({"nfc.reader": reader.path})
    with serving(store, "nfc", service.run):
        eventually(lambda: state(store) == "ok")
        yield


@pytest.fixture(autouse=True)
def _searching_often(monkeypatch):
    monkeypatch.setattr(service, "SEARCH_EVERY", 0.2)
