"""Fictional shelters that report by text, and a mobile network that plays gammu-smsd's part."""

import threading
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from appliance.domain.roles import EVERYONE
from appliance.features.sms.store import headcounts, senders, shelter_news, sms_queue
from appliance.features.sms.store.senders import Sender
from appliance.runtime import doorbell, files
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.sync import refuges

ACTOR = "manager"
# Britain keeps these numbers for fiction, so none is anybody's.
PHONES = (
    Sender("+447700900101", "Sari (fictional)", "SKH01", "River side"),
    Sender("+447700900102", "Budi (fictional)", "SKH02", "River side"),
    Sender("+447700900103", "Dewi (fictional)", "SKH03", "Hill side"),
)
STRANGER = "+447700900199"
_SHELTERS = {"SKH01": "Ferry Shed", "SKH02": "Market Mosque", "SKH03": "Hill Clinic"}
_APPROVED = ((0, "SKH01#10#12#40#42#8#7#9#11#6#3#2#3#1#35"), (1, "skh 02 # 86 #"))
_LATER = (
    (1, "SKHO2#94"),
    (2, "SKH03#6200"),
    (2, "SKH03 62"),
    (0, "The bridge is open again. Lorries can reach us."),
)
_SENDERS = {**{each.number: f"{each.name}, {each.refuge}" for each in PHONES}, STRANGER: ""}


def begin(store: Store, stack: ExitStack) -> list[Blueprint]:
    with store.transaction():
        fill(store)
    return [start(store, stack)]


def fill(store: Store) -> None:
    lat, lon = store.settings[box.LAT] or 35.0, store.settings[box.LON] or 135.0
    for step, (code, name) in enumerate(_SHELTERS.items(), 1):
        refuges.save(
            store,
            ACTOR,
            code,
            name=f"{name} (fictional)",
            lat=lat + (2 - step) / 40,
            lon=lon - 0.065,
            capacity=300,
        )
    for phone in PHONES:
        senders.register(store, phone)
    _hear(store, _APPROVED if store.is_hq else ())
    for each in headcounts.waiting(store):
        headcounts.approve(store, ACTOR, each.topic)
    _hear(store, _LATER if store.is_hq else _LATER[2:])
    for news in shelter_news.listed(store, shelter_news.WAITING):
        shelter_news.publish(store, news.id, news.text)
    _hear(store, [(1, "Our roof leaks. Mrs Example needs a dry place.")])
    sms_queue.receive(store, "stranger", STRANGER, "SKH09#40")


def _hear(store: Store, said: Iterable[tuple[int, str]]) -> None:
    for phone, text in said:
        sms_queue.receive(store, text, PHONES[phone].number, text)


def start(store: Store, stack: ExitStack) -> Blueprint:
    folder, stop = store.folder / "virtual-sms", threading.Event()
    for name in ("inbox", "outbox", "sent", "error"):
        (folder / name).mkdir(parents=True)
    store.settings.update({"sms.spool": str(folder)})
    thread = threading.Thread(target=_send, args=(folder, stop), name="virtual network", daemon=True)
    thread.start()
    stack.callback(thread.join)
    stack.callback(stop.set)
    return _blueprint(store, folder)


def _send(folder: Path, stop: threading.Event) -> None:
    while not stop.wait(1):
        for path in (folder / "outbox").glob("OUT*"):
            path.rename(folder / "sent" / path.name)


def _blueprint(store: Store, folder: Path) -> Blueprint:
    pages, serials = Blueprint("virtual_phone", __name__, template_folder="templates"), count()

    @pages.route("/staff/demo/phone", methods=["GET", "POST"])
    def phone() -> ResponseReturnValue:
        if request.method != "POST":
            replies = sms_queue.outgoing(store, sms_queue.TextOut.state == sms_queue.SENT, most=8)
            return render_template("virtual/phone.html", senders=_SENDERS, replies=replies)
        sender = request.form.get("sender") if request.form.get("sender") in _SENDERS else abort(400)
        name = f"IN{store.local():%Y%m%d_%H%M%S}_{next(serials):02}_{sender}_00.txt"
        with files.replacing(folder / "inbox" / name) as file:
            file.write(
                b"\xfe\xff" + request.form.get("text", "")[: sms_queue.LONGEST].encode("utf-16-be", "replace")
            )
        doorbell.ring(store.folder, sms_queue.SERVICE)
        return redirect(request.path, 303)

    phone.__dict__["access"] = EVERYONE
    return pages
