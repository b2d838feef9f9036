import pytest

from tests.week.story import Week
from tests.week.town import Town

pytestmark = pytest.mark.slow


def test_after_a_week_headquarters_has_exactly_what_was_acknowledged(tmp_path):
    with Town(tmp_path) as town:
        town.open()
        week = Week(town, arrivals=36, kills=4, say=print)
        week.live()
        assert list(week.differences()) == []
        assert sum(site.kills for site in (town.hq, *town.refuges)) == 9
        # The comparison can fail.
        week.note("forged", min(week.acknowledged), age=1)
        assert "acknowledged {'age': 1," in next(week.differences())
