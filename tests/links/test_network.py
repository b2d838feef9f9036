import http.server
import socket
import threading

import pytest

from appliance.domain.problems import Problem
from appliance.links import network
from appliance.store.people import intake
from appliance.store.sync import exchange, peers
from appliance.store.sync.outbox import Size
from appliance.web.app import create_app
from tests.support.links import roster
from tests.support.processes import eventually


@pytest.fixture
def wire(hq, monkeypatch):
    client, sizes = create_app(hq).test_client(), []

    def post(address, data):
        sizes.append(len(data))
        response = client.post(network.PATH, data=data)
        return response.status_code, response.data

    monkeypatch.setattr(network, "_post", post)
    return sizes


@pytest.mark.slow
def test_a_box_syncs_both_ways_by_itself_once_headquarters_can_be_reached(box, real_hq, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        box.run("config", "set", "hq.url", f"http://127.0.0.1:{closed.getsockname()[1]}")
        box.serve()
        eventually(lambda: "cannot be reached" in box.json("status")["services"]["network"]["problem"])
    box.run("config", "set", "hq.url", real_hq.serve().url)
    eventually(lambda: real_hq.json("status")["people"] == 3, 60)
    real_hq.run("erase", "person", real_hq.json("search", "Aya")[0]["id"])
    box.run("config", "set", "refuge.name", "Woken")
    eventually(lambda: box.json("status")["people"] == 2, 60)
    assert box.json("status")["last_contact"]


def test_batches_are_bounded_and_the_address_can_come_from_the_card(town, hq, wire, monkeypatch):
    monkeypatch.setattr(exchange, "OVER_A_NETWORK", Size(10, 2**20))
    hq.settings.update({"site.address": "http://hq.invalid"})
    north = town.refuge("N1")
    for number in range(25):
        intake.add(north, "desk", {"name": f"Person {number}"})
    assert network.sync(north)
    assert (roster(hq), len(wire)) == (roster(north), 6)


def test_strangers_meet_and_each_manager_must_accept(town, hq, wire):
    stranger = town.box("S1")
    stranger.settings.update({"hq.url": "http://hq.invalid"})
    intake.add(stranger, "desk", {"name": "Aya"})
    for store, cause in ((stranger, "check its fingerprint"), (hq, "has not accepted")):
        with pytest.raises(Problem, match=cause):
            network.sync(stranger)
        assert roster(hq) == {}
        exchange.accept(store, "test", peers.listed(store)[0].card)
    network.sync(stranger)
    assert roster(hq) == roster(stranger)
    exchange.revoke(hq, "test", peers.listed(hq)[0])
    with pytest.raises(Problem, match="revoked"):
        network.sync(stranger)


@pytest.mark.parametrize(("status", "cause"), [(200, "not a bundle"), (302, "refused: 302")])
def test_a_sign_in_page_in_the_way_is_not_taken_for_headquarters(north, status, cause):
    class Portal(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(b"<html>Please sign in to the hotel's Wi-Fi</html>")

    with http.server.HTTPServer(("127.0.0.1", 0), Portal) as server:
        threading.Thread(target=server.handle_request).start()
        north.settings.update({"hq.url": f"http://127.0.0.1:{server.server_port}"})
        with pytest.raises(Problem, match=cause):
            network.sync(north)
    assert peers.listed(north)[0].heard is None


def test_waits_grow_while_there_is_no_network_and_shrink_when_it_returns(north, monkeypatch):
    class Life:
        def report(self, *_):
            pass

        def wait(self, seconds):
            waits.append(seconds)
            return len(waits) < 12

    def sync(store):
        if len(waits) != 10:
            raise Problem("down")
        return True

    waits = []
    monkeypatch.setattr(network, "sync", sync)
    network.run(north, Life())
    assert (waits[0] <= 2, 150 <= waits[9] <= 300, waits[10], waits[11] <= 2) == (True, True, 30, True)
