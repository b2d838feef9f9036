"""The captive portal. On the phones' network every name leads to the box, and so do the phones' probes."""

from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from flask import Response, g, redirect, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import Unavailable
from appliance.runtime.image import hotspot
from appliance.runtime.image.places import Places
from appliance.runtime.settings import site as settings
from appliance.store.box import portal_clients
from appliance.web.site import mode, the_store

# Android and Windows may close their sign-in window once a probe succeeds. The return code is in it.
READING_SECONDS = 180


class Answer(NamedTuple):
    body: str
    status: int = 200
    mimetype: str = "text/plain"
    after_seconds: int = READING_SECONDS


# An iPhone leaves the network if its window is closed before this, and keeps the window open after it.
_APPLE = Answer("<HTML><HEAD><TITLE>Success</TITLE></HEAD><BODY>Success</BODY></HTML>", 200, "text/html", 0)
_ANDROID = Answer("", 204)
ANSWERS = {
    "/hotspot-detect.html": _APPLE,
    "/library/test/success.html": _APPLE,
    "/generate_204": _ANDROID,
    "/gen_204": _ANDROID,
    "/connecttest.txt": Answer("Microsoft Connect Test"),
    "/ncsi.txt": Answer("Microsoft NCSI"),
    "/success.txt": Answer("success\n"),
}


def intercept(places: Places) -> ResponseReturnValue | None:
    """Answers a request that was meant for some other site."""
    if not _is_phone() or request.is_secure or request.host.partition(":")[0] in _own_names():
        return None
    is_apple = request.user_agent.string.startswith("CaptiveNetworkSupport")
    answer = _APPLE if is_apple else ANSWERS.get(request.path)
    if answer and portal_clients.is_admitted(mode().store, _phone(places), answer.after_seconds):
        return Response(answer.body, answer.status, mimetype=answer.mimetype)
    return redirect(f"http://{hotspot.ADDRESS}/", 302)


def admit(places: Places, response: Response) -> Response:
    """Once a phone shows a return code, or is a staff phone or the gate's screen, it may stay."""
    finished = request.endpoint in ("household.finish", "screen.show") or g.get("staff") is not None
    registered = request.endpoint == "household.home" and response.status_code == 200
    if (finished or registered) and response.status_code < 400 and _is_phone():
        # A full disk must not take away the page.
        with suppress(Unavailable):
            portal_clients.admit(mode().store, _phone(places), finished)
    return response


def _is_phone() -> bool:
    return hotspot.has(request.remote_addr or "")


def _own_names() -> tuple[str | None, ...]:
    return hotspot.ADDRESS, urlsplit(the_store().settings[settings.ADDRESS]).hostname


def _phone(places: Places) -> str:
    """An address passes to another phone when its lease runs out."""
    caller = request.remote_addr or ""
    return hotspot.hardware_address(places, caller) or caller
