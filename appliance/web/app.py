"""Puts the site together from the blueprints that its subjects declare."""

import secrets
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple
from wsgiref.types import StartResponse, WSGIEnvironment

import orjson
from flask import Blueprint, Flask, Request, Response
from flask.json.provider import DefaultJSONProvider
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from jinja2 import FileSystemLoader
from werkzeug.routing import Rule

from appliance.domain import ids
from appliance.runtime.settings import box, features
from appliance.store import Store
from appliance.web import access, assets, errors, exercise, labels, language, maps, mounting, qr, strip
from appliance.web.carrying import Additions
from appliance.web.serving.spool import SpoolingRequest
from appliance.web.site import Site
from appliance.web.staff import layout, words

_HEADERS = (
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'",
    ),
    # A visit's token is in its address.
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
)


class _Json(DefaultJSONProvider):
    """With the standard encoder, writing out a page of rows takes longer than finding them."""

    def dumps(self, obj: Any, **_: Any) -> str:
        return self._encoded(obj).decode()

    def response(self, *args: Any, **kwargs: Any) -> Response:
        body = self._encoded(self._prepare_response_obj(args, kwargs), orjson.OPT_APPEND_NEWLINE)
        return Response(body, mimetype=self.mimetype)

    def _encoded(self, obj: Any, option: int = 0) -> bytes:
        return orjson.dumps(obj, default=self.default, option=orjson.OPT_NON_STR_KEYS | option)


class _Notes(SecureCookieSessionInterface):
    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        """Few requests bring a note, and the rest need not set up the checking of its signature."""
        has_note = self.get_cookie_name(app) in request.cookies
        return super().open_session(app, request) if has_note else self.session_class()


class _Route(Rule):
    def _compile_builder(self, append_unknown: bool = True) -> Callable[..., tuple[str, str]]:
        """Werkzeug compiles two functions for each route at start. Most are never called."""
        compile_it = super()._compile_builder
        compiled: list[Callable[..., tuple[str, str]]] = []

        def build(rule: Rule, /, **values: object) -> tuple[str, str]:
            if not compiled:
                compiled.append(compile_it(append_unknown))
            return compiled[0](rule, **values)

        return build


class _Contents(NamedTuple):
    off: frozenset[str]
    # False until someone asks for more than the evacuees' pages.
    whole: bool


class _Switchboard:
    """Hands each request to an app with the right routes, since a Flask app's are fixed once it serves."""

    def __init__(self, first: Flask, contents: _Contents, make: Callable[[_Contents], Flask]) -> None:
        self._site: Site = first.extensions["site"]
        self._make, self._lock = make, threading.Lock()
        self._contents, self._app, self._serve = contents, first, first.wsgi_app
        self._additions = Additions(first)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        self.app_for(environ)
        return self._serve(environ, start_response)

    def app_for(self, environ: WSGIEnvironment) -> Flask:
        if self._wanted(environ) != self._contents:
            with self._lock:
                if (wanted := self._wanted(environ)) != self._contents:
                    self._additions.carry_to(app := self._make(wanted))
                    self._app, self._serve, self._contents = app, app.wsgi_app, wanted
        return self._app

    def _wanted(self, environ: WSGIEnvironment) -> _Contents:
        whole = self._contents.whole or _is_for_staff_or_api(environ)
        return _Contents(self._site.store.settings[features.OFF], whole)


def create_app(
    store: Store, demo: bool = False, extras: Iterable[Blueprint] = (), public_first: bool = False
) -> Flask:
    """`demo` labels every page as fictional. `extras` are mounted as they are.

    `public_first` starts sooner, by loading the staff's pages and the API only when one is first asked for.
    """
    make = partial(_assemble, Site(store, demo), _note_key(store), list(extras))
    app = make(contents := _Contents(store.settings[features.OFF], whole=not public_first))
    app.extensions["switchboard"] = board = _Switchboard(app, contents, make)
    app.wsgi_app = board  # type: ignore[method-assign]
    return app


def _is_for_staff_or_api(environ: WSGIEnvironment) -> bool:
    path = environ.get("PATH_INFO", "").lstrip("/")
    return path.startswith(("staff", "api")) or access.COOKIE in environ.get("HTTP_COOKIE", "")


def _assemble(site: Site, key: str, extras: Iterable[Blueprint], contents: _Contents) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.url_rule_class, app.request_class = _Route, SpoolingRequest
    app.jinja_loader = FileSystemLoader(mounting.folders("templates"))
    app.extensions["site"] = site
    app.config.update(
        SECRET_KEY=key,
        SESSION_COOKIE_NAME="refuge_note",
        SESSION_COOKIE_SAMESITE="Lax",
        MAX_CONTENT_LENGTH=access.MAX_FORM,
        # Werkzeug keeps a form's fields in memory, even where its files may be of any size.
        MAX_FORM_MEMORY_SIZE=access.MAX_FORM,
    )
    app.json, app.session_interface = _Json(app), _Notes()
    app.before_request(access.guard)
    app.after_request(_protect)
    errors.install(app)
    exercise.install(app)
    _furnish_templates(app, site.store, site.demo)
    for hook, prefix in mounting.PREFIXES.items():
        for blueprint in hook.offered(contents.off) if contents.whole or hook is mounting.PUBLIC else ():
            app.register_blueprint(blueprint, url_prefix=prefix)
    for blueprint in extras:
        app.register_blueprint(blueprint)
    for add_to in site.additions:
        add_to(app)
    return app


def _note_key(store: Store) -> str:
    """It signs only the "Saved" note on the next page, which on PostgreSQL another process may serve."""
    if not store.db.is_remote:
        return secrets.token_hex(32)
    with store.transaction():
        store.set_fact("note_key", key := store.fact("note_key") or secrets.token_hex(32))
    return str(key)


def _protect(response: Response) -> Response:
    response.headers.extend(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _furnish_templates(app: Flask, store: Store, demo: bool) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    furniture: dict[str, Any] = {
        "_": language.translate,
        "language": language,
        "labels": labels,
        "layout": layout,
        "words": words,
        "asset": assets.asset,
        "strip": strip.on_page,
        "map_setup": maps.setup,
        "csrf_token": access.csrf_token,
        "may": access.may,
        "nonce": partial(secrets.token_hex, 8),
        "qr": qr.data_url,
        "demo": demo,
        "most_upload": access.MAX_UPLOAD,
        "refuge_name": lambda: store.settings[box.NAME],
        "now": store.local,
    }
    app.jinja_env.globals.update(furniture)
    app.jinja_env.filters.update(
        grouped=ids.grouped,
        figure="{:,}".format,
        worded=language.worded,
        moment=lambda time: f"{store.local(time):%Y-%m-%d %H:%M}",
    )
