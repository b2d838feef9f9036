"""What the site does besides when it stands behind the image's nginx."""

from functools import partial

from flask import Flask, redirect, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import Problem
from appliance.runtime.image.places import Places
from appliance.web import errors, portal
from appliance.web.staff.box import hotspot, updates

# Sealed and signed by the two boxes themselves, and carries no password.
_NEEDS_NO_HTTPS = ("/api/v1/exchange", "/api/v1/neighbour")


def install(app: Flask) -> None:
    app.extensions["site"].additions.append(_install)
    _install(app)


def _install(app: Flask) -> None:
    first = [_require_https]
    if places := Places.here():
        first.insert(0, partial(portal.intercept, places))
        app.after_request(partial(portal.admit, places))
        add_pages(app, places)
    # Ahead of the guard, so that no password or token is ever looked at over plain HTTP.
    app.before_request_funcs[None][:0] = first


def add_pages(app: Flask, places: Places) -> None:
    app.extensions["site"].kept["places"] = places
    for pages in (hotspot.pages, updates.pages):
        app.register_blueprint(pages, url_prefix="/staff")


def _require_https() -> ResponseReturnValue | None:
    part = request.path.split("/")[1]
    if request.is_secure or part not in ("staff", "api") or request.path in _NEEDS_NO_HTTPS:
        return None
    if part == "staff" and request.method in ("GET", "HEAD"):
        return redirect(request.url.replace("http:", "https:", 1), 302)
    return errors.answer(Problem("Use an address that begins with https://."), 403)
