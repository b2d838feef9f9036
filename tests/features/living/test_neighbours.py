import socket
import urllib.request
from contextlib import ExitStack, closing

import pytest

from appliance.domain.power import Battery
from appliance.domain.problems import Problem
from appliance.features.living.rules.neighbours import Advert, by_preference
from appliance.features.living.services import neighbours as link
from appliance.features.living.store import help_requests, message_board, neighbours, relayed_bundles
from appliance.formats import bundles
from appliance.runtime.doorbell import Doorbell
from appliance.store import Store
from appliance.store.box import check
from appliance.store.people import erasure, intake
from appliance.store.power import supply
from appliance.store.sync import exchange, peers
from appliance.web.app import create_app
from tests.support.links import Air, carry, pair
from tests.support.living import holds, serving
from tests.support.processes import Box, eventually


@pytest.fixture
def neighbour(town, store):
    """Starts a paired refuge whose battery has so many hours left. Gives it, with its `url`."""
    with ExitStack() as stack:

        def start(code, hours=None):
            other = pair(town.refuge(code), store)
            if hours is not None:
                stack.enter_context(closing(Doorbell(other.folder, supply.SERVICE)))
                supply.publish(other, supply.Report([Battery("A", "in_use", percent=50, hours_left=hours)]))
            other.url = stack.enter_context(serving(create_app(other)))
            return other

        yield start


def test_the_choice_is_the_most_energy_among_those_with_enough_energy_and_space():
    offers = {
        "flat": (60, 900),
        "full": (9000, 10),
        "fair": (300, 900),
        "best": (600, 500),
        "blind": (None, 900),
    }
    adverts = [(name, Advert(minutes, None, space)) for name, (minutes, space) in offers.items()]
    assert by_preference(adverts, 500, 2) == ["best", "fair", "blind"]


@pytest.mark.both_databases
def test_a_call_is_lodged_sealed_with_the_strongest_neighbour_and_then_erased_there(
    hq, store, desk, neighbour
):
    flat, fair, best = others = neighbour("F1", 1), neighbour("F2", 5), neighbour("F3", 20)
    intake.add(store, "test", {"name": "Not Lodged"})
    help_requests.call(store, "trapped", "north-stairs", "Ken Sato")
    message_board.write(store, "safe", "Aya Mori", "")
    for _ in range(2):
        assert link.look_round(store, [each.url for each in others]) == []
    assert [list(relayed_bundles.held(each)) for each in (flat, fair, best)] == [[], [], ["N1"]]
    assert relayed_bundles.held(best)["N1"][0] == 1
    assert "A sealed copy is with F3" in desk.get("/staff/calls").text
    assert not any(holds(best, text) for text in ("north-stairs", "Ken Sato", "Aya Mori"))
    assert [entry for entry in best.journal.entries() if entry.box == store.box] == []

    erasure.erase_operation(best, "test")
    carry(best, hq, best)
    assert [(each.refuge, each.place, each.name) for each in help_requests.listed(hq)] == [
        ("N1", "north-stairs", "Ken Sato")
    ]
    assert [each.name for each in message_board.for_staff(hq, "", 0, 9)] == ["Aya Mori"]
    assert (relayed_bundles.held(best), relayed_bundles.held(hq), help_requests.listed(best)) == ({}, {}, [])
    carry(store, hq)
    assert len(help_requests.listed(hq)) == 1
    assert check.faults(best) == check.faults(hq) == []


def test_a_neighbour_passes_it_on_by_private_radio(hq, store, neighbour):
    other = neighbour("F1")
    help_requests.call(store, "medical", "Gym")
    link.look_round(store, [other.url])
    Air(hq).caller(other).send_roster()
    assert help_requests.waiting(hq) == 1


def test_nothing_is_lodged_that_headquarters_has_or_with_a_box_that_cannot_keep_it(
    hq, store, neighbour, monkeypatch
):
    flat, fair = neighbour("F1", 1), neighbour("F2", 5)
    help_requests.call(store, "medical", "Gym")
    carry(store, hq, store)
    assert (link.look_round(store, [fair.url]), relayed_bundles.held(fair)) == ([], {})
    help_requests.call(store, "care", "Hall")
    monkeypatch.setattr(neighbours, "QUOTA", 100)
    assert "No neighbour has enough" in str(link.look_round(store, [fair.url])[0])
    monkeypatch.undo()
    assert "No neighbour has enough" in str(link.look_round(store, [flat.url])[0])
    assert len(neighbours.stranded(store)) == 1


def test_a_stranger_keeps_nothing_and_is_given_nothing_until_a_manager_pairs_it(town, store):
    other = town.refuge("X1")
    help_requests.call(store, "medical", "Gym")
    with serving(create_app(other)) as url:
        assert "must pair" in str(link.look_round(store, [url])[0])
        assert not peers.any_waiting(other)
        other.settings.update({"neighbours.addresses": url})
        link.look_round(store, [url])
        assert peers.any_waiting(other)
        exchange.accept(other, "test", peers.own_card(store))
        assert "must pair" in str(link.look_round(store, [url])[0])
        assert relayed_bundles.held(other) == {}
        exchange.accept(store, "test", peers.own_card(other))
        assert (link.look_round(store, [url]), list(relayed_bundles.held(other))) == ([], ["N1"])


def test_a_damaged_greeting_is_refused_and_a_damaged_bundle_costs_its_carrier_nothing(hq, store, neighbour):
    other = neighbour("F1")
    help_requests.call(store, "medical", "Gym")
    cargo = neighbours.sealed(store, neighbours.stranded(store))
    assert bundles.read(cargo).report == b""
    for data in (b"", neighbours.greeting(store, cargo)[:-1], neighbours.greeting(store, cargo[:-1])):
        with pytest.raises(Problem, match="damaged"):
            neighbours.answer(other, data)
    relayed_bundles.keep(other, "N1", cargo[:-1])
    help_requests.call(other, "care", "Hall")
    carry(other, hq)
    assert [each.refuge for each in help_requests.listed(hq)] == ["F1"]


def test_boxes_find_each_other_by_broadcast(store, neighbour):
    other = neighbour("F1", 5)
    other.settings.update({"neighbours.web_port": other.url.rpartition(":")[2]})
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        target = "127.255.255.255", free.getsockname()[1]
    with closing(link.Beacon(store, target)) as ours, closing(link.Beacon(other, target)) as theirs:
        theirs.turn()
        eventually(lambda: ours.turn() == [other.url])
        link.look_round(store, ours.turn())
        assert neighbours.seen(store) == {"F1": Advert(300, 50, neighbours.QUOTA)}
        store.clock.advance(3600)
        assert ours.turn() == []


@pytest.mark.slow
def test_a_call_from_a_box_that_then_dies_reaches_headquarters_through_its_neighbour(hq, box, tmp_path):
    with Box(tmp_path / "other") as other, ExitStack() as stack:
        other.run("init", "--code", "F1", "--name", "Next School")
        dying, living = (stack.enter_context(Store(each.folder)) for each in (box, other))
        for one, another in ((dying, living), (dying, hq), (living, hq)):
            pair(one, another)
        box.run("config", "set", "neighbours.addresses", other.serve().url)
        server = box.serve()
        urllib.request.urlopen(f"{server.url}/help", b"need=trapped&place=North+stairs&name=Ken").close()
        eventually(lambda: relayed_bundles.held(living), 90)
        server.process.kill()
        server.process.wait()
        (tmp_path / "stick").mkdir()
        other.run("bundle", "write", tmp_path / "stick")
    for path in (tmp_path / "stick").glob("*.bundle"):
        exchange.take(hq, path.read_bytes(), exchange.STICK)
    assert [(each.refuge, each.place, each.name) for each in help_requests.listed(hq)] == [
        ("T1", "North stairs", "Ken")
    ]
