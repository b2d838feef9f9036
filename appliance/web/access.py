"""Who is asking, and whether they may. A route with no rule is closed to everyone."""

import hashlib
import hmac
from collections.abc import Callable, Collection
from math import ceil
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import current_app, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, RequestEntityTooLarge, TooManyRequests, Unauthorized

from appliance.domain.problems import Problem
from appliance.domain.roles import ANY_ACCOUNT, Role
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.box import accounts
from appliance.store.box.accounts import Staff
from appliance.store.engine.forks.identity import NUMBERING
from appliance.web import demands
from appliance.web.demands import NoRoom
from appliance.web.site import is_always_real, mode, the_store, wait_for_a_request

COOKIE = "refuge_login"
PUBLIC = "public"
MAX_FORM, MAX_UPLOAD = demands.MAX_FORM, demands.MAX_UPLOAD
# Where the server says, by one of these statuses, why it did not take a request's body in.
UNREAD, TOO_LARGE, NO_ROOM = "refuge.unread", 413, 507
_MOST_PARTS = 200

# Whether the town has chosen to let anyone use the routes marked `open_data`.
PUBLISHING: Hook[Callable[[Store], bool]] = Hook(Part.PAGES)

View = TypeVar("View", bound=Callable[..., Any])


def public(view: View) -> View:
    view.__dict__["access"] = PUBLIC
    return view


def allow(roles: Collection[Role], uploads: bool = False) -> Callable[[View], View]:
    """`uploads` is short for `demands.upload()`."""

    def mark(view: View) -> View:
        view.__dict__["access"] = roles
        return demands.upload()(view) if uploads else view

    return mark


def open_data(view: View) -> View:
    """For any account, and for anyone at all where the town has chosen to publish."""
    view.__dict__.update(access=ANY_ACCOUNT, open_data=True)
    return view


def rule_of(endpoint: str) -> str | Collection[Role]:
    return getattr(current_app.view_functions.get(endpoint), "access", ())


def staff() -> Staff:
    who: Staff = g.staff
    return who


def may(endpoint: str) -> bool:
    """False too for a page that is not mounted, such as the demo's."""
    rule = rule_of(endpoint)
    return rule == PUBLIC or (g.get("staff") is not None and g.staff.role in rule)


def is_api() -> bool:
    return request.path.startswith("/api/")


def csrf_token() -> str:
    """It names the drill, so that a form left open in one is never saved in earnest.

    It also changes when people get new ids, since the form's address may then be someone else's.
    """
    own = hashlib.sha256(f"csrf {request.cookies.get(COOKIE)}".encode(errors="replace")).hexdigest()[:32]
    return own + mode().store.drill + (mode().store.fact(NUMBERING) or "")


def demand() -> demands.Demand:
    return demands.of(current_app.view_functions.get(request.endpoint or ""), request.method)


def may_upload() -> bool:
    """Whether this request's sender may use the room that its route has for files."""
    g.staff, when = _identify(), demand().when
    return may(request.endpoint or "") and (when is None or when(the_store()))


def guard() -> ResponseReturnValue | None:
    g.staff = who = _identify()
    if who is None and not _is_a_call() and (wait := wait_for_a_request()):
        raise TooManyRequests(retry_after=ceil(wait))
    if request.endpoint is None:
        return None
    rule = rule_of(request.endpoint)
    writing = request.method not in demands.READING_METHODS
    if writing and request.path.startswith("/staff/") and not _from_this_site():
        raise Forbidden
    if rule == PUBLIC:
        _limit_body()
        return None
    if who is None and _is_open_data():
        if any(is_open(the_store()) for is_open in the_store().offered(PUBLISHING)):
            return None
        raise Unauthorized(www_authenticate=WWWAuthenticate("Basic", {"realm": "refuges"}))
    if who is None and is_api():
        raise Unauthorized(www_authenticate=WWWAuthenticate("Bearer"))
    if who is None:
        return redirect(
            url_for("signin.sign_in", next=None if writing else request.full_path.rstrip("?")), 303
        )
    if who.role not in rule:
        raise Forbidden
    _limit_body()
    if writing and not is_api() and not _has_csrf_token():
        raise Problem("This page was out of date, so nothing was saved. Go back, reload it and try again.")
    return None


def _is_a_call() -> bool:
    """The form that calls for help, or the sending of it."""
    return (
        demands.of(current_app.view_functions.get(request.endpoint or ""), "POST").lane is demands.Lane.CALLS
    )


def _limit_body() -> None:
    asked = demand()
    if asked.most and asked is not demands.FOREIGN and (asked.when is None or asked.when(the_store())):
        request.max_content_length = asked.limit(request.path, request.content_type or "")
        request.max_form_parts = _MOST_PARTS
    if (unread := request.environ.get(UNREAD)) == NO_ROOM:
        raise NoRoom
    if unread:
        raise RequestEntityTooLarge


def _is_open_data() -> bool:
    return hasattr(current_app.view_functions.get(request.endpoint or ""), "open_data")


def _identify() -> Staff | None:
    # Most map programs can send a password, but not a token.
    if is_api() and _is_open_data() and (given := request.authorization) and given.type == "basic":
        return accounts.holder(the_store(), accounts.TOKEN, given.password or "")
    if is_api():
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        return (
            accounts.holder(the_store(), accounts.TOKEN, token.strip())
            if scheme.lower() == "bearer"
            else None
        )
    login = request.cookies.get(COOKIE)
    return accounts.holder(the_store(), accounts.LOGIN, login) if login else None


def _from_this_site() -> bool:
    origin = request.headers.get("Origin")
    try:
        return origin is None or urlsplit(origin).netloc == request.host
    except ValueError:
        return False


def _has_csrf_token() -> bool:
    given, right = request.form.get("csrf", "").encode(errors="replace"), csrf_token().encode()
    length = 32 if is_always_real() else None
    return hmac.compare_digest(given[:length], right[:length])
