import pytest

from tests.support.alerts import HERE


@pytest.fixture
def store(store):
    store.settings.update(HERE | {"warnings.languages": "en ja"})
    return store
