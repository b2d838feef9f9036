import pytest

from appliance.store.people import intake
from tests.support.alerts import HERE
from tests.support.gate import SUICA
from tests.support.relief import put


@pytest.fixture
def enrolled(store):
    """A box in peacetime, with a stockpile and a fictional household. Gives the id of the card's holder."""
    store.settings.update(HERE | {"site.open": "no"})
    put(store, "T1", "rice", 500)
    family = {"household": "Mori", "presence": "expected", "address": "3 Beach Road"}
    intake.add(store, "test", family | {"name": "Ken Mori"})
    return intake.add(store, "test", family | {"name": "Hana Mori", "card": SUICA, "care": ["hearing"]})
