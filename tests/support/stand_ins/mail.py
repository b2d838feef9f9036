"""Real mail servers on loopback: aiosmtpd to send through, and pymap to read from."""

import email
import email.policy
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

from aiosmtpd.controller import Controller

from tests.support.processes import eventually

USER, PASSWORD = "box", "a made-up password"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postbag:
    def __init__(self):
        # `refusing` is from an address to the reply that it gets.
        self.messages, self.refusing = [], {}

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusing:
            return self.refusing[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextmanager
def smtp(store, **options):
    server = Controller(Postbag(), "127.0.0.1", free_port(), ready_timeout=30, **options)
    server.start()
    store.settings.update(
        {"mail.server": f"smtp://127.0.0.1:{server.port}", "mail.from": "box@fictional.example"}
    )
    try:
        yield server.handler
    finally:
        server.stop()


@contextmanager
def imap():
    """Gives its port."""

    def is_up():
        with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
            return True

    port = free_port()
    command = [sys.executable, "-c", "from pymap.main import main; main()", "--no-tls"]
    command += [
        "--no-service",
        "managesieve",
        "--no-service",
        "admin",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    with subprocess.Popen([*command, "dict", "--demo-user", USER, "--demo-password", PASSWORD]) as server:
        try:
            eventually(is_up)
            yield port
        finally:
            server.kill()
