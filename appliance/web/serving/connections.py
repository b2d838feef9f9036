"""A connection that judges each request by its headers, and keeps no more of a body than its route takes."""

import socket
import time
from functools import partial
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask
from waitress.utilities import BadRequest

from appliance.web import access
from appliance.web.demands import NoRoom
from appliance.web.serving.spool import SMALL, Spool
from appliance.web.serving.terms import Terms

# How long a refused body is read and thrown away.
LINGER_SECONDS = 600


class _Request(HTTPRequestParser):
    terms: Terms | None = None
    # Why the body was not taken in, as a status. The site still answers, in the reader's language.
    unread = 0
    body_rcv: Any
    headers: dict[str, str]

    def __init__(self, server: Any, adjustments: Any) -> None:
        super().__init__(adjustments)
        self._server = server

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        self.terms = terms = self._server.judge(self)
        if self.body_rcv is None:
            return
        room = self._server.rooms[terms.is_public and terms.demand.when is None]
        self.body_rcv.buf = Spool(room)
        if self.content_length > terms.limit:
            self._refuse(access.TOO_LARGE)
        elif not room.may_hold(self.content_length):
            self._refuse(access.NO_ROOM)

    def received(self, data: bytes) -> int:
        try:
            used = super().received(data)
        except NoRoom:
            self._refuse(access.NO_ROOM)
        if self.chunked and self.terms and self.body_rcv is not None:
            if len(self.body_rcv) > self.terms.limit:
                self._refuse(access.TOO_LARGE)
            elif len(self.body_rcv.control_line) + len(self.body_rcv.trailer) > SMALL:
                # Waitress would keep either in memory, however long it grew.
                self.error, self.completed = BadRequest("A chunk's heading is too long"), True
        return len(data) if self.unread else used

    def _refuse(self, status: int) -> None:
        self.close()
        self.unread, self.completed = status, True
        self.body_rcv, self.content_length, self.expect_continue = None, 0, False
        self.headers.pop("CONTENT_LENGTH", None)
        self.headers["CONNECTION"] = "close"


class _Task(WSGITask):
    def get_environment(self) -> Any:
        environ = super().get_environment()
        environ[access.UNREAD] = getattr(self.request, "unread", 0)
        return environ


class Connection(HTTPChannel):
    task_class = _Task
    # Until when the rest of a refused body is thrown away, and whether its answer has gone.
    _lingers_until, _has_answered = 0.0, False
    request: Any
    requests: Any

    def __init__(self, server: Any, *arguments: Any, **options: Any) -> None:
        self.parser_class = partial(_Request, server)  # type: ignore[assignment]
        super().__init__(server, *arguments, **options)

    def received(self, data: bytes) -> bool:
        if self._lingers_until:
            self.will_close = self.will_close or time.monotonic() > self._lingers_until
            return False
        return super().received(data)

    def service(self) -> None:
        if self.requests[0].unread:
            self._lingers_until = time.monotonic() + LINGER_SECONDS
        super().service()

    def handle_write(self) -> None:
        """Waitress spins while a worker is sending, and on a second core keeps the GIL from that worker."""
        with self.outbuf_lock:
            super().handle_write()

    def handle_close(self) -> None:
        """A browser reads no answer until it has sent its whole body, and shows none if it is cut off."""
        if self._lingers_until and self.will_close and not self._has_answered and self._stop_sending():
            self._has_answered, self.will_close = True, False
            return
        if self.request is not None:
            self.request.close()
        super().handle_close()

    def cancel(self) -> None:
        self._has_answered = True
        super().cancel()

    def _stop_sending(self) -> bool:
        try:
            self.socket.shutdown(socket.SHUT_WR)  # type: ignore[union-attr]
        except (OSError, AttributeError):
            return False
        return not self.total_outbufs_len
