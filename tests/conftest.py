import pytest
from hypothesis import HealthCheck, settings

from appliance.store import Store
from appliance.web.app import create_app
from tests.support.clock import SetClock
from tests.support.processes import Box
from tests.support.web import Visitor, sign_in

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def clock():
    return SetClock()


@pytest.fixture
def store(tmp_path, clock):
    with Store(tmp_path / "data", clock) as opened:
        opened.settings.update(
            {"refuge.code": "T1", "refuge.name": "Test School", "refuge.timezone": "Asia/Tokyo"}
        )
        yield opened


@pytest.fixture
def app(store):
    return create_app(store)


@pytest.fixture
def phone(app):
    """An evacuee's phone, which keeps no cookies."""
    return Visitor(app, cookies=False)


@pytest.fixture
def desk(app, store):
    return sign_in(app, store, "desk")


@pytest.fixture
def medic(app, store):
    return sign_in(app, store, "medic")


@pytest.fixture
def manager(app, store):
    return sign_in(app, store, "manager")


@pytest.fixture
def box(tmp_path):
    """A data folder that is set up, driven through the real `refuge` command."""
    with Box(tmp_path / "box") as made:
        made.run("init", "--code", "T1", "--name", "Test School", "--timezone", "Asia/Tokyo")
        yield made
