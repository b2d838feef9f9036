"""Telling apart the phones that share one address, as they do behind a home router."""

import secrets
from typing import NamedTuple

from flask import current_app, request, session

_KEY = "phone"


class Phone(NamedTuple):
    id: str
    # Seconds since it was given its cookie.
    age: float


def phone() -> Phone | None:
    """The phone that sent this request, if it has kept its cookie."""
    if "refuge.new_phone" in request.environ or not (known := session.get(_KEY)):
        return None
    return Phone(known[0], _now() - known[1])


def introduce() -> str:
    """Give this phone a cookie if it has none, and give its id. No page needs the cookie."""
    if _KEY not in session:
        session[_KEY], request.environ["refuge.new_phone"] = [secrets.token_hex(8), _now()], True
    return str(session[_KEY][0])


def _now() -> float:
    return float(current_app.extensions["site"].store.clock.monotonic())
