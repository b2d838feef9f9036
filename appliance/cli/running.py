"""Running the site and the services until told to stop."""

import gc
import signal
import threading
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import chain, count
from typing import Any

from appliance.cli.following import following
from appliance.compat import plugins
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime import doorbell, system
from appliance.runtime.supervisor import Service, Supervisor
from appliance.store import Store
from appliance.store.box import accounts, services, setup

WEB = "web"
SETTINGS_SECONDS = 5


def configured(store: Store) -> dict[str, Service]:
    """The device and link services that this box's settings ask for."""
    found = plugins.gather("appliance.cli.services", "configured")
    return {name: service for each in found for name, service in each(store).items()}


def website(
    store: Store,
    host: str,
    port: int,
    demo: bool = False,
    extras: Iterable[Any] = (),
    behind_proxy: bool = False,
) -> Service:
    from appliance.web.app import create_app
    from appliance.web.server import Server

    app = create_app(store, demo, extras)
    if behind_proxy:
        from appliance.web import front

        front.install(app)
    server = Server(app, host, port, behind_proxy)
    address = f"http://{'localhost' if host in ('0.0.0.0', '::') else host}:{server.port}"
    tell(f"Evacuees: {address}/\nStaff:    {address}/staff/")
    try:
        code = setup.code(store)
    except OSError as error:
        tell(f"Could not write {setup.path(store)}: {error.strerror}.")
    else:
        if not accounts.has_manager(store):
            tell(f"Set-up code: {code} (also in {setup.path(store)})")
    return server.run


def run(store: Store, chosen: Mapping[str, Service], follow_settings: bool = False) -> None:
    """With `follow_settings`, a device that a restore or a command adds later is started too."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    supervisor = Supervisor(store.folder, partial(services.report, store))
    # Else the collector would keep touching all that was loaded, which the image has compressed.
    gc.freeze()
    try:
        supervisor.start(following(store, chosen, configured))
        system.notify(system.READY)
        started, stamp = set(chosen), _settings_stamp(store)
        # A signal that lands on another thread is handled only when this one wakes.
        while not stop.wait(SETTINGS_SECONDS):
            if supervisor.all_alive():
                system.notify(system.ALIVE)
            if follow_settings and stamp != (stamp := _settings_stamp(store)) and not stop.wait(1):
                started |= _start_new(store, supervisor, started)
    finally:
        supervisor.stop()


def _settings_stamp(store: Store) -> int:
    return store.settings.path.stat().st_mtime_ns if store.settings.path.exists() else 0


def _start_new(store: Store, supervisor: Supervisor, started: set[str]) -> set[str]:
    new: dict[str, Service] = {}
    try:
        new = {name: service for name, service in configured(store).items() if name not in started}
        supervisor.start(following(store, new, configured))
    except Problem as problem:
        tell(problem)
    return set(new)


def free_web_name(store: Store) -> str:
    """On PostgreSQL, further web processes are web-2, web-3 and so on."""
    names = chain([WEB], (f"{WEB}-{number}" for number in count(2)))
    return next(
        name for name in names if not (store.db.is_remote and doorbell.is_running(store.folder, name))
    )


def forget_unconfigured(store: Store, names: Iterable[str]) -> None:
    for name in services.states(store).keys() - set(names):
        try:
            if not doorbell.is_running(store.folder, name):
                services.forget(store, name)
        except Problem as problem:
            tell(problem)
