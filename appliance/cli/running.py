"""Running the site and the services until told to stop."""

import gc
import signal
import threading
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import chain, count
from typing import Any

from appliance.cli.following import following
from appliance.console.output import tell
from appliance.domain.problems import Problem
from appliance.runtime import doorbell, subjects, system
from appliance.runtime.settings import features
from appliance.runtime.supervisor import Life, Service, Supervisor
from appliance.store import Store, status
from appliance.store.box import accounts, services, setup

WEB = "web"
SETTINGS_SECONDS = 5
# Seconds that the site has to itself, so that loading the devices does not hold up its first page.
HEAD_START = 0.1


def configured(store: Store) -> dict[str, Service]:
    """The device and link services that this box's settings ask for."""
    return {name: service for each in _by_subject(store).values() for name, service in each.items()}


def _by_subject(store: Store) -> dict[str, Mapping[str, Service]]:
    def wanted(subject: str) -> dict[str, Service]:
        return {
            name: partial(_noting_failure, subject, run) if subject in subjects.FEATURES else run
            for find in services.CONFIGURED.offered_by(subject)
            for name, run in find(store).items()
        }

    in_use = (name for name in subjects.NAMES if name not in store.settings[features.OFF])
    return {name: subjects.attempt(name, "devices", partial(wanted, name)) or {} for name in in_use}


def _noting_failure(feature: str, service: Service, life: Life) -> None:
    """A service imports its device's code only when it runs."""
    try:
        service(life)
    except (ImportError, SyntaxError) as error:
        subjects.note_failure(feature, life.name, error)
        raise


def load_site() -> None:
    """The slow imports, for doing while the store is checked."""
    from appliance.web import app, server  # noqa: F401

    for subject in subjects.CORE:
        subjects.offers(subject, subjects.Part.PUBLIC_PAGES)


def website(
    store: Store,
    host: str,
    port: int,
    demo: bool = False,
    extras: Iterable[Any] = (),
    behind_proxy: bool = False,
) -> Service:
    from appliance.web import template_cache
    from appliance.web.app import create_app
    from appliance.web.server import Server

    app = create_app(store, demo, extras, public_first=True)
    template_cache.install(app, store.folder)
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
    """With `follow_settings`, services start and stop as devices are added and features are switched."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    supervisor = Supervisor(store.folder, partial(services.report, store))
    # Else the collector would keep touching all that was loaded, which the image has compressed.
    gc.freeze()
    gc.set_threshold(10_000)
    try:
        devices = following(store, chosen, configured)
        site = {WEB: devices.pop(WEB)} if WEB in devices else {}
        supervisor.start(devices, after=HEAD_START if site else 0)
        supervisor.start(site)
        system.notify(system.READY)
        started, stamp = _owners(store, chosen), _settings_stamp(store)
        # A signal that lands on another thread is handled only when this one wakes.
        status.publish_failures(store, own := next(iter(chosen)))
        while not stop.wait(SETTINGS_SECONDS):
            status.publish_failures(store, own)
            if not follow_settings and set(started.values()) <= store.settings[features.OFF]:
                return
            if supervisor.all_alive():
                system.notify(system.ALIVE)
            if follow_settings and stamp != (stamp := _settings_stamp(store)) and not stop.wait(1):
                _follow_settings(store, supervisor, started)
    finally:
        supervisor.stop()


def _settings_stamp(store: Store) -> int:
    return store.settings.path.stat().st_mtime_ns if store.settings.path.exists() else 0


def _owners(store: Store, names: Iterable[str]) -> dict[str, str]:
    """The subject of each of these services. The site has none."""
    known = {name: subject for subject, each in _by_subject(store).items() for name in each}
    return {name: known.get(name, "") for name in names}


def _follow_settings(store: Store, supervisor: Supervisor, started: dict[str, str]) -> None:
    try:
        ended = [name for name, subject in started.items() if subject in store.settings[features.OFF]]
        supervisor.stop(only=ended)
        for name in ended:
            del started[name]
            services.forget(store, name)
        new = {name: service for name, service in configured(store).items() if name not in started}
        started |= _owners(store, new)
        supervisor.start(following(store, new, configured))
    except Problem as problem:
        tell(problem)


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
