"""Noticing a flood of registrations or calls."""

import threading
from collections.abc import Sequence
from contextlib import suppress

from flask import g, request

from appliance.domain.floods import Sender, Watch
from appliance.domain.problems import Unavailable
from appliance.store.people import floods
from appliance.web import senders
from appliance.web.site import site, the_store

_lock = threading.Lock()


def note(kind: str, subjects: Sequence[str], alarming: bool) -> None:
    """Say what this request has just made. It never fails the request."""
    if not subjects or g.get("staff"):
        return
    store = the_store()
    model = f"{request.user_agent.string[:300]} {request.headers.get('Accept-Language', '')[:100]}"
    phone = senders.phone()
    sender = Sender(
        request.remote_addr or "", str(hash(model)), senders.introduce(), phone.age if phone else None
    )

    def watch() -> None:
        with _lock:
            watching = site.kept.setdefault(f"floods of {kind}", Watch())
            flood, found = watching.see(sender, subjects, alarming, store.clock.monotonic())
        if found:
            with suppress(Unavailable):
                floods.add(store, kind, flood.rpartition(":")[2], found)

    store.db.after_commit(watch)
