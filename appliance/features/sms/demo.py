"""The demo's mobile network. It plays gammu-smsd's part in the folders, so the real service does the rest."""

import threading
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from appliance.domain.roles import EVERYONE
from appliance.features.relief import demo
from appliance.features.sms.store import sms_queue
from appliance.runtime import doorbell, files
from appliance.store import Store

_SENDERS = {**{each.number: f"{each.name}, {each.refuge}" for each in demo.PHONES}, demo.STRANGER: ""}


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
