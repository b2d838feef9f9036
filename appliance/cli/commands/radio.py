import signal
import threading

import click

from appliance.console.folder import ACTOR, open_store
from appliance.console.output import Progress, tell
from appliance.links.radio import caller, modem, text
from appliance.links.radio.caller import Caller
from appliance.links.radio.listener import Listener
from appliance.links.radio.modem import Modem
from appliance.store.sync import exchange

_what = click.argument("what", type=click.Choice(["report", "roster"]))
_port = click.option("--port", help="A device or a pyserial URL. [default: radio.port]")


@click.group("radio")
def command() -> None:
    """Reach headquarters over a modem or a cable."""


@command.command("send")
@_what
@_port
def send(what: str, port: str | None) -> None:
    """Send over a KISS modem, and wait for the acknowledgement. The report always goes first.

    \b
    refuge radio send report --port socket://localhost:8001
    """
    store = open_store()
    if what == "roster":
        caller.check_private(store)
    with modem.opened(store.settings, port) as opened:
        calling = Caller(store, Modem(opened, store.settings, store.clock.monotonic))
        if not calling.send_report():
            raise exchange.not_accepted(store)
        click.echo("Headquarters has the report.")
        if what == "roster":
            sent = calling.send_roster(Progress("Sending", unit="changes"))
            click.echo(f"Headquarters has the whole roster. Changes sent: {sent}.")


@command.command("listen")
@_port
def listen(port: str | None) -> None:
    """At headquarters, answer the refuges until stopped.

    \b
    refuge radio listen --port /dev/ttyUSB0
    """
    store, stop = open_store(), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with modem.opened(store.settings, port) as opened:
        listener = Listener(store, Modem(opened, store.settings, store.clock.monotonic), tell)
        tell("Listening.")
        while not stop.is_set():
            listener.step()


@command.command("text")
@_what
@_port
@click.option("--format", "form", type=click.Choice(["csv", "json"]), default="csv", show_default=True)
def text_(what: str, port: str | None, form: str) -> None:
    """Send plain text with a checksum to a serial terminal. Nothing acknowledges it.

    \b
    refuge radio text report --format json --port /dev/ttyUSB0
    """
    store = open_store()
    data = text.of_report(store, form) if what == "report" else text.of_roster(store, ACTOR, form)
    with modem.opened(store.settings, port) as opened:
        text.send(store, opened, data)
    click.echo(f"Sent {len(data)} bytes, unconfirmed.")
