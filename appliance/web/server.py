"""The site under waitress, set up for a gym full of phones that keep their connections open."""

import errno
import heapq
import resource
import socket
import tempfile
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.server import create_server

from appliance.domain.problems import Problem
from appliance.runtime.supervisor import OK, Life
from appliance.store.box import disk
from appliance.web.demands import ANY_SIZE, Lane
from appliance.web.serving import lanes, terms
from appliance.web.serving.connections import Connection
from appliance.web.serving.spool import Room

CONNECTIONS = 4000
THREADS = lanes.THREADS
# So many connections are kept free, by closing those that have been silent longest.
KEPT_FREE = 50
IDLE_SECONDS = 60
PULSE_SECONDS = 10
# Rate limits go by the caller's address, so only a proxy on this machine may say what that is.
_PROXY: dict[str, Any] = {
    "trusted_proxy": "127.0.0.1",
    "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
}


class Server:
    """Takes the port at once, so that a clash is reported before anything else starts."""

    def __init__(self, app: Flask, host: str, port: int, behind_proxy: bool = False) -> None:
        self._channels: dict[int, Any] = {}
        self._lanes = lanes.Lanes()
        listener = _listen(host, port)
        self.port: int = listener.getsockname()[1]
        server: Any = create_server(
            app,
            map=self._channels,
            sockets=[listener],
            ident="refuge",
            _dispatcher=self._lanes,  # type: ignore[arg-type]
            connection_limit=_most_connections(),
            channel_timeout=IDLE_SECONDS,
            # Each route has its own limit, whose refusal is a translated page.
            max_request_body_size=2 * ANY_SIZE,
            recv_bytes=64 * 1024,
            max_request_header_size=32 * 1024,
            log_socket_errors=False,
            **(_PROXY if behind_proxy else {}),
        )
        site = app.extensions.get("site")
        folder = site.store.folder if site else Path(tempfile.gettempdir())
        server.channel_class, server.judge = Connection, partial(terms.decide, app)
        # By whether anyone may send the body. Strangers never take the disk that registration needs.
        server.rooms = {False: Room(folder, disk.HEADROOM), True: Room(folder, disk.LOW)}
        self._server = server

    def run(self, life: Life) -> None:
        (waker := threading.Thread(target=self._wake_when_stopping, args=(life,), daemon=True)).start()
        life.report(OK)
        due = 0.0
        while not life.stopping.is_set():
            if time.monotonic() >= due:
                # It comes through only while both this loop and a worker are free.
                self._lanes.add(Lane.READING, lanes.Errand(life.pulse))
                due = time.monotonic() + PULSE_SECONDS
            # `select` fails beyond 1,024 descriptors; `poll` does not.
            wasyncore.loop(timeout=PULSE_SECONDS, map=self._channels, use_poll=True, count=1)
            self._make_room()
        waker.join()
        self._lanes.shutdown(timeout=3)
        wasyncore.close_all(self._channels)

    def _make_room(self) -> None:
        """Phones that hold a connection and say nothing must not keep out a call for help."""
        if len(self._channels) > self._server.adj.connection_limit - KEPT_FREE:
            idle = (each for each in self._server.active_channels.values() if not each.requests)
            for each in heapq.nsmallest(KEPT_FREE, idle, key=lambda each: each.last_activity):
                each.handle_close()

    def _wake_when_stopping(self, life: Life) -> None:
        life.stopping.wait()
        self._server.trigger.pull_trigger()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Problem("Port %(port)s is in use. Choose another with --port.", port=port) from None
        raise Problem("Cannot listen on %(host)s: %(cause)s", host=host, cause=error.strerror) from None


def _most_connections() -> int:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    # Each may have a file for its body.
    needed = CONNECTIONS * 2 + 200
    wanted = needed if hard == resource.RLIM_INFINITY else min(hard, needed)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    # The store and the devices need descriptors too.
    return min(CONNECTIONS, (wanted - 200) // 2)
