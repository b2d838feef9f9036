"""What the server allows a request, decided from its headers alone."""

import logging
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

from flask import Flask
from werkzeug.exceptions import HTTPException

from appliance.runtime import logs
from appliance.web import access, demands
from appliance.web.demands import MAX_FORM, Demand, Lane

log = logging.getLogger(__name__)


class Terms(NamedTuple):
    demand: Demand
    # The most bytes of body that are taken in.
    limit: int
    # Anyone may send this, so it must not use up what staff need.
    is_public: bool

    def lane(self, size: int) -> Lane:
        return Lane.WRITING if size <= self.demand.light else self.demand.lane


def decide(app: Flask, request: Any) -> Terms:
    """`request` is waitress's parser. This runs in the server's loop, so it must be quick and never fail."""
    try:
        return _decide(app, request)
    except Exception as error:
        log.error("A request's headers could not be judged: %s", logs.summary(error))
        return Terms(demands.of(None, request.command), MAX_FORM, True)


def _decide(app: Flask, request: Any) -> Terms:
    path, method, headers = "/" + request.path.lstrip("/"), request.command, request.headers
    if board := app.extensions.get("switchboard"):
        app = board.app_for({"PATH_INFO": path})
    view = _view(app, method, path)
    demand, is_public = demands.of(view, method), getattr(view, "access", access.PUBLIC) == access.PUBLIC
    limit = demand.limit(path, headers.get("CONTENT_TYPE", ""))
    if (
        limit > MAX_FORM
        and (request.chunked or request.content_length > MAX_FORM)
        and demand is not demands.FOREIGN
    ):
        credentials = {name: headers[name] for name in ("COOKIE", "AUTHORIZATION") if name in headers}
        with app.test_request_context(quote(path), method=method, headers=credentials):
            limit = limit if access.may_upload() else MAX_FORM
    return Terms(demand, limit, is_public)


@lru_cache(maxsize=256)
def _view(app: Flask, method: str, path: str) -> object:
    try:
        return app.view_functions[app.url_map.bind("").match(path, method)[0]]
    except HTTPException:
        return None
