"""The real server, in this process, with routes of the test's own beside the site's."""

import http.client
import socket
import threading
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from flask import Blueprint, request

from appliance.domain.roles import MANAGERS
from appliance.store.box import disk
from appliance.web import access, demands, server
from appliance.web.app import create_app
from appliance.web.serving import spool
from tests.support.processes import eventually
from tests.support.web import bearer

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
CALL = "need=trapped&place=Gym"


class Served(ExitStack):
    def __init__(self, store):
        super().__init__()
        self.store, self.token = store, bearer(store)
        self.began, self.finish = [], threading.Event()
        self.server = server.Server(create_app(store, extras=[self._routes()]), "127.0.0.1", 0)
        life = SimpleNamespace(stopping=threading.Event(), report=bool, pulse=bool)
        (running := threading.Thread(target=self.server.run, args=(life,))).start()
        for ending in (running.join, life.stopping.set, self.finish.set):
            self.callback(ending)

    def _routes(self):
        routes = Blueprint("tried", __name__)

        @routes.post("/api/any")
        @access.allow(MANAGERS)
        @demands.upload(demands.ANY_SIZE)
        def any_size():
            return {"size": sum(map(len, iter(lambda: request.stream.read(2**20), b"")))}

        @routes.post("/api/slow/heavy")
        @access.allow(MANAGERS)
        @demands.heavy
        def heavy():
            self.began.append("heavy")
            return {"finished": self.finish.wait(60)}

        @routes.post("/api/slow/writer")
        @access.allow(MANAGERS)
        def writer():
            self.began.append("writer")
            return {"finished": self.finish.wait(60)}

        return routes

    def send(self, method, path, body=None, headers=()):
        connection = self.enter_context(
            closing(http.client.HTTPConnection("127.0.0.1", self.server.port, 30))
        )
        connection.request(method, path, body, dict(headers))
        return connection

    def ask(self, *arguments):
        answer = self.send(*arguments).getresponse()
        return answer.status, answer.read().decode()


@pytest.fixture
def served(store):
    with Served(store) as running:
        yield running


def test_a_body_over_its_routes_limit_is_refused_at_the_headers_in_the_readers_language(served):
    status, page = served.ask("POST", "/help?lang=ja", None, FORM | {"Content-Length": 60 * 2**20})
    assert (status, "256 KiB" in page, 'lang="ja"' in page) == (413, True, True)
    status, said = served.ask("POST", "/api/v1/alerts", None, served.token | {"Content-Length": 6 * 2**20})
    assert (status, said.strip()) == (413, '{"error":"This is too large. The limit is 5 MiB."}')


@pytest.mark.parametrize("chunked", [False, True])
def test_a_sender_that_reads_only_after_sending_everything_still_gets_the_refusal(served, chunked):
    body = (bytes(2**20) for _ in range(20)) if chunked else bytes(20 * 2**20)
    status, said = served.ask("POST", "/api/v1/people", body, served.token)
    assert (status, "256 KiB" in said) == (413, True)


def test_a_chunked_body_is_refused_before_it_ends(served):
    connection = served.send("POST", "/api/v1/people", None, served.token | {"Transfer-Encoding": "chunked"})
    connection.send(b"50000\r\n" + bytes(0x50000))
    assert connection.getresponse().status == 413


def test_a_sender_that_asks_first_is_not_told_to_go_on(served):
    with socket.create_connection(("127.0.0.1", served.server.port), 30) as connection:
        connection.sendall(b"POST /help HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 9999999\r\n\r\n")
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_stranger_gets_none_of_the_room_that_a_route_has_for_staff(served):
    large = {"Content-Length": 2**20, "Content-Type": "multipart/form-data; boundary=x"}
    assert served.ask("POST", "/api/any", None, large)[0] == 401
    assert served.ask("POST", "/staff/import", None, large)[0] == 303


def test_a_route_may_take_any_size_that_the_disk_has_room_for(served):
    body = (bytes(2**20) for _ in range(70))
    assert served.ask("POST", "/api/any", body, served.token) == (200, f'{{"size":{70 * 2**20}}}\n')
    too_much = {"Content-Length": disk.space(served.store.folder).total}
    status, said = served.ask("POST", "/api/any", None, served.token | too_much)
    assert (status, "no room" in said) == (507, True)


def test_reading_taps_alerts_and_calls_are_answered_while_heavy_work_and_writers_queue(served):
    slow = [served.send("POST", f"/api/slow/{kind}", b"", served.token) for kind in ["heavy", "writer"] * 12]
    eventually(lambda: len(served.began) == 1 + server.THREADS)
    assert served.ask("GET", "/healthz")[0] == served.ask("GET", "/")[0] == 200
    assert served.ask("POST", "/help", CALL, FORM)[0] == 303
    assert served.ask("POST", "/gate/state", "number=1", FORM)[0] == 404
    assert served.ask("POST", "/api/v1/alerts", b"<alert>", served.token)[0] == 422
    assert served.ask("POST", "/api/v1/alerts", b"<alert>" + b" " * 2**20, served.token)[0] == 422
    assert served.began.count("heavy") == 1
    served.finish.set()
    assert {each.getresponse().status for each in slow} == {200}


def test_silent_connections_make_way_for_a_call_for_help(store, monkeypatch):
    monkeypatch.setattr(server, "CONNECTIONS", 120)
    with Served(store) as served:
        for _ in range(150):
            served.enter_context(socket.create_connection(("127.0.0.1", served.server.port), 30))
        assert served.ask("POST", "/help", CALL, FORM)[0] == 303


def test_a_body_waits_on_the_disk_and_in_bounded_memory_if_the_disk_has_no_room(tmp_path):
    pieces = [bytes([number]) * 5000 for number in range(8)]
    roomy, full = spool.Room(tmp_path, 0, memory=0), spool.Room(tmp_path, 2**60, memory=50_000)
    first, second = spool.Spool(roomy), spool.Spool(full)
    for piece in pieces:
        first.append(piece)
        second.append(piece)
    assert first.getfile().read() == second.getfile().read() == b"".join(pieces)
    with pytest.raises(demands.NoRoom):
        spool.Spool(full).append(bytes(20_000))
    spool.Spool(full).append(bytes(spool.SMALL))
    first.close()
    second.close()
    assert full.may_hold(50_000)
