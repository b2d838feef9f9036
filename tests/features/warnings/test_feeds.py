"""Feeds from a real HTTP server, and a mailbox on a real IMAP server."""

import imaplib
import threading
import time
from contextlib import contextmanager, suppress
from email.message import EmailMessage
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from appliance.domain.problems import Problem
from appliance.features.warnings.services.feeds import fetching
from appliance.features.warnings.services.feeds.mailbox import Mailbox
from appliance.features.warnings.services.feeds.polling import Feed
from appliance.features.warnings.store import delivery_queue, feeds, held_alerts, issuing
from tests.support.alerts import cap, running, serving, shown, stamp
from tests.support.clock import START
from tests.support.issuing import issue
from tests.support.processes import eventually
from tests.support.stand_ins.mail import PASSWORD, USER, imap


class Agency(BaseHTTPRequestHandler):
    """Each of the server's `pages` is a body, or a function that answers by itself."""

    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path)
        with suppress(OSError):
            if callable(page):
                page(self)
            elif page is None:
                self.answer(503)
            elif self.headers["If-None-Match"] == (tag := f'"{hash(page)}"'):
                self.answer(304)
            else:
                self.answer(200, page, ETag=tag)

    def answer(self, status, body=b"", **headers):
        self.send_response_only(status)
        for name, value in ({"Date": formatdate(START, usegmt=True)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def agency_site():
    with serving(ThreadingHTTPServer(("127.0.0.1", 0), Agency)) as server:
        server.pages, server.asked, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
        yield server


@pytest.fixture
def agency():
    with agency_site() as server:
        yield server


def atom(*links):
    entries = (
        f'<entry><updated>{stamp(START + n)}</updated><link href="{link}"/></entry>'
        for n, link in enumerate(links)
    )
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'.encode()


def rss(link):
    return f"<rss><channel><item><link>{link}</link></item></channel></rss>".encode()


def trickle(request):
    request.answer(200)
    while True:
        request.wfile.write(b" ")
        time.sleep(0.05)


@pytest.mark.parametrize("index", [atom, rss])
def test_each_linked_alert_is_fetched_once(store, agency, index):
    agency.pages |= {"/feed": index("a1.xml"), "/a1.xml": cap()}
    feed = Feed(store, f"{agency.url}/feed")
    feed.look()
    feed.look()
    assert ([each.acts for each in held_alerts.real(store)], agency.asked) == (
        [True],
        ["/feed", "/a1.xml", "/feed"],
    )


def test_a_cancellation_is_read_before_what_it_cancels(store, agency):
    cancel = cap("A2", START + 1, msg_type="Cancel", refers=["A1"])
    agency.pages |= {"/feed": atom("/a1", "/a2"), "/a1": cap(), "/a2": cancel}
    Feed(store, f"{agency.url}/feed").look()
    assert (agency.asked, shown(store)) == (["/feed", "/a2", "/a1"], [])


def test_a_link_that_is_down_is_tried_again_and_junk_hides_no_other_alert(store, agency):
    agency.pages |= {"/feed": atom("/a1", "/down", "/junk"), "/a1": cap(), "/junk": b"<html>"}
    feed = Feed(store, f"{agency.url}/feed")
    with pytest.raises(Problem, match="HTTP 503"):
        feed.look()
    agency.pages["/down"] = cap("B1")
    with pytest.raises(Problem, match="not well-formed"):
        feed.look()
    assert (sorted(shown(store)), agency.asked.count("/junk")) == (["A1", "B1"], 1)


def test_a_feed_cannot_send_the_box_to_a_host_that_is_not_listed(store, agency):
    with agency_site() as other:
        other.pages["/a1"], agency.pages["/feed"] = cap(), atom("/moved", f"{other.url}/a1")
        agency.pages["/moved"] = lambda request: request.answer(302, Location=f"{other.url}/a1")
        feed = Feed(store, f"{agency.url}/feed")
        with pytest.raises(Problem, match=r"not in feeds\.hosts"):
            feed.look()
        assert other.asked == []
        store.settings.update({"feeds.hosts": other.url.removeprefix("http://")})
        feed.look()
    assert shown(store) == ["A1"]


@pytest.mark.parametrize(
    ("page", "patience", "cause"),
    [
        (trickle, 0.3, "did not answer within"),
        (b" " * (6 << 20), 20, "too large"),
        (lambda request: request.answer(302, Location="/feed"), 20, "HTTP 302"),
        (lambda request: request.answer(200, cap(), **{"Content-Length": 9999}), 20, "IncompleteRead"),
    ],
    ids=["trickle", "huge", "loop", "cut off"],
)
def test_a_feed_that_misbehaves_is_refused(store, agency, monkeypatch, page, patience, cause):
    monkeypatch.setattr(fetching, "PATIENCE", patience)
    agency.pages["/feed"] = page
    with pytest.raises(Problem, match=cause):
        Feed(store, f"{agency.url}/feed").look()
    assert shown(store) == []


def test_a_feed_that_hangs_holds_up_no_other(store, agency):
    release = threading.Event()
    agency.pages |= {"/hangs": lambda _: release.wait(60), "/feed": cap()}
    store.settings.update({"feeds.urls": f"{agency.url}/hangs {agency.url}/feed"})
    with running(store, "feeds"):
        eventually(lambda: shown(store) and "/hangs" in agency.asked)
        assert feeds.listed(store)[0][2:] == (None, None)
        release.set()
        eventually(lambda: feeds.listed(store)[0].problem)


@pytest.mark.parametrize(("age", "expected"), [(60, [True]), (7200, [])])
def test_a_box_with_no_clock_goes_by_the_servers(store, clock, agency, monkeypatch, age, expected):
    clock.time = START - 400 * 86400
    monkeypatch.setattr(store.clock, "trusted", lambda: False)
    agency.pages["/feed"] = cap(sent=START - age)
    Feed(store, f"{agency.url}/feed").look()
    assert [each.acts for each in held_alerts.real(store)] == expected


@pytest.mark.slow
def test_of_the_alerts_in_a_mailbox_only_the_signed_one_is_trusted(store, town, tmp_path):
    signed = delivery_queue.document(
        town.hq, issue(town.hq, polygon=((38, 140), (39, 140), (38, 143), (38, 140)))
    )
    (tmp_path / "signers.pem").write_bytes(issuing.signer(town.hq).certificate)
    store.settings.update({"warnings.signers": str(tmp_path / "signers.pem"), "mail.user": USER})
    with imap() as port, imaplib.IMAP4("127.0.0.1", port) as sender:
        sender.login(USER, PASSWORD)
        mailbox = Mailbox(store, f"imap://127.0.0.1:{port}/INBOX")
        store.settings.update({"mail.password": "mistyped"})
        with pytest.raises(Problem, match="AUTHENTICATIONFAILED"):
            mailbox.look()
        store.settings.update({"mail.password": PASSWORD})
        mailbox.look()
        for attachment in (b"<p>Buy now", cap(), signed):
            message = EmailMessage()
            message.set_content("See the attachment.")
            message.add_attachment(attachment, "application", "xml")
            sender.append("INBOX", None, None, bytes(message))
        mailbox.look()
        assert b"UNSEEN 3" in sender.status("INBOX", "(UNSEEN)")[1][0]
    assert {each.alert.identifier[:2]: (each.acts, each.asks) for each in held_alerts.current(store)} == {
        "A1": (False, True),
        "HQ": (True, False),
    }
