import pytest

from appliance.web.app import create_app
from tests.support.web import sign_in


@pytest.fixture
def hq(town):
    return town.hq


@pytest.fixture
def store(town):
    """A refuge that is paired with `hq`, so that `phone`, `desk` and `medic` are its users."""
    refuge = town.refuge("N1")
    for each in (refuge, town.hq):
        each.settings.update({"refuge.timezone": "Asia/Tokyo"})
    return refuge


@pytest.fixture
def hq_desk(hq):
    return sign_in(create_app(hq), hq, "desk")
