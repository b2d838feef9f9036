"""A drill across boxes."""

import pytest

from appliance.cli.following import following
from appliance.cli.running import configured
from appliance.domain.problems import Problem
from appliance.features.warnings.store import held_alerts
from appliance.links import folders, network
from appliance.store.box.services import FOLLOW_DRILLS
from appliance.store.engine import current
from appliance.store.people import intake
from appliance.store.sync import reports
from appliance.web.app import create_app
from tests.support.alerts import HERE, cap, take
from tests.support.drills import begin, end, everything, measured
from tests.support.issuing import issue
from tests.support.links import Air, carry, roster


@pytest.fixture
def north(town, monkeypatch):
    """Headquarters has its enrolled resident."""
    client, store = create_app(town.hq).test_client(), town.refuge("N1")

    def post(address, data):
        response = client.post(network.PATH, data=data)
        return response.status_code, response.data

    monkeypatch.setattr(network, "_post", post)
    store.settings.update(HERE | {"hq.url": "http://hq.invalid"})
    intake.add(store, "test", {"id": "hana", "name": "Hana", "presence": "expected"})
    network.sync(store)
    return store


def names(store):
    return {each["name"]: each["presence"] for each in roster(store).values()}


@pytest.mark.both_databases
def test_both_ends_of_a_drill_meet_on_their_stages(town, north):
    before = everything(town.hq), everything(north)
    far, near = begin(town.hq), begin(north)
    network.sync(near)
    town.wait(600)
    intake.update(near, "desk", "hana", {"presence": "inside"})
    intake.add(near, "desk", {"name": "Played"})
    issue(far, to=("refuge:N1",))
    for each in (near, north):
        network.sync(each)
    assert names(far) == {"Hana": "inside", "Played": "inside"}
    assert [(each.alert.status, each.acts) for each in held_alerts.shown(north)] == [("Exercise", True)]
    assert [each.report.numbers["inside"] for each in reports.latest(town.hq)] == [0]
    assert [measured(end(each))["report"] for each in (near, far)] == [10, 10]
    network.sync(north)
    assert (everything(town.hq), everything(north)) == before


def test_a_headquarters_that_is_not_in_the_drill_takes_none_of_it(town, north, tmp_path):
    before = everything(town.hq)
    intake.add(near := begin(north), "desk", {"name": "Played"})
    with pytest.raises(Problem, match="HQ is not holding one"):
        network.sync(near)
    with pytest.raises(Problem, match="did not answer"):
        Air(town.hq).caller(near).send_report()
    (stick := tmp_path / "stick").mkdir()
    folders.write(north, stick)
    assert len(list(stick.glob("EXERCISE-*"))) == 2
    notes = folders.read(town.hq, stick)
    assert ["not holding one" in str(each.text) for each in notes if not each.bad] == [True, False]
    assert everything(town.hq) == before
    assert [each.report.numbers["inside"] for each in reports.latest(town.hq)] == [0]
    folders.read(far := begin(town.hq), stick)
    assert "Played" in names(far)
    end(near)
    folders.write(north, stick)
    assert list(stick.glob("EXERCISE-*")) == []


def test_a_real_refuge_is_heard_in_earnest_while_headquarters_drills(town, north):
    far = begin(town.hq)
    intake.add(north, "desk", {"name": "Really Here"})
    carry(north, far)
    assert "Really Here" not in names(far)
    end(far)
    assert names(town.hq)["Really Here"] == "inside"


def test_the_radio_carries_a_drills_report_and_not_its_roster(town, north):
    far, near = begin(town.hq), begin(north)
    intake.add(near, "desk", {"name": "Played"})
    town.wait(300)
    caller = Air(far).caller(near)
    assert caller.send_report()
    assert [reports.latest(each)[0].report.numbers["inside"] for each in (far, town.hq)] == [1, 0]
    with pytest.raises(Problem, match="only the report"):
        caller.send_roster()
    assert measured(end(near))["report"] == 5


def test_only_the_desks_own_services_are_moved_to_the_stage(north):
    ways = {"ushahidi.url": "https://map.invalid", "neighbours.addresses": "http://next.invalid"}
    north.settings.update(ways | {"sms.spool": "/x", "xbee.port": "/x", "gate.signals": "yes"})
    north.settings.update({"phone.listen": "127.0.0.1:5060"})
    services = configured(north)
    wrapped = following(north, services, configured)
    assert {name for name in services if wrapped[name] is not services[name]} == set(FOLLOW_DRILLS.offered())
    assert {"ushahidi", "neighbours", "backup"} < services.keys()


def test_a_real_warning_at_headquarters_stops_the_drill_at_the_refuge(town, north):
    take(begin(town.hq), cap())
    begin(north)
    network.sync(north)
    assert [current.look(each).cause for each in (town.hq, north)] == ["warned", "warned"]
