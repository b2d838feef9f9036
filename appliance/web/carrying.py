"""Carries what a program added to its app over to the one that replaces it when a feature is switched."""

from collections.abc import Callable, Iterator
from typing import Any

from flask import Flask

# Each is a dict from a blueprint's name, or None for the whole app, to a list of functions.
_HOOKS = (
    *("before_request_funcs", "after_request_funcs", "teardown_request_funcs"),
    *("url_value_preprocessors", "url_default_functions", "template_context_processors"),
)

Function = Callable[..., Any]


class Additions:
    """Make it as soon as the app is put together. Whatever the app has beyond that is an addition."""

    def __init__(self, app: Flask) -> None:
        self._app = app
        self._hooks = [hook for _, _, hooks in _hook_lists(app) for hook in hooks]
        self._tables = [dict(table) for table in _tables(app)]
        self._handlers = set(_error_handlers(app))

    def carry_to(self, new: Flask) -> None:
        new.config.update(self._app.config)
        for rule in self._app.url_map.iter_rules():
            if rule.endpoint not in self._tables[0] and rule.endpoint not in new.view_functions:
                new.url_map.add(rule.empty())
        for ours, table, other in zip(self._tables, _tables(self._app), _tables(new), strict=True):
            other.update({name: value for name, value in table.items() if ours.get(name) is not value})
        for scope, code, kind, handler in set(_error_handlers(self._app)) - self._handlers:
            new.error_handler_spec[scope][code][kind] = handler
        for name, scope, hooks in _hook_lists(self._app):
            self._carry_hooks(hooks, getattr(new, name)[scope] if name else new.teardown_appcontext_funcs)

    def _carry_hooks(self, hooks: list[Function], new: list[Function]) -> None:
        """One that was put ahead of the site's own stays ahead. `Site.additions` are there already."""
        there = {_code(hook) for hook in new}
        first_own = next((at for at, hook in enumerate(hooks) if hook in self._hooks), 0)
        added = [(at, hook) for at, hook in enumerate(hooks) if hook not in self._hooks]
        new[:0] = [hook for at, hook in added if at < first_own and _code(hook) not in there]
        new += [hook for at, hook in added if at >= first_own and _code(hook) not in there]


def _hook_lists(app: Flask) -> Iterator[tuple[str, str | None, list[Function]]]:
    yield "", None, app.teardown_appcontext_funcs
    yield from ((name, scope, hooks) for name in _HOOKS for scope, hooks in getattr(app, name).copy().items())


def _tables(app: Flask) -> list[dict[str, Any]]:
    templates = app.jinja_env
    return [app.view_functions, app.blueprints, app.extensions, templates.globals, templates.filters]


def _error_handlers(app: Flask) -> Iterator[tuple[str | None, int | None, type[Exception], Function]]:
    for scope, codes in list(app.error_handler_spec.items()):
        for code, handlers in list(codes.items()):
            yield from ((scope, code, kind, handler) for kind, handler in handlers.items())


def _code(hook: Function) -> object:
    """The same for two partials or closures of one function."""
    plain = getattr(hook, "func", hook)
    return getattr(plain, "__code__", plain)
