"""The site under waitress, set up for a gym full of phones that keep their connections open."""

import errno
import resource
import socket
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server

from appliance.domain.problems import Problem
from appliance.runtime.supervisor import OK, Life
from appliance.web import access

CONNECTIONS = 4000
# More only take the GIL from each other, and lengthen a crowd's wait.
THREADS = 4
IDLE_SECONDS = 60
PULSE_SECONDS = 10
# Rate limits go by the caller's address, so only a proxy on this machine may say what that is.
_PROXY: dict[str, Any] = {
    "trusted_proxy": "127.0.0.1",
    "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
}


class _Errand(NamedTuple):
    """What waitress's worker threads take from their queue, if it is not a request."""

    service: Callable[[], None]
    cancel: Callable[[], object] = bool


class _Channel(HTTPChannel):
    def handle_write(self) -> None:
        """Waitress spins while a worker is sending, and on a second core keeps the GIL from that worker."""
        with self.outbuf_lock:
            super().handle_write()


class Server:
    """Takes the port at once, so that a clash is reported before anything else starts."""

    def __init__(self, app: Flask, host: str, port: int, behind_proxy: bool = False) -> None:
        self._channels: dict[int, Any] = {}
        listener = _listen(host, port)
        self.port: int = listener.getsockname()[1]
        server: Any = create_server(
            app,
            map=self._channels,
            sockets=[listener],
            ident="refuge",
            threads=THREADS,
            connection_limit=_most_connections(),
            channel_timeout=IDLE_SECONDS,
            # Somewhat over the site's own limit, whose refusal is a translated page.
            max_request_body_size=2 * access.MAX_UPLOAD,
            max_request_header_size=32 * 1024,
            log_socket_errors=False,
            **(_PROXY if behind_proxy else {}),
        )
        server.channel_class = _Channel
        self._server = server

    def run(self, life: Life) -> None:
        (waker := threading.Thread(target=self._wake_when_stopping, args=(life,), daemon=True)).start()
        life.report(OK)
        due = 0.0
        while not life.stopping.is_set():
            if time.monotonic() >= due:
                # It comes through only while both this loop and a worker are free.
                self._server.task_dispatcher.add_task(_Errand(life.pulse))
                due = time.monotonic() + PULSE_SECONDS
            # `select` fails beyond 1,024 descriptors; `poll` does not.
            wasyncore.loop(timeout=PULSE_SECONDS, map=self._channels, use_poll=True, count=1)
        waker.join()
        self._server.task_dispatcher.shutdown(timeout=3)
        wasyncore.close_all(self._channels)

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
    wanted = CONNECTIONS * 2 if hard == resource.RLIM_INFINITY else min(hard, CONNECTIONS * 2)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    # The store and the devices need descriptors too.
    return min(CONNECTIONS, wanted - 100)
